"""Schedules for people who have no cost of waiting, but a goal for the mean wait."""

import math
from dataclasses import replace

from toolkit._util import check
from toolkit._util.deadline import now
from toolkit._util.errors import InputError, SettingError
from toolkit.plugin_host import defaults
from toolkit.plugin_host.cost_adapters import WeightedCost
from toolkit.plugin_host.resolving import resolve
from toolkit.results.result import INTERRUPTED, OUT_OF_TIME, Evaluation, Solution
from toolkit.search.budget import Progress
from toolkit.search.sacrifices import with_sacrifices
from toolkit.search.solving import search_and_score
from toolkit.simulation.setup import Setup

# The cost of a minute's wait is tried from this factor below the staff's minute to this factor above it.
WIDEST_RATIO = 4096.0
BISECTIONS = 14


def best_schedule(setup: Setup, progress: Progress | None = None) -> Solution:
    """By the settings' own strategy, and within their goal if they have one."""
    goal = setup.settings.max_mean_wait
    if goal is None:
        strategy = resolve("strategy", setup.settings.strategy)
        deadline = now() + (setup.settings.time_limit or math.inf)
        return with_sacrifices(setup, strategy, search_and_score(setup, strategy, progress), deadline)
    return _within_goal(setup, goal, progress)


def mean_wait(result: Evaluation) -> float:
    """Minutes for each booked patient who comes."""
    estimate, day = result.estimate, result.experience
    came = estimate.seen.mean - (day.walk_ins.per_day if day.walk_ins else 0)
    return (estimate.waiting.mean - estimate.walk_in_waiting.mean) / came if came > 1e-9 else 0.0


def staff_minute(setup: Setup) -> float:
    weights = setup.pricing.weights
    if weights is None:
        raise InputError(
            f"A goal for the mean wait needs cost={defaults.COST}, not cost={setup.pricing.plugin.name}."
        )
    return (weights.idle + weights.overtime) / 2 or 1.0


def with_waiting_cost(setup: Setup, waiting: float) -> Setup:
    """The same run, on the same days, with another cost for a minute's wait."""
    return setup.replace(
        cost=WeightedCost.of({**setup.pricing.unit_costs, "waiting": min(waiting, check.LARGEST)})
    )


def _within_goal(setup: Setup, goal: float, progress: Progress | None) -> Solution:
    """The least idle time and overtime within the goal: bisect on the cost of waiting that just meets it."""
    strategy, unit = resolve("strategy", setup.settings.strategy), staff_minute(setup)
    low, high = unit / WIDEST_RATIO, unit * WIDEST_RATIO
    tried: list[Solution] = []
    limit = setup.settings.time_limit
    deadline, stopped = now() + (limit or math.inf), None
    while len(tried) < BISECTIONS and not stopped:
        waiting, left = math.sqrt(low * high), limit and max(deadline - now(), check.SMALLEST)
        try:
            result = search_and_score(
                with_waiting_cost(setup, waiting).replace(time_limit=left), strategy, progress
            )
        except KeyboardInterrupt:
            if not tried:
                raise
            stopped = INTERRUPTED
            break
        stopped = result.reason or (OUT_OF_TIME if now() > deadline else None)
        tried.append(result)
        low, high = (low, waiting) if mean_wait(result) <= goal else (waiting, high)
    within = [result for result in tried if mean_wait(result) <= goal]
    if not within and not stopped:
        shortest = math.ceil(100 * min(map(mean_wait, tried))) / 100  # Rounded up, so that it can be met.
        rule = f"the shortest mean wait found for this day is {shortest:g} minutes."
        raise SettingError("max_mean_wait", goal, f"{rule} Raise the goal, book fewer patients or end later.")
    best = min(within, key=_staff_cost) if within else min(tried, key=mean_wait)
    search = replace(
        best.search,
        evaluations=sum(result.search.evaluations for result in tried),
        seconds=sum(result.search.seconds for result in tried),
        proved_optimal=False,
        gap_bound=None,
        tolerance=None,
        note=f"The mean wait is {mean_wait(best):.3g} minutes, for a goal of {goal:g}. That prices a "
        f"minute's wait at {best.unit_costs['waiting']:.3g}.",
    )
    return replace(best, search=search, status="unfinished" if stopped else "finished", reason=stopped)


def _staff_cost(result: Solution) -> float:
    booked_waiting = result.estimate.waiting.mean
    if "walk_in_waiting" in result.unit_costs:
        booked_waiting -= result.estimate.walk_in_waiting.mean
    return result.estimate.cost.mean - result.unit_costs["waiting"] * booked_waiting
