"""The measures that every backend must equal: the definitions, applied to the visits of the plain loop.

The dispatch rule is not here. `toolkit/model/visits.py` decides who is seen when, and this only adds up.
"""

import math
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import TOTALS, Measures
from toolkit.model.problem import Problem
from toolkit.model.timetable import Timetable
from toolkit.model.visits import visits_of
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.sums import Scoring, Sums
from toolkit.plugin_api.tallies import Tallier, TallyPlan
from toolkit.simulation.scoring.array_tallier import ArrayTallier
from toolkit.simulation.scoring.histograms import add_waits, percentiles


def reference_measures(scenario: Scenario, lengths: Floats, needs: str | None = None) -> Measures:
    """The measures of (candidates, blocks) lengths, in the scenario's detail unless `needs` names another."""
    days = scenario.days
    booked = len(scenario.layout.kinds)
    by_day = []
    for schedule in lengths:
        appointments = Timetable.starts(schedule)[scenario.layout.block_of]
        end = float(schedule.sum())
        by_day.append([_Day(scenario, appointments, end, day) for day in range(days.count)])

    def gathered(name: str) -> Floats:
        """One of a day's figures for every candidate, with the days last."""
        return np.moveaxis(np.array([[getattr(day, name) for day in row] for row in by_day]), 1, -1)

    waits = gathered("waits")
    finishes = gathered("doctor_finishes")
    measures = Measures(
        waiting=waits.sum(axis=1),
        idle=gathered("idle"),
        overtime=np.maximum(finishes - lengths.sum(axis=1)[:, None, None], 0).sum(axis=1),
        walk_in_waiting=waits[:, booked:].sum(axis=1),
        seen=np.tile(days.seen, (len(lengths), 1)),
        finish=finishes.max(axis=1),
    )
    if scenario.wait_prices is not None:
        priced = (scenario.wait_prices[:, None] * waits[:, :booked]).sum(axis=1)
        measures = replace(measures, priced_waiting=priced)
    if needs is None:
        needs = scenario.needs
    if needs == "means":
        return measures.means()
    if needs == "days":
        return measures
    return replace(
        measures,
        waits=waits[:, :booked],
        walk_in_waits=waits[:, booked:],
        starts=gathered("starts")[:, :booked],
        finishes=gathered("finishes")[:, :booked],
        doctor_finishes=finishes,
        stage_waiting=gathered("stage_waiting"),
        work=gathered("work"),
    )


class _Day:
    """The figures of one schedule on one day."""

    def __init__(self, scenario: Scenario, appointments: Floats, end: float, day: int) -> None:
        problem = scenario.problem
        days = scenario.days
        self.waits, self.starts, self.finishes = np.zeros((3, len(appointments) + len(days.walk_in_service)))
        self.stage_waiting = np.zeros(len(problem.stages or ()) + 1)
        self.doctor_finishes = [0.0] * problem.doctors
        self.idle = 0.0
        self.work = 0.0
        free = [0.0] * problem.doctors
        if days.doctor_lateness is not None:
            free = days.doctor_lateness[:, day].tolist()
        for visit in visits_of(problem, appointments, days, day):
            self.waits[visit.place] = visit.wait
            self.starts[visit.place] = visit.start
            self.finishes[visit.place] = visit.finish - problem.turnover
            self.stage_waiting += visit.stage_waits
            self.work += visit.finish - visit.start
            self.idle += _outside_breaks(problem, free[visit.doctor], visit.start)
            free[visit.doctor] = visit.finish
            self.doctor_finishes[visit.doctor] = visit.finish
        if problem.idle_until == "day_end":
            self.idle += sum(_outside_breaks(problem, last, end) for last in free)


def reference_tallier(scenario: Scenario, lengths: Floats, plan: TallyPlan) -> Tallier:
    """The tallies of one schedule, summed from each wait of the plain loop."""
    return ArrayTallier(lambda part: reference_measures(part, lengths[None], "patients"), scenario, plan)


def reference_sums(scoring: Scoring, lengths: Floats) -> Sums:
    """The sums of a scoring with percentiles, whose schedules have these (schedules, blocks) lengths."""
    scenario = scoring.scenario
    days = scenario.days
    measures = reference_measures(scenario, lengths, "patients")
    assert measures.waits is not None and measures.walk_in_waits is not None
    costs = np.array([own.cost(measures)[row] for row, own in enumerate(scoring.weights)])
    daily = np.stack([costs, *(getattr(measures, name) for name in TOTALS)], axis=1)
    counts = [
        (measures.waits > scoring.long_wait).sum(axis=(1, 2)),
        (measures.walk_in_waits > scoring.long_wait).sum(axis=(1, 2)),
        (measures.overtime > scoring.late).sum(axis=1),
    ]
    return Sums(
        moments=_moments(daily),
        differences=_moments(costs[scoring.pairs[:, 0]] - costs[scoring.pairs[:, 1]]),
        waited=measures.waits.sum(axis=2),
        came=days.came.sum(axis=1, dtype=float),
        counts=np.transpose(counts).astype(float),
        work=float(days.service.sum() + days.walk_in_service.sum()),
        percentiles=np.array([_percentiles(scoring, measures, row) for row in range(len(lengths))]),
    )


def _moments(daily: Floats) -> Floats:
    return np.stack([daily.mean(axis=-1), daily.var(axis=-1) * daily.shape[-1]], axis=-1)


def _percentiles(scoring: Scoring, measures: Measures, row: int) -> list[float]:
    wanted = scoring.percentiles
    days = scoring.scenario.days
    assert wanted is not None and measures.waits is not None and measures.walk_in_waits is not None
    assert measures.finish is not None
    waits = measures.waits[row]
    groups = [(waits[[each]], days.came[[each]], stop) for each, stop in enumerate(wanted.patient_days)]
    groups.append((waits, days.came, wanted.booked_days))
    groups.append((measures.walk_in_waits[row], days.walked_in, wanted.walk_in_days))
    found = []
    for values, came, stop in groups:
        if wanted.binned is None:
            found.append(_ranked(values[:, :stop][came[:, :stop]], 0.9))
        else:
            histogram = np.zeros((1, wanted.binned.bins, 3), dtype=np.uint32)
            add_waits(histogram, wanted.binned, values[:, :stop], came[:, :stop])
            found.append(float(percentiles(histogram, 0.9)[0]))
    finishes = measures.finish[row, : wanted.finish_days]
    return [*found, _ranked(finishes, 0.5), _ranked(finishes, 0.9)]


def _ranked(values: Floats, share: float) -> float:
    if not values.size:
        return 0.0
    return float(np.sort(values)[math.ceil(share * values.size) - 1])


def _outside_breaks(problem: Problem, start: float, stop: float) -> float:
    """The minutes from `start` to `stop` that are no break, or 0 if `stop` comes first."""
    minutes = max(stop - start, 0)
    for since, until in problem.breaks:
        minutes -= max(min(stop, until) - max(start, since), 0)
    return minutes
