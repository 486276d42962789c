"""Setting results beside each other."""

import math
from collections.abc import Sequence
from dataclasses import replace

from toolkit.results.estimate import Interval
from toolkit.results.result import Result
from toolkit.search.scoring import paired_costs
from toolkit.search.setup import Setup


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
        updated[index] = replace(
            results[index], compared_cost=cost, above_best=gap if cost.mean < math.inf else cost
        )
    return updated
