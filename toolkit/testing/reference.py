"""The measures of a scenario by the plainest of loops, which every backend must equal."""

import math

import numpy as np

from toolkit.extension.scenario import Scenario
from toolkit.extension.tallies import Tallier, TallyPlan
from toolkit.model.arrays import Floats
from toolkit.model.measures import Measures
from toolkit.model.problem import Problem
from toolkit.model.timetable import Timetable
from toolkit.search.array_tallier import ArrayTallier


def reference_measures(scenario: Scenario, lengths: Floats, needs: str | None = None) -> Measures:
    """In the scenario's detail, unless `needs` asks for another."""
    days, booked = scenario.days, len(scenario.layout.kinds)
    waits = np.zeros((len(lengths), booked + len(days.walk_in_service), days.count))
    idle, overtime, finish = totals = np.zeros((3, len(lengths), days.count))
    for candidate, starts in enumerate(Timetable.starts(lengths)):
        appointments, end = starts[scenario.layout.block_of], lengths[candidate].sum()
        for day in range(days.count):
            people = _people(scenario, appointments, day)
            totals[:, candidate, day] = _day(scenario.problem, people, booked, end, waits[candidate, :, day])
    own, walk_ins = waits[:, :booked], waits[:, booked:]
    sums = waits.sum(axis=1), idle, overtime, walk_ins.sum(axis=1), days.seen + np.zeros(idle.shape)
    return {
        "means": Measures(*sums).means(),
        "days": Measures(*sums, finish),
        "patients": Measures(*sums, finish, own, walk_ins),
    }[needs or scenario.needs]


def reference_tallier(scenario: Scenario, lengths: Floats, plan: TallyPlan) -> Tallier:
    return ArrayTallier(lambda part: reference_measures(part, lengths[None], "patients"), scenario, plan)


def _people(scenario: Scenario, appointments: Floats, day: int) -> dict[int, tuple[float, float, float]]:
    """Those who come, by priority: when each is ready, when their wait begins, and their minutes."""
    days, people = scenario.days, {}
    for place, appointment in enumerate(appointments):
        if days.came[place, day]:
            arrival = appointment + days.lateness[place, day]
            ready = max(arrival, 0 if scenario.problem.see_early else appointment)
            people[place] = ready, max(arrival, appointment), days.service[place, day]
    for place, arrival in enumerate(days.walk_in_arrivals[:, day]):
        if arrival < math.inf:
            people[len(appointments) + place] = arrival, arrival, days.walk_in_service[place, day]
    return people


def _day(
    problem: Problem, people: dict[int, tuple[float, float, float]], booked: int, end: float, waits: Floats
) -> tuple[float, float, float]:
    """Fills in the waits, and returns the idle time, the overtime and the last finish."""

    def outside_breaks(start: float, stop: float) -> float:
        paused = sum(max(min(stop, until) - max(start, since), 0) for since, until in problem.breaks)
        return max(stop - start, 0) - paused

    finishes, clock, idle = [0.0] * problem.doctors, 0.0, 0.0
    while people:
        free = min(finishes)
        clock = max(clock, free, min(ready for ready, _, _ in people.values()))
        for since, until in problem.breaks:
            clock = until if since <= clock < until else clock
        there = [place for place, (ready, _, _) in people.items() if ready <= clock]
        person = min([place for place in there if problem.walk_ins_first and place >= booked] or there)
        _, waiting_since, minutes = people.pop(person)
        waits[person] = max(clock - waiting_since, 0)
        idle += outside_breaks(free, clock)
        finishes[finishes.index(free)] = clock + minutes
    if problem.idle_until == "day_end":
        idle += sum(outside_breaks(finish, end) for finish in finishes)
    return idle, sum(max(finish - end, 0) for finish in finishes), max(finishes)
