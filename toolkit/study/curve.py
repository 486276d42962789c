"""The best schedules from "patients wait least" to "doctor idles least", beside the classic rules."""

import copy
from dataclasses import replace
from typing import Any

from toolkit.extension.options import plain
from toolkit.extension.plugin import resolve
from toolkit.extension.pricing import Pricing
from toolkit.extension.registry import registry
from toolkit.model.errors import ToolkitError
from toolkit.search.result import INTERRUPTED, Result
from toolkit.search.runs import ranked, search_run
from toolkit.search.setup import Setup
from toolkit.search.trade_off import mean_wait, staff_minute, with_waiting_cost
from toolkit.study.runner import Watcher

# A minute's wait, as a multiple of a minute of the staff's.
WAITING_COSTS = (32, 8, 3, 1.5, 0.8, 0.4, 0.2, 0.1, 0.05, 0.025, 0.012, 0.005, 0.001)
QUICK_SEARCH = {"name": "optimal", "effort": 1.0, "proof_effort": 0.0, "tolerance": 1e-3}
FRESH_DAYS = 20_000


def trade_off(setup: Setup, plan: Result, watcher: Watcher) -> dict[str, Any]:
    """All points keep the plan's patients and their order."""
    assert plan.schedule is not None
    same = copy.copy(setup)
    booked = (
        setup.problem.booking(sum(plan.schedule.patients)) if setup.problem.book_between else setup.problem
    )
    same.problem = replace(booked, sequence=plan.schedule.sequence)
    if plan.unit_costs != setup.pricing.unit_costs:  # A goal has set the price of waiting.
        same.pricing = Pricing({"name": "linear", **plan.unit_costs})
    equal = _runs([(same, "equal")])
    versus = ranked(same, [plan, *equal]) if equal else []
    same.fresh_days, same.pricing = (
        min(setup.fresh_days, FRESH_DAYS),
        Pricing({"name": "linear", **plan.unit_costs}),
    )
    points: list[dict[str, Any]] = []
    for index, factor in enumerate(WAITING_COSTS):
        watcher.begin("the trade-off", index, len(WAITING_COSTS))
        points += map(_point, _runs([(with_waiting_cost(same, factor * staff_minute(same)), QUICK_SEARCH)]))
    chosen = _point(plan)
    frontier = [chosen]
    for point in points:
        rivals = [chosen, *points]
        beaten = any(
            r["mean_wait"] < point["mean_wait"] and r["staff_minutes"] <= point["staff_minutes"]
            for r in rivals
        )
        if not beaten and all(
            (point["starts"], point["end"]) != (kept["starts"], kept["end"]) for kept in frontier
        ):
            frontier.append(point)
    frontier.sort(key=lambda point: point["mean_wait"])
    names = [
        name
        for name, entry in registry().usable("strategy").items()
        if getattr(entry.target, "is_rule", False)
    ]
    rules = [{"name": run.strategy, **_point(run)} for run in _runs([(same, name) for name in names])]
    described = {"points": frontier, "chosen": frontier.index(chosen), "rules": rules}
    if versus:
        ours, theirs = (run.compared_cost for run in versus)
        assert ours is not None and theirs is not None
        half_width = max(run.above_best.half_width for run in versus if run.above_best)
        described |= {
            "equal_cost": theirs.mean,
            "saving": {"mean": theirs.mean - ours.mean, "half_width": half_width},
        }
    return dict(plain(described))


def _runs(searches: list[tuple[Setup, Any]]) -> list[Result]:
    """Those of the searches that apply to the day."""
    results = []
    for setup, strategy in searches:
        try:
            results.append(search_run(setup, resolve("strategy", strategy)))
        except ToolkitError:
            continue
        if results[-1].reason == INTERRUPTED:
            raise KeyboardInterrupt
    return results


def _point(result: Result) -> dict[str, Any]:
    assert result.schedule is not None and result.estimate is not None and result.experience is not None
    estimate, day = result.estimate, result.experience
    return {
        "waiting_cost": result.unit_costs.get("waiting"),
        "starts": result.schedule.starts,
        "end": result.schedule.end,
        "mean_wait": mean_wait(result),
        "idle": estimate.idle.mean,
        "overtime": estimate.overtime.mean,
        "staff_minutes": estimate.idle.mean + estimate.overtime.mean,
        **{
            name: getattr(day, name)
            for name in ("overtime_chance", "median_finish", "mean_waits", "p90_waits")
        },
    }
