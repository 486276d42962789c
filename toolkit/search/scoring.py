"""Scoring finished schedules on days that no search has seen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit.extension.backends import choose_backend, obstacle
from toolkit.extension.engine import Engine
from toolkit.extension.plugin import Plugin
from toolkit.extension.scenario import DAY_TILE
from toolkit.model.arrays import Floats
from toolkit.model.measures import TOTALS, Detail, Measures
from toolkit.model.schedule import Schedule
from toolkit.results.estimate import Estimate, Experience, Interval
from toolkit.search.experience import experience
from toolkit.search.random_days import DaySource
from toolkit.search.setup import Setup
from toolkit.search.tally import Tally

# Days are scored in batches, so that memory does not grow with their number.
BATCH_DAYS = 2**17
BATCH_WAITS = 2**21


@dataclass(frozen=True)
class Score:
    estimate: Estimate
    experience: Experience


def score(setup: Setup, schedule: Schedule, exact: Plugin | None) -> Score:
    """The figures that users are shown: an exact backend's if there is one, else the fresh days'."""
    days = min(setup.settings.fresh_days, _batch_days(setup, "patients"))
    measures, engine = simulate(setup, schedule, "patients", setup.fresh, range(days), one_pass=bool(exact))
    day = experience(measures, engine.scenario.days)
    if exact:
        return Score(_exact_estimate(setup, schedule, exact), day)
    tallies = {name: Tally() for name in ("cost", *TOTALS)}
    for batch in [measures] if days == setup.settings.fresh_days else fresh_batches(setup, schedule):
        for name, values in daily_values(setup, batch).items():
            tallies[name].add(values)
    return Score(Estimate("simulated", **{name: tally.interval() for name, tally in tallies.items()}), day)


def paired_costs(setup: Setup, schedules: Sequence[Schedule]) -> tuple[list[Interval], list[Interval]]:
    """Each schedule's cost on the same fresh days, and its day-by-day difference from the cheapest."""
    costs = [Tally() for _ in schedules]
    differences = [[Tally() for _ in schedules] for _ in schedules]
    for batches in zip(*(_daily_costs(setup, schedule) for schedule in schedules), strict=True):
        for daily, cost, row in zip(batches, costs, differences, strict=True):
            cost.add(daily)
            for other, difference in zip(batches, row, strict=True):
                # Beside a schedule that is not allowed, no difference is ever shown.
                difference.add(daily - np.where(other < np.inf, other, 0))
    intervals = [cost.interval() for cost in costs]
    best = int(np.argmin([interval.mean for interval in intervals]))
    return intervals, [row[best].interval() for row in differences]


def simulate(
    setup: Setup, schedule: Schedule, needs: Detail, source: DaySource, days: range, one_pass: bool = False
) -> tuple[Measures, Engine]:
    """One schedule on some days, with the run's backend if it gives this detail and else the fastest."""
    scenario = setup.scenario(setup.population.layout_of(schedule), needs, source, days, one_pass)
    named = setup.backend if setup.backend and not obstacle(setup.backend, scenario) else None
    engine = Engine(choose_backend(named, scenario), scenario)
    return engine.measure(np.array([schedule.lengths], dtype=float)), engine


def daily_values(setup: Setup, measures: Measures) -> dict[str, Floats]:
    return {"cost": setup.pricing.daily(measures)[0], **{name: getattr(measures, name)[0] for name in TOTALS}}


def daily_detail(setup: Setup) -> Detail:
    return "patients" if setup.pricing.needs == "patients" else "days"


def fresh_batches(setup: Setup, schedule: Schedule) -> Iterator[Measures]:
    needs = daily_detail(setup)
    # Batches of even size, since a cost such as the tail's is biased on a small remainder.
    batches = -(-setup.settings.fresh_days // _batch_days(setup, needs))
    step = -(-setup.settings.fresh_days // (batches * DAY_TILE)) * DAY_TILE
    for first in range(0, setup.settings.fresh_days, step):
        yield simulate(
            setup, schedule, needs, setup.fresh, range(first, min(first + step, setup.settings.fresh_days))
        )[0]


def _daily_costs(setup: Setup, schedule: Schedule) -> Iterator[Floats]:
    return map(lambda measures: setup.pricing.daily(measures)[0], fresh_batches(setup, schedule))  # noqa: C417


def _batch_days(setup: Setup, needs: Detail) -> int:
    if needs != "patients" and setup.problem.in_booked_order:
        people = -(-setup.problem.numbers[-1] // 4)  # Only each block's total is kept, and no waits.
    else:
        people = setup.problem.numbers[-1] + int(3 * setup.problem.expected_walk_ins)
    return min(BATCH_DAYS, max(1, BATCH_WAITS // (people * DAY_TILE)) * DAY_TILE)


def _exact_estimate(setup: Setup, schedule: Schedule, backend: Plugin) -> Estimate:
    engine = Engine(backend, setup.search_scenario(setup.population.layout_of(schedule)))
    values, errors = engine.refine(np.array(schedule.lengths, dtype=float))
    cost = float(setup.pricing.expected(values)[0])
    totals = {
        name: Interval(float(getattr(values, name)[0]), float(getattr(errors, name)[0])) for name in TOTALS
    }
    worsened = (replace(values, **{name: getattr(values, name) + getattr(errors, name)}) for name in TOTALS)
    changes = (abs(float(setup.pricing.expected(measures)[0]) - cost) for measures in worsened)
    error = sum(filter(math.isfinite, changes), 0.0)
    return Estimate("exact", Interval(cost, error), **totals)
