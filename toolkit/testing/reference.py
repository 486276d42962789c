"""The measures that every backend must equal: the definitions, applied to the visits of the plain loop.

The dispatch rule is not here. `toolkit/model/visits.py` decides who is seen when, and this only adds up.
"""

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import Measures
from toolkit.model.problem import Problem
from toolkit.model.timetable import Timetable
from toolkit.model.visits import visits_of
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.tallies import Tallier, TallyPlan
from toolkit.simulation.scoring.array_tallier import ArrayTallier


def reference_measures(scenario: Scenario, lengths: Floats, needs: str | None = None) -> Measures:
    """The measures of (candidates, blocks) lengths, in the scenario's detail unless `needs` names another."""
    problem = scenario.problem
    days = scenario.days
    booked = len(scenario.layout.kinds)
    shape = (len(lengths), days.count)
    waits = np.zeros((len(lengths), booked + len(days.walk_in_service), days.count))
    idle = np.zeros(shape)
    overtime = np.zeros(shape)
    finish = np.zeros(shape)
    for candidate, starts in enumerate(Timetable.starts(lengths)):
        appointments = starts[scenario.layout.block_of]
        end = float(lengths[candidate].sum())
        for day in range(days.count):
            finishes = [0.0] * problem.doctors
            for visit in visits_of(problem, appointments, days, day):
                waits[candidate, visit.place, day] = visit.wait
                idle[candidate, day] += _outside_breaks(problem, finishes[visit.doctor], visit.start)
                finishes[visit.doctor] = visit.finish
            if problem.idle_until == "day_end":
                idle[candidate, day] += sum(_outside_breaks(problem, last, end) for last in finishes)
            overtime[candidate, day] = sum(max(last - end, 0) for last in finishes)
            finish[candidate, day] = max(finishes)

    walk_in_waits = waits[:, booked:]
    totals = (waits.sum(axis=1), idle, overtime, walk_in_waits.sum(axis=1), days.seen + np.zeros(shape))
    if needs is None:
        needs = scenario.needs
    if needs == "means":
        return Measures(*totals).means()
    if needs == "days":
        return Measures(*totals, finish)
    return Measures(*totals, finish, waits[:, :booked], walk_in_waits)


def reference_tallier(scenario: Scenario, lengths: Floats, plan: TallyPlan) -> Tallier:
    """The tallies of one schedule, summed from each wait of the plain loop."""
    return ArrayTallier(lambda part: reference_measures(part, lengths[None], "patients"), scenario, plan)


def _outside_breaks(problem: Problem, start: float, stop: float) -> float:
    """The minutes from `start` to `stop` that are no break, or 0 if `stop` comes first."""
    minutes = max(stop - start, 0)
    for since, until in problem.breaks:
        minutes -= max(min(stop, until) - max(start, since), 0)
    return minutes
