"""The best schedule of a run's day, and the run's cost beside it."""

import math
from dataclasses import dataclass, replace

from toolkit._util.errors import NotApplicable
from toolkit.model.problem import Problem
from toolkit.model.weights import Weights
from toolkit.plugin_host import defaults
from toolkit.plugin_host.backends.choice import is_ours
from toolkit.plugin_host.costs.adapters import WeightedCost
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import built_in, resolve
from toolkit.results.estimate import Estimate, Interval
from toolkit.results.optimum import Optimum
from toolkit.results.result import INTERRUPTED, Evaluation
from toolkit.search.comparing.sacrifices import one_a_block
from toolkit.search.exact_costs import exact_backend
from toolkit.search.limit.prices import at_price
from toolkit.search.model_error import with_model_error
from toolkit.search.solving import Scored
from toolkit.search.supervising.supervisor import Outcome, run_search
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup


@dataclass(frozen=True, eq=False)
class Best:
    """What the search of a day has found, at the prices of `search_settings`."""

    outcome: Outcome
    #: Its exact totals, if the day has those.
    estimate: Estimate | None = None
    #: If it is proved optimal: no schedule is cheaper by more than this.
    proved_within: float | None = None


def as_scored(setup: Setup, result: Evaluation) -> Setup:
    """The run's setup, with what only its result can tell: the price that met its goal, and its backend."""
    if setup.settings.max_mean_wait is not None:
        setup = at_price(setup, "waiting", result.unit_costs["waiting"])
    if setup.backend is None and not is_ours(resolve("backend", result.backend)):
        return setup.replace(backend=result.backend)
    return setup


def search_settings(setup: Setup, result: Evaluation) -> RunSettings:
    """Those of the search for the best schedule of the run's day.

    They have nothing of the run's strategy or seed, so all the runs of a day get the same answer, in whatever
    order or process they run. Linear prices are divided by the largest, which changes no schedule's rank.
    """
    own = setup.settings
    settings = RunSettings(
        problem=_problem_to_search(setup, result),
        distribution=own.distribution,
        cost=own.cost,
        model=own.model,
        backend=own.backend,
        threads=own.threads,
        time_limit=own.time_limit,
    )
    if setup.pricing.weights is not None and setup.pricing.is_its_weights:
        settings = replace(settings, cost=_divided(setup.pricing.weights, _scale(setup)))
    exact = exact_backend(setup)
    if exact is None:  # A search on few days would be a poor yardstick.
        return replace(settings, replications=max(setup.asked.replications, settings.replications))
    if exact is setup.backend:
        return settings
    return replace(settings, backend=defaults.BACKEND)


def search_for_best(setup: Setup) -> Best:
    """By the built-in strategy, whatever a stranger has registered under its name."""
    strategy = built_in("strategy", defaults.STRATEGY)
    outcome = run_search(setup, replace(strategy, instance=strategy.get("yardstick_version")))
    if outcome.reason == INTERRUPTED:
        raise KeyboardInterrupt
    exact = exact_backend(setup)
    if outcome.reason is not None or exact is None:
        return Best(outcome)
    estimate = Scorer(setup).exact(outcome.schedule, exact).estimate
    # On a long day, the search may have preferred simulated days. It then proves nothing.
    search = with_model_error(outcome.search, estimate, setup, outcome.backend.name == exact.name)
    return Best(outcome, estimate, search.gap_bound if search.proved_optimal else None)


def with_optimum(result: Scored, setup: Setup, best: Best) -> Scored:
    """The result with its `optimum` and `above_optimum`.

    Raises:
        NotApplicable: The cost model does not allow the best schedule found.
    """
    exact = exact_backend(setup)
    if best.estimate is None or exact is None:
        optimum, above = _on_fresh_days(result, setup, best)
    else:
        optimum = _by_exact_costs(result, setup, best, best.estimate, exact)
        above = Interval(optimum.run_cost.mean - optimum.cost.mean, 0.0)
    if optimum.cost.mean == math.inf:
        raise NotApplicable("The best schedule found is not allowed on fresh days.")
    result = replace(result, optimum=optimum, above_optimum=above)
    if best.outcome.reason is not None and result.reason is None:
        return replace(result, status="unfinished", reason=best.outcome.reason)
    return result


def _by_exact_costs(
    result: Evaluation, setup: Setup, best: Best, exact: Estimate, backend: Plugin
) -> Optimum:
    ours = result.estimate
    if ours.method != "exact":
        ours = Scorer(setup).exact(result.schedule, backend).estimate
    scale = _scale(setup)
    schedule = best.outcome.schedule
    cost = Interval(scale * exact.cost.mean, scale * exact.cost.half_width)
    # A proof leaves room for a schedule that is cheaper by a rounding error. That one is then the optimum.
    is_tied = 0 < cost.mean - ours.cost.mean <= scale * (best.proved_within or 0.0)
    if is_tied or schedule == result.schedule:
        schedule = result.schedule
        cost = ours.cost
    return Optimum(schedule, cost, ours.cost, best.proved_within is not None, "exact", ours)


def _on_fresh_days(result: Evaluation, setup: Setup, best: Best) -> tuple[Optimum, Interval]:
    schedule = best.outcome.schedule
    own, other = Scorer.from_now(setup).compare([result.schedule, schedule])
    return Optimum(schedule, other.cost, own.cost, False, "simulated"), own.above(other)


def _problem_to_search(setup: Setup, result: Evaluation) -> Problem:
    """A schedule with blocks of its own is set beside the best that gives each of its patients a block."""
    problem = setup.problem
    sizes = result.schedule.patients
    has_its_blocks = max(sizes) == 1 if problem.book_between else sizes == tuple(problem.block_sizes)
    is_simple = result.search is not None and resolve("strategy", setup.settings.strategy).get(
        "is_restricted"
    )
    if has_its_blocks and not is_simple:
        return problem
    return one_a_block(problem, result.schedule)


def _scale(setup: Setup) -> float:
    """What the run's prices are divided by for the search."""
    weights = setup.pricing.weights
    if weights is None or not setup.pricing.is_its_weights:
        return 1.0
    return max(weights.waiting, weights.idle, weights.overtime) or 1.0


def _divided(weights: Weights, scale: float) -> WeightedCost:
    def divided(price: float) -> float:
        return float(f"{price / scale:.14g}")  # So that 0.1 to 0.3 is the same as 1 to 3.

    prices = (weights.waiting, weights.idle, weights.overtime, weights.walk_in_waiting, weights.revenue)
    return WeightedCost(Weights(*map(divided, prices)))
