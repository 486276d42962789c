"""What a schedule gives up: for the booking rules, or for being simple."""

import math
from dataclasses import replace

from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.plugin_host import defaults
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import built_in
from toolkit.results.estimate import Interval
from toolkit.results.result import INTERRUPTED, Solution
from toolkit.search.series import Series
from toolkit.search.supervising.supervisor import Outcome
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.setup import Setup


def with_sacrifices(result: Solution, setup: Setup, strategy: Plugin, series: Series[Outcome]) -> Solution:
    """The result with its `cost_of_rules` and `above_optimum`, where those apply.

    Each takes a search of its own, and is left out if the series has no time for that.
    """
    if result.reason is not None or strategy.get("is_rule") or result.estimate.cost.mean == math.inf:
        return result
    problem = setup.problem
    try:
        if problem.has_rules:
            freer = setup.replace(problem=problem.without_rules())
            result = replace(result, cost_of_rules=_excess(result, freer, strategy, series))
        if strategy.get("is_restricted") and not setup.settings.optimum:  # That setting gives the same.
            freer = setup.replace(problem=one_a_block(problem, result.schedule), max_evaluations=None)
            unrestricted = built_in("strategy", defaults.STRATEGY)
            result = replace(result, above_optimum=_excess(result, freer, unrestricted, series))
    except KeyboardInterrupt:
        return replace(result, status="unfinished", reason=INTERRUPTED)
    return result


def one_a_block(problem: Problem, schedule: Schedule) -> Problem:
    """The problem for the schedule's patients in its order, each in a block of their own."""
    return replace(problem.booking(sum(schedule.patients)), sequence=schedule.sequence)


def _excess(result: Solution, freer: Setup, strategy: Plugin, series: Series[Outcome]) -> Interval | None:
    """How much more the result's schedule costs than the strategy's best under the freer setup."""
    rival = series.attempt(freer, strategy)
    if rival is None or rival.reason is not None:
        return None
    scorer = Scorer(freer, rival.score_deadline)
    # If the freer search did no better, the schedule itself is the best that is known, and the excess is 0.
    if result.estimate.method == "exact" and rival.backend.get("exact"):
        ours = result.estimate.cost
        theirs = scorer.exact(rival.schedule, rival.backend).estimate.cost
        return Interval(max(ours.mean - theirs.mean, 0.0), ours.half_width + theirs.half_width)
    return scorer.compare([result.schedule, rival.schedule])[0].above_best
