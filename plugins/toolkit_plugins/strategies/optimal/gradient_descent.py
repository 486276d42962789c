"""The best lengths off the grid, by gradient, and their rounding."""

import math
from contextlib import suppress

import numpy as np

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.optimal.day_facts import (
    as_divisor,
    gross,
    is_convex,
    longest_day,
    mean_service,
    waiting_price,
)
from toolkit_plugins.strategies.optimal.point import Point, cheapest

#: The most times that the prices of the booking rules are corrected.
ROUNDS = 25
#: SciPy's own tests for stopping are all but switched off, since `Descent` has its own.
OPTIONS = {"ftol": 0.0, "gtol": 1e-10, "maxcor": 30, "maxiter": 2000, "maxls": 12}
#: L-BFGS-B remembers fewer steps if they would hold more lengths than this.
MOST_REMEMBERED = 3_000_000


class _Lost(Exception):
    """L-BFGS-B has divided by a curvature of 0, as it may on a cost that is made of straight pieces."""


class Descent:
    """L-BFGS-B over the lengths. With a fixed end they are shares of the day, so only bounds remain.

    If the cost is convex, then with g its gradient at the lengths a, no lengths that add up to at most R cost
    less than

        floor = cost - g · a + R × min(0, the least entry of g).

    Each booking rule says that time[second] - time[first] >= least. The rules enter as an augmented
    Lagrangian, which adds (|charges|² - |prices|²) / (2 × stiffness) to the cost, where

        charges = max(prices + stiffness × (least - time[second] + time[first]), 0).

    After each round the charges become the prices. The sum is convex, and no more than the cost wherever the
    rules are kept, so its gradient gives a floor too.
    """

    def __init__(self, objective: Objective, start: Floats) -> None:
        self._objective = objective
        self._fixed = objective.problem.end is not None
        if objective.problem.books_past_end:  # The shares are then of the time up to the latest start.
            start = np.append(start[:-1], max(objective.timetable.latest - start[:-1].sum(), 0))
        self.best = Point(start, math.inf)
        self._gives_floor = objective.smooth and is_convex(objective)
        #: No lengths cost less, if the gradient is that of the true cost.
        self.floor = -math.inf
        mean, sd = objective.service_moments
        # In these units the cost's curvature is near 1, whatever the unit of time or money.
        self._minutes = max(sd, mean / 8)
        price = waiting_price(objective) + objective.unit_costs.get("idle", 0)
        self._money = self._minutes * as_divisor(price)
        self._limits = objective.timetable.limits
        #: What a minute's breach of each limit is charged, and how fast that charge rises.
        self._prices = np.zeros(0)
        if self._limits is not None:
            self._prices = np.zeros(len(self._limits.differences[0]))
        self._stiffness = 4 * self._money / self._minutes**2
        #: The lowest cost that is known of a schedule that keeps the rules.
        self._ceiling = math.inf

    def run(self, precision: float, effort: float, gap: float = 0.0) -> Point:
        """Descend until a step gains under the relative `precision`, or the relative `gap` is certain."""
        if self._limits is None:
            self._minimise(precision, effort, gap)
            return self.best
        limit = self._objective.spent + effort
        kept = self._kept(self.best.lengths)
        for _ in range(ROUNDS):
            self._ceiling = kept.cost
            self.best = Point(self.best.lengths, math.inf)
            self._minimise(precision, limit - self._objective.spent, gap / 4)
            before = self._prices
            self._prices = self._charges(self.best.lengths)
            kept = min(kept, self._kept(self.best.lengths), key=lambda point: point.cost)
            scale = gross(self._objective, kept.cost)
            moved = np.abs(self._prices - before).max(initial=0) / self._stiffness
            settled = moved <= self._minutes * max(precision**0.5, 1e-7)
            if settled or kept.cost - self.floor <= gap * scale or self._objective.spent > limit:
                break
            self._stiffness *= 1.5
        self.best = kept
        return kept

    def _kept(self, lengths: Floats) -> Point:
        """The nearest schedule that keeps the rules, with its cost."""
        assert self._limits is not None
        timetable = self._objective.timetable
        times = self._limits.nearest(timetable.times(lengths), on_grid=False)
        nearest = np.maximum(timetable.lengths(times[:-1], times[-1]), 0)
        return Point(nearest, float(f"{self._objective(nearest):.12g}"))

    def _charges(self, lengths: Floats) -> Floats:
        assert self._limits is not None
        first, second, least = self._limits.differences
        times = self._objective.timetable.times(lengths)
        breaches = least - times[second] + times[first]
        return np.asarray(np.maximum(self._prices + self._stiffness * breaches, 0))

    def _with_charges(self, lengths: Floats, cost: float, slopes: Floats) -> tuple[float, Floats]:
        """The augmented Lagrangian and its gradient. A longer block moves every later time."""
        assert self._limits is not None
        first, second, _ = self._limits.differences
        charges = self._charges(lengths)
        size = len(lengths) + 1
        by_time = np.bincount(first, charges, size) - np.bincount(second, charges, size)
        extra = float(charges @ charges - self._prices @ self._prices) / (2 * self._stiffness)
        return cost + extra, slopes + np.cumsum(by_time[::-1])[::-1][1:]

    def _minimise(self, precision: float, effort: float, gap: float) -> None:
        from scipy.optimize import minimize

        objective = self._objective
        limit = self._objective.spent + effort
        costs: list[float] = []

        def stop_when_done(_: Floats) -> None:
            costs.append(self.best.cost)
            scale = gross(objective, self.best.cost)
            settled = len(costs) > 3 and costs[-4] - costs[-1] <= precision * scale
            if settled or self.best.cost - self.floor <= gap * scale or objective.spent > limit:
                raise StopIteration

        start = self.best.lengths / self._minutes
        bounds = [(0, None)] * len(start)
        steps = min(OPTIONS["maxcor"], max(5, MOST_REMEMBERED // len(start)))
        with suppress(_Lost):
            minimize(
                self._cost,
                start,
                jac=True,
                method="L-BFGS-B",
                bounds=bounds,
                options={**OPTIONS, "maxcor": steps},
                callback=stop_when_done,
            )

    def _cost(self, scaled: Floats) -> tuple[float, Floats]:
        """The function that L-BFGS-B sees, and its gradient. It notes the best lengths and the floor."""
        if not np.isfinite(scaled).all():
            raise _Lost
        objective = self._objective
        room = objective.timetable.latest
        stretch = self._minutes
        if self._fixed:
            stretch = room / max(scaled.sum(), 1e-9)
        lengths = np.maximum(scaled, 0) * stretch
        cost, slopes = objective.gradient(lengths)
        if self._limits is None:
            ceiling = min(cost, self.best.cost)
        else:
            ceiling = self._ceiling
            cost, slopes = self._with_charges(lengths, cost, slopes)
        if self._gives_floor:
            self._raise_floor(lengths, cost, slopes, ceiling)
        if not objective.exact:
            # Backends differ in their last bits. Dropping those keeps them all on one path.
            cost = float(f"{cost:.10g}")
            slopes = np.round(slopes / self._money * self._minutes, 7)
            slopes *= self._money / self._minutes
        if cost < self.best.cost:
            self.best = Point(lengths, cost)
        if self._fixed and room:  # A larger share for one block shortens all the others.
            slopes = slopes - slopes @ lengths / room
        return cost / self._money, slopes * stretch / self._money

    def _raise_floor(self, lengths: Floats, cost: float, slopes: Floats, ceiling: float) -> None:
        objective = self._objective
        reach = objective.timetable.latest if self._fixed else longest_day(objective, ceiling)
        floor = cost - float(slopes @ lengths)
        steepest = float(slopes.min())
        if steepest < 0:
            floor += reach * steepest
        self.floor = max(self.floor, floor)


def rounded(objective: Objective, lengths: Floats) -> Point:
    """The best of several ways to put the lengths on the grid."""
    timetable = objective.timetable
    grid = objective.problem.grid
    if grid:
        shifts = grid * np.array([0, -0.2, 0.2, -0.4, 0.4])
        shifted = timetable.place(timetable.starts(lengths) + shifts[:, None], lengths.sum() + shifts)
        return cheapest(objective, np.vstack([shifted, timetable.snap(timetable.rounded(lengths))]))
    # With discrete service times the optimum lies on round numbers, which descent only comes near.
    digits = -math.floor(math.log10(mean_service(objective)))
    more_digits = [7] if objective.smooth else [0, 1, 2, 3, 7]
    candidates = np.array([np.round(lengths, digits + more) for more in more_digits])
    return cheapest(objective, timetable.snap(candidates))
