"""The best lengths off the grid, by gradient, and their rounding."""

import math

import numpy as np

from toolkit import Floats, Objective
from toolkit_plugins.strategies.optimal.point import Point, cheapest, gross, longest_day

#: The most times that the prices of the booking rules are corrected.
ROUNDS = 25


class Descent:
    """L-BFGS-B over the lengths. With a fixed end they are shares of the day, so only bounds remain.

    Booking rules enter as an augmented Lagrangian. That is convex, and no more than the cost wherever the
    rules are kept, so its gradient bounds the gap too.
    """

    def __init__(self, objective: Objective, start: Floats) -> None:
        self._objective, self._fixed = objective, objective.problem.end is not None
        self.best = Point(start, math.inf)
        #: No lengths cost less, if the gradient is that of the true cost.
        self.floor = -math.inf
        mean, sd = objective.service_moments
        # In these units the cost's curvature is near 1, whatever the unit of time or money.
        self._minutes = max(sd, mean / 8)
        self._money = self._minutes * (
            sum(objective.unit_costs.get(name, 0) for name in ("waiting", "idle")) or 1
        )
        self._limits = objective.timetable.limits
        #: What a minute's breach of each limit is charged, and how fast that charge rises.
        self._prices = np.zeros(len(self._limits.differences[0]) if self._limits else 0)
        self._stiffness = 4 * self._money / self._minutes**2
        #: The lowest cost that is known of a schedule that keeps the rules.
        self._ceiling = math.inf

    def run(self, precision: float, effort: float, gap: float = 0.0) -> Point:
        """Until a step gains under the relative `precision`, or the relative `gap` is certain."""
        if self._limits is None:
            self._minimise(precision, effort, gap)
            return self.best
        limit, kept = self._objective.spent + effort, self._kept(self.best.lengths)
        for _ in range(ROUNDS):
            self._ceiling, self.best = kept.cost, Point(self.best.lengths, math.inf)
            self._minimise(precision, limit - self._objective.spent, gap / 4)
            before, self._prices = self._prices, self._charges(self.best.lengths)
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
        assert self._limits is not None
        timetable = self._objective.timetable
        times = self._limits.nearest(timetable.times(lengths), on_grid=False)
        nearest = np.maximum(timetable.lengths(times[:-1], times[-1]), 0)
        return Point(nearest, float(f"{self._objective(nearest):.12g}"))

    def _charges(self, lengths: Floats) -> Floats:
        assert self._limits is not None
        (first, second, least), times = self._limits.differences, self._objective.timetable.times(lengths)
        return np.asarray(
            np.maximum(self._prices + self._stiffness * (least - times[second] + times[first]), 0)
        )

    def _with_charges(self, lengths: Floats, cost: float, slopes: Floats) -> tuple[float, Floats]:
        assert self._limits is not None
        (first, second, _), charges, size = self._limits.differences, self._charges(lengths), len(lengths) + 1
        by_time = np.bincount(first, charges, size) - np.bincount(second, charges, size)
        extra = float(charges @ charges - self._prices @ self._prices) / (2 * self._stiffness)
        return cost + extra, slopes + np.cumsum(by_time[::-1])[::-1][1:]

    def _minimise(self, precision: float, effort: float, gap: float) -> None:
        from scipy.optimize import minimize

        objective, limit = self._objective, self._objective.spent + effort
        costs: list[float] = []

        def stop_when_done(_: Floats) -> None:
            costs.append(self.best.cost)
            scale = gross(objective, self.best.cost)
            settled = len(costs) > 3 and costs[-4] - costs[-1] <= precision * scale
            if settled or self.best.cost - self.floor <= gap * scale or objective.spent > limit:
                raise StopIteration

        start = self.best.lengths / self._minutes
        options = {"ftol": 0.0, "gtol": 1e-10, "maxcor": 30, "maxiter": 2000, "maxls": 12}
        bounds = [(0, None)] * len(start)
        minimize(
            self._cost,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options=options,
            callback=stop_when_done,
        )

    def _cost(self, scaled: Floats) -> tuple[float, Floats]:
        objective, room = self._objective, self._objective.timetable.latest
        stretch = room / max(scaled.sum(), 1e-9) if self._fixed else self._minutes
        lengths = np.maximum(scaled, 0) * stretch
        cost, slopes = objective.gradient(lengths)
        ceiling = self._ceiling if self._limits else min(cost, self.best.cost)
        if self._limits:
            cost, slopes = self._with_charges(lengths, cost, slopes)
        if objective.smooth:
            reach = room if self._fixed else longest_day(objective, ceiling)
            steepest = min(float(slopes.min()), 0.0)
            self.floor = max(
                self.floor, cost - float(slopes @ lengths) + (reach * steepest if steepest else 0)
            )
        if not objective.exact:
            # Backends differ in their last bits. Dropping those keeps them all on one path.
            cost, slopes = float(f"{cost:.10g}"), np.round(slopes / self._money * self._minutes, 7)
            slopes *= self._money / self._minutes
        if cost < self.best.cost:
            self.best = Point(lengths, cost)
        if self._fixed and room:
            slopes = slopes - slopes @ lengths / room
        return cost / self._money, slopes * stretch / self._money


def rounded(objective: Objective, lengths: Floats) -> Point:
    """The best of several ways to put the lengths on the grid."""
    timetable, grid = objective.timetable, objective.problem.grid
    if grid:
        shifts = grid * np.array([0, -0.2, 0.2, -0.4, 0.4])
        shifted = timetable.place(timetable.starts(lengths) + shifts[:, None], lengths.sum() + shifts)
        return cheapest(objective, np.vstack([shifted, timetable.snap(timetable.rounded(lengths))]))
    # With discrete service times the optimum lies on round numbers, which descent only comes near.
    digits = -math.floor(math.log10(objective.service_moments[0]))
    places = [digits + extra for extra in ([7] if objective.smooth else [0, 1, 2, 3, 7])]
    return cheapest(objective, timetable.snap(np.array([np.round(lengths, place) for place in places])))
