"""A schedule with its cost, and the facts about a day that every step of the search needs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from toolkit import Floats, Objective, cheaper, first_cheapest


@dataclass(frozen=True, eq=False)
class Point:
    lengths: Floats
    cost: float


def cheapest(objective: Objective, candidates: Floats, than: Point | None = None) -> Point:
    """The cheapest candidate, or `than` itself if none is cheaper."""
    return cheaper_of(than, candidates, objective(candidates))


def cheaper_of(than: Point | None, candidates: Floats, costs: Floats) -> Point:
    best = first_cheapest(costs)
    return (
        Point(candidates[best], float(costs[best]))
        if than is None or cheaper(costs[best], than.cost)
        else than
    )


def sort_key(cost: float) -> float:
    """Rounded, so that a cost's last bits do not decide an order."""
    return float(f"{cost:.9g}")


def by_cost(points: Iterable[Point]) -> list[Point]:
    """Cheapest first."""
    return sorted(points, key=lambda point: sort_key(point.cost))


def is_convex(objective: Objective) -> bool:
    """Whether the cost is L♮-convex in the block starts (Begen and Queyranne, 2011)."""
    return objective.problem.in_booked_order and objective.weights is not None


def end_is_free(objective: Objective) -> bool:
    """Whether the end of the day is a choice that changes the cost."""
    problem = objective.problem
    return problem.end is None and (
        problem.idle_until == "day_end" or objective.unit_costs.get("overtime") != 0
    )


def gross(objective: Objective, cost: float) -> float:
    """The cost before revenue: the scale on which tolerances are stated."""
    seen = sum(1 - objective.no_shows[kind] for kind in objective.layout.kinds)
    return abs(cost + objective.unit_costs.get("revenue", 0) * seen)


def longest_day(objective: Objective, cost: float) -> float:
    """No schedule that costs less reaches further, since its idle time alone would cost more."""
    if objective.problem.end is not None:
        return objective.problem.end
    assert objective.weights is not None
    counted = 1.0
    if objective.problem.idle_until == "last_patient":
        last_block = objective.layout.kinds[-objective.layout.patients[-1] :]
        counted = 1 - math.prod(objective.no_shows[kind] for kind in last_block)
    on_duty = float(np.sum(objective.block_work)) + gross(objective, cost) / objective.weights.idle
    return on_duty / counted if counted else math.inf
