"""One run of each kind, on a checked setup."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from toolkit.extension.engine import choose_backend
from toolkit.extension.plugin import Plugin
from toolkit.model.errors import InputError, NotApplicable, PluginError, warn
from toolkit.model.schedule import Schedule
from toolkit.search.budget import Progress
from toolkit.search.cautions import cautions
from toolkit.search.driver import Driver, misfit
from toolkit.search.result import INTERRUPTED, Estimate, Interval, Result, Search
from toolkit.search.scoring import paired_costs, score
from toolkit.search.setup import Setup

# A proof on the backend's model says little once that model is off by more than this share of the cost.
TRUSTED_ERROR = 1e-4


def search_run(setup: Setup, strategy: Plugin, progress: Progress | None = None) -> Result:
    driver = Driver(setup, strategy, progress)
    schedule, search = driver.run()
    stopped = driver.stopped
    try:
        result = _scored(setup, schedule, driver.backend, strategy)
    except KeyboardInterrupt:
        stopped = INTERRUPTED
        result = replace(_blank(setup, strategy), backend=driver.backend.name, schedule=schedule)
    status = "unfinished" if stopped else "finished"
    return replace(
        result, status=status, reason=stopped, search=_with_model_error(search, result.estimate, setup)
    )


def evaluate_run(setup: Setup, schedule: Schedule) -> Result:
    if reason := misfit(setup.problem, schedule):
        raise InputError(f"The schedule does not fit the problem: {reason}.")
    scenario = setup.search_scenario(setup.population.layout_of(schedule))
    return _scored(setup, schedule, choose_backend(setup.backend, scenario), None)


def contender_run(setup: Setup, strategy: Plugin) -> Result:
    """A search that is one of several, so that its refusal or failure stops no other."""
    try:
        return search_run(setup, strategy)
    except (NotApplicable, PluginError) as error:
        return unsolved(setup, strategy, error)


def unsolved(setup: Setup, strategy: Plugin | None, error: Exception) -> Result:
    status = "not_applicable" if isinstance(error, NotApplicable) else "failed"
    return replace(_blank(setup, strategy), status=status, reason=str(error))


def ranked(setup: Setup, results: Sequence[Result]) -> list[Result]:
    """The results, each with its paired difference from the best."""
    scored = {index: (r.schedule, r.estimate) for index, r in enumerate(results) if r.schedule and r.estimate}
    if all(estimate.method == "exact" for _, estimate in scored.values()):
        costs = [estimate.cost for _, estimate in scored.values()]
        best = min(costs, key=float, default=Interval(0, 0))
        gaps = [
            Interval(c.mean - best.mean, (c.half_width + best.half_width) * (c is not best)) for c in costs
        ]
    else:
        costs, gaps = paired_costs(setup, [schedule for schedule, _ in scored.values()])
    updated = list(results)
    for index, cost, gap in zip(scored, costs, gaps, strict=True):
        updated[index] = replace(results[index], compared_cost=cost, above_best=gap)
    return updated


def labels(strategies: Sequence[Plugin]) -> list[str]:
    """Names, with the options that tell apart two of the same name."""
    named = []
    for strategy in strategies:
        twins = [other.describe() for other in strategies if other.name == strategy.name]
        differing = {
            key: value for key, value in strategy.describe().items() if any(t[key] != value for t in twins)
        }
        named.append(" ".join([strategy.name, *(f"{key}={value}" for key, value in differing.items())]))
    return named


def _blank(setup: Setup, strategy: Plugin | None) -> Result:
    return Result(
        strategy=strategy.name if strategy else None,
        problem=setup.population.described(setup.problem),
        unit_costs=setup.pricing.unit_costs,
    )


def _scored(setup: Setup, schedule: Schedule, backend: Plugin, strategy: Plugin | None) -> Result:
    warnings = cautions(setup, schedule, strategy)
    for message in warnings:
        warn(message)
    figures: dict[str, Any] = vars(score(setup, schedule, backend))
    return replace(
        _blank(setup, strategy), backend=backend.name, schedule=schedule, warnings=tuple(warnings), **figures
    )


def _with_model_error(search: Search, estimate: Estimate | None, setup: Setup) -> Search:
    """Widen a bound by the distance between the search's lattice and the refined one."""
    if search.gap_bound is None or estimate is None:
        return replace(search, proved_optimal=False)
    error = 2 * (abs(search.cost - estimate.cost.mean) + estimate.cost.half_width)
    gross = estimate.cost.mean + setup.pricing.unit_costs.get("revenue", 0) * estimate.seen.mean
    trusted = error <= 2 * TRUSTED_ERROR * abs(gross) + 1e-9 * float(
        np.max([*setup.pricing.unit_costs.values(), 0])
    )
    return replace(
        search,
        proved_optimal=search.proved_optimal and trusted,
        gap_bound=search.gap_bound + error,
        tolerance=None if search.tolerance is None else search.tolerance + error * trusted,
    )
