"""The best lengths off the grid, by gradient, and their rounding."""

import math

import numpy as np

from toolkit import Floats, Objective
from toolkit_plugins.strategies.optimal.point import Point, cheapest, gross, longest_day


class Descent:
    """L-BFGS-B over the lengths. With a fixed end they are shares of the day, so only bounds remain."""

    def __init__(self, objective: Objective, start: Floats) -> None:
        self._objective, self._fixed = objective, objective.problem.end is not None
        self.best = Point(start, math.inf)
        #: No lengths cost less, if the gradient is that of the true cost.
        self.floor = -math.inf

    def run(self, precision: float, effort: float, gap: float = 0.0) -> Point:
        """Until a step gains under the relative `precision`, or the relative `gap` is certain."""
        from scipy.optimize import minimize

        objective, limit = self._objective, self._objective.spent + effort
        mean, sd = objective.service_moments
        # In these units the cost's curvature is near 1, whatever the unit of time or money.
        self._minutes = max(sd, mean / 8)
        self._money = self._minutes * (
            sum(objective.unit_costs.get(name, 0) for name in ("waiting", "idle")) or 1
        )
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
        return self.best

    def _cost(self, scaled: Floats) -> tuple[float, Floats]:
        objective, room = self._objective, self._objective.timetable.latest
        stretch = room / max(scaled.sum(), 1e-9) if self._fixed else self._minutes
        lengths = np.maximum(scaled, 0) * stretch
        cost, slopes = objective.gradient(lengths)
        if objective.smooth:
            reach = room if self._fixed else longest_day(objective, min(cost, self.best.cost))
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
