"""From slopes that are nearly 0 to a bound on the gap.

Each takes slopes x with cost(other) >= cost(lengths) + x · (other - lengths), for all other lengths.
"""

import math
from functools import cached_property

import numpy as np

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.optimal.bounds.floor import Dual
from toolkit_plugins.strategies.optimal.bounds.linear_day import LinearDay
from toolkit_plugins.strategies.optimal.day_facts import block_spread, longest_day
from toolkit_plugins.strategies.optimal.point import Point


class Gaps:
    """How much cheaper any schedule can be than one that lies near `reference`."""

    def __init__(self, objective: Objective, day: LinearDay, reference: Point) -> None:
        self._objective = objective
        self._day = day
        self._reference = reference
        self._reach = longest_day(objective, reference.cost)

    def by_reach(self, point: Point, slopes: Floats) -> float:
        """The most that the slopes can save, over all lengths that add up to no more than the longest day."""
        gap = float(slopes @ point.lengths + slopes[-1] * self._day.past_end)
        if slopes.min() < 0:
            gap -= self._reach * float(slopes.min())
        return max(gap, 0.0)

    def by_curvature(self, point: Point, slopes: Floats, wanted: float) -> float:
        """Far tighter, since the cost bends upwards long before the longest day.

        For any factor k, a floor of (cost + k x · lengths) shows some g with

            cost(other) >= cost(lengths) - g - k x · (other - lengths).

        One part of that and k parts of the slopes' own inequality leave a gap of g / (1 + k). A tilt k x adds
        about |k x|² / (2 × curvature) to g, and the best factor doubles g. The floor is slow, so the gap is
        given as infinite unless it promises to be `wanted` or less.
        """
        size = float(np.linalg.norm(slopes))
        shortfall = max(point.cost - self._floor, 0.0)
        if not size:
            return 0.0
        factor = math.sqrt(2 * self._curvature * shortfall) / size
        if 2 * shortfall > wanted * (1 + factor):
            return math.inf
        tilt = factor * slopes
        shortfall = point.cost + float(tilt @ point.lengths) - self._dual.floor(tilt)
        return max(shortfall, 0.0) / (1 + factor)

    @cached_property
    def _dual(self) -> Dual:
        return Dual(self._day, self._reference.lengths)

    @cached_property
    def _floor(self) -> float:
        return max(self._dual.floor(), self._day.unavoidable)

    @cached_property
    def _curvature(self) -> float:
        """Roughly that of the cost in one length."""
        day = self._day
        spread = max(block_spread(self._objective), day.grid)
        return float(day.backlog_prices.mean() + day.length_prices.mean()) / (2 * spread)
