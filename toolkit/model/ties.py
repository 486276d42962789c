"""Comparing costs so that the order of rounding decides nothing."""

from toolkit._util.arrays import Floats

TIE = 1e-10


def cheaper(cost: float, than: float) -> bool:
    """Whether `cost` is lower by more than a relative 1e-10."""
    return bool(cost + TIE * abs(cost) < than)


def first_cheapest(costs: Floats) -> int:
    """The index of the first cost that ties with the lowest."""
    lowest = costs.min()
    return int((costs <= lowest + TIE * abs(lowest)).argmax())
