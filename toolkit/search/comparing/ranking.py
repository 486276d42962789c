"""Setting results beside each other."""

import math
from collections.abc import Sequence
from dataclasses import replace

from toolkit.results.estimate import Interval
from toolkit.results.result import Result, with_warnings
from toolkit.simulation.scoring.score import Score, Standing
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.setup import Setup

#: Each warning that a ranking gives a run has one of these in it.
USE_EXACT_COSTS = "To compare exact costs, name an exact backend."
NOT_RANKED = "is not ranked with the others."


def unranked(result: Result) -> Result:
    """The result as it was before it was set beside others."""
    own = [text for text in result.warnings if USE_EXACT_COSTS not in text and NOT_RANKED not in text]
    return replace(result, compared_cost=None, above_best=None, warnings=tuple(own))


def ranked(setup: Setup, results: Sequence[Result]) -> list[Result]:
    """The results in their own order. Each that has a schedule gets its paired difference from the best."""
    scores = {}
    for index, result in enumerate(results):
        if result.schedule is not None and result.estimate is not None:
            scores[index] = Score(result.schedule, result.estimate)
    standings = _standings(setup, list(scores.values()))
    updated = list(results)
    for (index, score), standing in zip(scores.items(), standings, strict=True):
        updated[index] = _with_standing(results[index], score, standing)
    return updated


def _standings(setup: Setup, scores: list[Score]) -> list[Standing]:
    """Exact costs are compared as they are. If any is simulated, all are scored on the same fresh days."""
    if any(score.estimate.method != "exact" for score in scores):
        return Scorer.from_now(setup).compare([score.schedule for score in scores])
    costs = [score.estimate.cost for score in scores]
    best = min(costs, key=float, default=Interval(0.0, 0.0))
    standings = []
    for cost in costs:
        error = 0.0 if cost is best else cost.half_width + best.half_width
        standings.append(Standing(cost, Interval(cost.mean - best.mean, error)))
    return standings


def _with_standing(result: Result, own: Score, standing: Standing) -> Result:
    if standing.cost.mean < math.inf:
        return replace(result, compared_cost=standing.cost, above_best=standing.above_best)
    if own.cost < math.inf:
        message = (
            f"The schedule of {result.label or result.strategy} is allowed by its exact measures, but lies "
            f"so near the cost's limit that it is not on the shared fresh days. {USE_EXACT_COSTS}"
        )
        result = with_warnings(result, message)
    return replace(result, compared_cost=standing.cost, above_best=standing.cost)
