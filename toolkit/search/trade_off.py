"""Schedules for people who have no cost of waiting: a goal for the mean wait, or the whole curve."""

import copy
import math
import time
from dataclasses import replace

from toolkit.extension.plugin import Plugin
from toolkit.extension.pricing import Pricing
from toolkit.model import check
from toolkit.model.errors import InputError, SettingError
from toolkit.search.budget import Progress
from toolkit.search.result import INTERRUPTED, OUT_OF_TIME, Result
from toolkit.search.runs import search_run
from toolkit.search.setup import Setup

# The cost of a minute's wait is tried from this factor below the staff's minute to this factor above it.
WIDEST_RATIO = 4096.0
BISECTIONS = 14


def mean_wait(result: Result) -> float:
    """Minutes for each booked patient who comes."""
    assert result.estimate is not None and result.experience is not None
    estimate, day = result.estimate, result.experience
    came = estimate.seen.mean - (day.walk_ins.per_day if day.walk_ins else 0)
    return (estimate.waiting.mean - estimate.walk_in_waiting.mean) / came if came > 1e-9 else 0.0


def staff_minute(setup: Setup) -> float:
    weights = setup.pricing.weights
    if weights is None:
        raise InputError(f"A goal for the mean wait needs cost=linear, not cost={setup.pricing.plugin.name}.")
    return (weights.idle + weights.overtime) / 2 or 1.0


def with_waiting_cost(setup: Setup, waiting: float) -> Setup:
    """The same run, on the same days, with another cost for a minute's wait."""
    changed = copy.copy(setup)
    waiting = min(waiting, check.LARGEST)
    changed.pricing = Pricing({"name": "linear", **setup.pricing.unit_costs, "waiting": waiting})
    return changed


def goal_run(
    setup: Setup, strategy: Plugin, max_mean_wait: float, progress: Progress | None = None
) -> Result:
    """The least idle time and overtime within the goal: bisect on the cost of waiting that just meets it."""
    goal, unit = check.positive("max_mean_wait", max_mean_wait), staff_minute(setup)
    low, high = unit / WIDEST_RATIO, unit * WIDEST_RATIO
    tried: list[Result] = []
    deadline, stopped = time.perf_counter() + (setup.time_limit or math.inf), None
    while len(tried) < BISECTIONS and not stopped:
        waiting = math.sqrt(low * high)
        priced = with_waiting_cost(setup, waiting)
        priced.time_limit = setup.time_limit and max(deadline - time.perf_counter(), 1e-9)
        try:
            result = search_run(priced, strategy, progress)
        except KeyboardInterrupt:
            if not tried:
                raise
            stopped = INTERRUPTED
            break
        if result.estimate is None and not tried:
            return result
        stopped = result.reason or (OUT_OF_TIME if time.perf_counter() > deadline else None)
        if result.estimate is not None:
            tried.append(result)
            low, high = (low, waiting) if mean_wait(result) <= goal else (waiting, high)
    within = [result for result in tried if mean_wait(result) <= goal]
    if not within and not stopped:
        shortest = math.ceil(100 * min(map(mean_wait, tried))) / 100  # Rounded up, so that it can be met.
        rule = f"the shortest mean wait found for this day is {shortest:g} minutes."
        raise SettingError("max_mean_wait", goal, f"{rule} Raise the goal, book fewer patients or end later.")
    best = min(within, key=_staff_cost) if within else min(tried, key=mean_wait)
    searches = [result.search for result in tried if result.search]
    assert best.search is not None
    search = replace(
        best.search,
        evaluations=sum(search.evaluations for search in searches),
        seconds=sum(search.seconds for search in searches),
        proved_optimal=False,
        gap_bound=None,
        tolerance=None,
        note=f"The mean wait is {mean_wait(best):.3g} minutes, for a goal of {goal:g}. That prices a "
        f"minute's wait at {best.unit_costs['waiting']:.3g}.",
    )
    return replace(best, search=search, status="unfinished" if stopped else "finished", reason=stopped)


def _staff_cost(result: Result) -> float:
    assert result.estimate is not None
    booked_waiting = result.estimate.waiting.mean
    if "walk_in_waiting" in result.unit_costs:
        booked_waiting -= result.estimate.walk_in_waiting.mean
    return result.estimate.cost.mean - result.unit_costs["waiting"] * booked_waiting
