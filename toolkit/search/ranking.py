"""Setting results beside each other."""

import math
from collections.abc import Sequence
from dataclasses import replace

from toolkit._util.errors import warn
from toolkit.results.estimate import Interval
from toolkit.results.result import Result
from toolkit.simulation.scoring.score import paired_costs
from toolkit.simulation.setup import Setup
from toolkit.simulation.time_limit import Deadlines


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
        deadline = Deadlines.from_now(setup.settings.time_limit).score
        costs, gaps = paired_costs(setup, [schedule for schedule, _ in scored.values()], deadline)
    updated = list(results)
    for index, cost, gap in zip(scored, costs, gaps, strict=True):
        if cost.mean == math.inf > scored[index][1].cost.mean:
            updated[index] = replace(
                results[index], warnings=(*results[index].warnings, _at_the_limit(results[index]))
            )
            warn(updated[index].warnings[-1])
        updated[index] = replace(
            updated[index], compared_cost=cost, above_best=gap if cost.mean < math.inf else cost
        )
    return updated


def _at_the_limit(result: Result) -> str:
    return (
        f"The schedule of {result.label or result.strategy} is allowed by its exact measures, but lies so "
        "near the cost's limit that it is not on the shared fresh days. To compare exact costs, name an "
        "exact backend."
    )
