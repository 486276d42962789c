"""The best schedules from "patients wait least" to "doctor idles least", beside the classic rules."""

import math
from dataclasses import dataclass, replace
from functools import partial

from toolkit._util.errors import ToolkitError
from toolkit._util.json_types import fields_of
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.trial import Trial, template_of
from toolkit.clinic.planning.comparisons.rivals import equal_intervals, quick_search
from toolkit.clinic.results.comparison import Template
from toolkit.clinic.results.trade_off import RulePoint, TradeOff, TradeOffPoint
from toolkit.plugin_host import defaults
from toolkit.plugin_host.costs.adapters import WeightedCost
from toolkit.plugin_host.resolving import built, built_in, classes_for_the_host
from toolkit.results.estimate import Interval
from toolkit.results.result import Solution
from toolkit.search.comparing.ranking import ranked
from toolkit.search.goal import mean_wait, staff_minute
from toolkit.search.limit.prices import sweep_prices
from toolkit.search.series import Series, problem_of
from toolkit.search.solving import search_and_score
from toolkit.search.watcher import Watcher
from toolkit.simulation.setup import Setup

#: The price of a minute's wait, as a multiple of a minute of the staff's.
WAITING_COSTS = (32, 8, 3, 1.5, 0.8, 0.4, 0.2, 0.1, 0.05, 0.025, 0.012, 0.005, 0.001)
#: Each point is scored on at most this many days.
FRESH_DAYS = 20_000


@dataclass(frozen=True)
class _Baseline:
    """The cost of equal intervals and the plan's saving on it, or neither if they cannot be compared."""

    cost: float | None = None
    saving: Interval | None = None


def trade_off(setup: Setup, plan: Solution, watcher: Watcher) -> TradeOff:
    """All points keep the plan's patients and their order. `setup` has the plan's own prices."""
    # The plan is made, so a search that fails is only a missing point. Each has a time limit of its own.
    series = Series(search_and_score, skips=(ToolkitError,))
    same = setup.replace(problem=problem_of(setup.problem, plan.schedule))
    baseline = _baseline(series, same, plan, setup.problem.order_is_free)

    linear = same.replace(
        cost=WeightedCost.of(plan.unit_costs), fresh_days=min(setup.settings.fresh_days, FRESH_DAYS)
    )
    prices = [factor * staff_minute(linear) for factor in WAITING_COSTS]
    on_step = partial(watcher.begin, "the trade-off")
    results = sweep_prices(series, linear, quick_search(), "waiting", prices, on_step)
    chosen = point_of(plan)
    frontier = _frontier(chosen, [point_of(result) for result in results])
    return TradeOff(
        points=tuple(frontier),
        chosen=frontier.index(chosen),
        rules=tuple(_rule_points(series, linear)),
        equal_cost=baseline.cost,
        saving=baseline.saving,
    )


def point_of(result: Solution) -> TradeOffPoint:
    estimate = result.estimate
    experience = result.experience
    return TradeOffPoint(
        waiting_cost=result.unit_costs.get("waiting"),
        starts=result.schedule.starts,
        end=result.schedule.end,
        mean_wait=mean_wait(result),
        idle=estimate.idle.mean,
        overtime=estimate.overtime.mean,
        staff_minutes=estimate.idle.mean + estimate.overtime.mean,
        overtime_chance=experience.overtime_chance,
        median_finish=experience.median_finish,
        mean_waits=experience.mean_waits,
        p90_waits=experience.p90_waits,
        share_over_30=experience.booked.share_over_30,
    )


def _rule_points(series: Series[Solution], setup: Setup) -> list[RulePoint]:
    """A point for each classic rule that applies to the day with its default options."""
    points = []
    for unbuilt in classes_for_the_host("strategy"):
        if not getattr(unbuilt.instance, "is_rule", False):
            continue
        try:
            rule = built(unbuilt, {}, "strategy")
        except ToolkitError:
            continue
        result = series.attempt(setup, rule)
        if result is None:
            continue
        if setup.problem.types is not None:  # The plan's order of the types must not hurt the rule.
            fair = Trial.fresh(setup).score_fairly(Bookings.of(setup, result.schedule))
            result = replace(result, estimate=fair.estimate, experience=fair.experience)
        points.append(RulePoint(**fields_of(point_of(result)), name=rule.name))
    return points


def _baseline(series: Series[Solution], setup: Setup, plan: Solution, order_is_free: bool) -> _Baseline:
    if setup.problem.types or setup.problem.has_rules:  # Neither may hurt the baseline.
        equal = _unhurt_equal_intervals(setup, plan, order_is_free)
        if equal is not None:
            if equal.saving is None:
                return _Baseline()
            return _Baseline(equal.estimate.cost.mean, equal.saving)

    result = series.attempt(setup, built_in("strategy", defaults.BASELINE))
    if result is None:
        return _Baseline()
    ours, theirs = ranked(setup, [plan, result])
    assert ours.compared_cost and theirs.compared_cost and ours.above_best and theirs.above_best
    if math.inf in (ours.compared_cost.mean, theirs.compared_cost.mean):
        return _Baseline()
    # One of the two is the best, so the other's interval is that of their difference.
    half_width = max(ours.above_best.half_width, theirs.above_best.half_width)
    saving = Interval(theirs.compared_cost.mean - ours.compared_cost.mean, half_width)
    return _Baseline(theirs.compared_cost.mean, saving)


def _unhurt_equal_intervals(setup: Setup, plan: Solution, order_is_free: bool) -> Template | None:
    """Equal intervals that ignore the rules. Where the plan chose the order, any type may take any slot."""
    if order_is_free:
        slots = equal_intervals(setup, like=plan.schedule)
        if slots is not None:
            trial = Trial.fresh(setup)
            return template_of(trial.score_open_to_any_type(slots), trial.score_schedule(plan.schedule))
    if plan.comparison is None:
        return None
    equal: Template | None = plan.comparison.equal
    return equal


def _frontier(chosen: TradeOffPoint, points: list[TradeOffPoint]) -> list[TradeOffPoint]:
    """The chosen point and the distinct others that none beats, by their mean wait."""
    frontier = [chosen]
    for point in points:
        is_beaten = any(
            rival.mean_wait < point.mean_wait and rival.staff_minutes <= point.staff_minutes
            for rival in (chosen, *points)
        )
        is_repeat = any(point.starts == kept.starts and point.end == kept.end for kept in frontier)
        if not is_beaten and not is_repeat:
            frontier.append(point)
    return sorted(frontier, key=lambda point: point.mean_wait)
