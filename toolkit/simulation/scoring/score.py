"""Scoring finished schedules on days that no search has seen."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.deadline import OutOfTime, now, until
from toolkit.model.measures import TOTALS
from toolkit.model.schedule import Schedule
from toolkit.plugin_host.engine import Engine
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Estimate, Experience, Interval
from toolkit.simulation.scoring.cost_intervals import CostIntervals
from toolkit.simulation.scoring.fresh_days import Batch, FreshDays
from toolkit.simulation.scoring.running_mean import RunningMean
from toolkit.simulation.setup import Setup


@dataclass(frozen=True)
class Score:
    estimate: Estimate
    experience: Experience
    warnings: tuple[str, ...] = ()
    #: Whether the time limit made it less accurate than was asked.
    cut_short: bool = False


def score(setup: Setup, schedule: Schedule, exact: Plugin | None, deadline: float) -> Score:
    """The figures that users are shown: an exact backend's if there is one, else the fresh days'."""
    if exact:
        with suppress(OutOfTime):
            with until(deadline):
                estimate = exact_estimate(setup, schedule, exact)
            return Score(
                estimate, FreshDays.of(setup, schedule, described=True, after_exact=True).experience()
            )
    fresh, costs = FreshDays.of(setup, schedule, described=True), CostIntervals(setup.pricing, 1)
    totals = {name: RunningMean() for name in TOTALS}
    for (batch,) in batches_in_time([fresh], deadline):
        costs.add([batch])
        for name, tally in totals.items():
            tally.add(getattr(batch.measures, name)[0])
    estimate = Estimate(
        "simulated", costs.costs()[0], **{name: tally.interval() for name, tally in totals.items()}
    )
    warnings, cut_short = costs.cautions(), bool(exact) or costs.days < fresh.count
    if cut_short:
        instead = ", in place of its exact costs" if exact else ""
        warnings.append(
            f"To keep to time_limit, the schedule was scored on {costs.days:,} of the {fresh.count:,} fresh "
            f"days{instead}. Its intervals say how accurate that is."
        )
    return Score(estimate, fresh.experience(), tuple(warnings), cut_short)


def paired_costs(
    setup: Setup, schedules: Sequence[Schedule], deadline: float
) -> tuple[list[Interval], list[Interval]]:
    """Each schedule's cost on the same fresh days, and its day-by-day difference from the cheapest."""
    found = CostIntervals(setup.pricing, len(schedules))
    for batches in batches_in_time([FreshDays.of(setup, schedule) for schedule in schedules], deadline):
        found.add(batches)
    costs = found.costs()
    if len(schedules) == 1:
        return costs, [Interval(0.0, 0.0)]
    return costs, found.differences(int(np.argmin([cost.mean for cost in costs])))


def batches_in_time(streams: Sequence[FreshDays], deadline: float) -> Iterator[tuple[Batch, ...]]:
    """The same days for each schedule. There is always a first batch."""
    begun = now()
    for batches in zip(*(stream.batches() for stream in streams), strict=True):
        yield batches
        took, begun = now() - begun, now()
        if begun + took > deadline:  # The next would end too late.
            return


def exact_estimate(setup: Setup, schedule: Schedule, backend: Plugin) -> Estimate:
    engine = Engine(backend, setup.search_scenario(setup.population.layout_of(schedule)))
    values, errors = engine.refine(np.array(schedule.lengths, dtype=float))
    cost = float(setup.pricing.expected(values)[0])
    totals = {
        name: Interval(float(getattr(values, name)[0]), float(getattr(errors, name)[0])) for name in TOTALS
    }
    worsened = (replace(values, **{name: getattr(values, name) + getattr(errors, name)}) for name in TOTALS)
    changes = (abs(float(setup.pricing.expected(measures)[0]) - cost) for measures in worsened)
    return Estimate("exact", Interval(cost, sum(filter(math.isfinite, changes), 0.0)), **totals)
