"""A schedule with its cost, and choosing among several."""

from collections.abc import Iterable
from dataclasses import dataclass

from toolkit.plugin import Floats, Objective, cheaper, first_cheapest


@dataclass(frozen=True, eq=False)
class Point:
    """A schedule's lengths, and their cost on the objective that scored them."""

    lengths: Floats
    cost: float


def cheapest(objective: Objective, candidates: Floats, than: Point | None = None) -> Point:
    """The cheapest candidate, or `than` itself if none is cheaper."""
    return cheaper_of(than, candidates, objective(candidates))


def cheaper_of(than: Point | None, candidates: Floats, costs: Floats) -> Point:
    """The same as `cheapest`, for candidates that are already scored."""
    best = first_cheapest(costs)
    if than is None or cheaper(costs[best], than.cost):
        return Point(candidates[best], float(costs[best]))
    return than


def ranked(objective: Objective, candidates: Floats) -> list[Point]:
    """Score the candidates in one batch, and list them with the cheapest first."""
    return by_cost(map(Point, candidates, objective(candidates)))


def sort_key(cost: float) -> float:
    """Rounded, so that a cost's last bits do not decide an order."""
    return float(f"{cost:.9g}")


def by_cost(points: Iterable[Point]) -> list[Point]:
    """Cheapest first."""
    return sorted(points, key=lambda point: sort_key(point.cost))
