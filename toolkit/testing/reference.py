"""The measures of a scenario by the plainest of loops, which every backend must equal."""

from collections.abc import Iterable

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import Measures
from toolkit.model.problem import Problem
from toolkit.model.timetable import Timetable
from toolkit.model.visits import Visit, visits_of
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.tallies import Tallier, TallyPlan
from toolkit.simulation.scoring.array_tallier import ArrayTallier


def reference_measures(scenario: Scenario, lengths: Floats, needs: str | None = None) -> Measures:
    """In the scenario's detail, unless `needs` asks for another."""
    days, booked = scenario.days, len(scenario.layout.kinds)
    waits = np.zeros((len(lengths), booked + len(days.walk_in_service), days.count))
    idle, overtime, finish = totals = np.zeros((3, len(lengths), days.count))
    for candidate, starts in enumerate(Timetable.starts(lengths)):
        appointments, end = starts[scenario.layout.block_of], lengths[candidate].sum()
        for day in range(days.count):
            visits = visits_of(scenario.problem, appointments, days, day)
            totals[:, candidate, day] = _day(scenario.problem, visits, end, waits[candidate, :, day])
    own, walk_ins = waits[:, :booked], waits[:, booked:]
    sums = waits.sum(axis=1), idle, overtime, walk_ins.sum(axis=1), days.seen + np.zeros(idle.shape)
    return {
        "means": Measures(*sums).means(),
        "days": Measures(*sums, finish),
        "patients": Measures(*sums, finish, own, walk_ins),
    }[needs or scenario.needs]


def reference_tallier(scenario: Scenario, lengths: Floats, plan: TallyPlan) -> Tallier:
    return ArrayTallier(lambda part: reference_measures(part, lengths[None], "patients"), scenario, plan)


def _day(problem: Problem, visits: Iterable[Visit], end: float, waits: Floats) -> tuple[float, float, float]:
    """Fills in the waits, and returns the idle time, the overtime and the last finish."""

    def outside_breaks(start: float, stop: float) -> float:
        paused = sum(max(min(stop, until) - max(start, since), 0) for since, until in problem.breaks)
        return max(stop - start, 0) - paused

    finishes, idle = [0.0] * problem.doctors, 0.0
    for visit in visits:
        waits[visit.place] = visit.wait
        idle += outside_breaks(finishes[visit.doctor], visit.start)
        finishes[visit.doctor] = visit.finish
    if problem.idle_until == "day_end":
        idle += sum(outside_breaks(finish, end) for finish in finishes)
    return idle, sum(max(finish - end, 0) for finish in finishes), max(finishes)
