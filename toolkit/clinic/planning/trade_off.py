"""The best schedules from "patients wait least" to "doctor idles least", beside the classic rules."""

import math
from dataclasses import replace

from toolkit._util.errors import ToolkitError
from toolkit._util.json_types import fields_of
from toolkit.clinic.baseline.bookings import Bookings, Trial
from toolkit.clinic.planning.recommending import equal_intervals
from toolkit.clinic.results.trade_off import RulePoint, TradeOff, TradeOffPoint
from toolkit.plugin_host import defaults
from toolkit.plugin_host.cost_adapters import WeightedCost
from toolkit.plugin_host.resolving import plugin_classes, resolve
from toolkit.results.estimate import Interval
from toolkit.results.result import INTERRUPTED, Solution
from toolkit.search.goal import mean_wait, staff_minute, with_waiting_cost
from toolkit.search.ranking import ranked
from toolkit.search.series import day_of, quick
from toolkit.search.solving import search_and_score
from toolkit.search.watcher import Watcher
from toolkit.simulation.setup import Setup

# A minute's wait, as a multiple of a minute of the staff's.
WAITING_COSTS = (32, 8, 3, 1.5, 0.8, 0.4, 0.2, 0.1, 0.05, 0.025, 0.012, 0.005, 0.001)
FRESH_DAYS = 20_000


def trade_off(setup: Setup, plan: Solution, watcher: Watcher) -> TradeOff:
    """All points keep the plan's patients and their order. `setup` has the plan's own prices."""
    same = setup.replace(problem=day_of(setup.problem, plan.schedule))
    equal_cost, saving = _saving(same, plan, setup.problem.order_is_free)
    same = same.replace(
        cost=WeightedCost.of(plan.unit_costs), fresh_days=min(setup.settings.fresh_days, FRESH_DAYS)
    )
    points = []
    for index, factor in enumerate(WAITING_COSTS):
        watcher.begin("the trade-off", index, len(WAITING_COSTS))
        if found := _searched(with_waiting_cost(same, factor * staff_minute(same)), quick()):
            points.append(point_of(found))
    chosen = point_of(plan)
    frontier = _frontier(chosen, points)
    rules = [
        RulePoint(**fields_of(_rule_point(same, found)), name=each.name)
        for each in plugin_classes("strategy")
        if getattr(each.instance, "is_rule", False) and (found := _searched(same, each.name))
    ]
    return TradeOff(tuple(frontier), frontier.index(chosen), tuple(rules), equal_cost, saving)


def _rule_point(setup: Setup, found: Solution) -> TradeOffPoint:
    if setup.problem.types is None:
        return point_of(found)
    fair = Trial.fresh(setup).fairly(Bookings.of(setup, found.schedule)).template
    return point_of(replace(found, estimate=fair.estimate, experience=fair.experience))


def point_of(result: Solution) -> TradeOffPoint:
    estimate, day = result.estimate, result.experience
    return TradeOffPoint(
        waiting_cost=result.unit_costs.get("waiting"),
        starts=result.schedule.starts,
        end=result.schedule.end,
        mean_wait=mean_wait(result),
        idle=estimate.idle.mean,
        overtime=estimate.overtime.mean,
        staff_minutes=estimate.idle.mean + estimate.overtime.mean,
        overtime_chance=day.overtime_chance,
        median_finish=day.median_finish,
        mean_waits=day.mean_waits,
        p90_waits=day.p90_waits,
        share_over_30=day.booked.share_over_30,
    )


def _saving(setup: Setup, plan: Solution, any_type: bool) -> tuple[float | None, Interval | None]:
    """The baseline's cost, and the plan's saving on it."""
    equal = plan.comparison and plan.comparison.equal
    if any_type and (slots := equal_intervals(setup, plan.schedule)):
        trial = Trial.fresh(setup)
        equal = trial.open_to_any_type(slots).beside(trial.score(Bookings.of(setup, plan.schedule)))
    if equal and (setup.problem.types or setup.problem.has_rules):  # Neither may hurt the baseline.
        return (equal.estimate.cost.mean, equal.saving) if equal.saving else (None, None)
    baseline = _searched(setup, defaults.BASELINE)
    if baseline is None:
        return None, None
    both = ranked(setup, [plan, baseline])
    ours, theirs = (run.compared_cost.mean for run in both if run.compared_cost)
    if math.inf in (ours, theirs):
        return None, None
    return theirs, Interval(theirs - ours, max(run.above_best.half_width for run in both if run.above_best))


def _frontier(chosen: TradeOffPoint, points: list[TradeOffPoint]) -> list[TradeOffPoint]:
    """The chosen point and the distinct others that none beats, by their mean wait."""
    frontier = [chosen]
    for point in points:
        beaten = any(
            rival.mean_wait < point.mean_wait and rival.staff_minutes <= point.staff_minutes
            for rival in (chosen, *points)
        )
        if not beaten and all((point.starts, point.end) != (kept.starts, kept.end) for kept in frontier):
            frontier.append(point)
    return sorted(frontier, key=lambda point: point.mean_wait)


def _searched(setup: Setup, strategy: object) -> Solution | None:
    """None if the strategy does not apply to the day."""
    try:
        result = search_and_score(setup, resolve("strategy", strategy))
    except ToolkitError:
        return None
    if result.reason == INTERRUPTED:
        raise KeyboardInterrupt
    return result
