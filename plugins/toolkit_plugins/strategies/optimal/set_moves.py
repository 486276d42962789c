"""Moving sets of blocks one step, until no set helps: the proof of optimality on a grid.

The cost of moving a set is submodular. Scoring a chain of nested sets gives one vertex of that function's
base polytope, and any mixture of vertices bounds every set's saving by the sum of its negative entries.
Fujishige's method looks for the best mixture; here non-negative least squares takes the place of Wolfe's
inner loop.
"""

import math

import numpy as np

from toolkit import Flags, Floats, Integers, Objective
from toolkit_plugins.strategies.optimal.point import Point, cheaper_of, end_is_free, longest_day


def settle(objective: Objective, point: Point, tolerance: float, effort: float) -> tuple[Point, float]:
    """The schedule that the moves lead to, and a bound on how much cheaper any other can be."""
    limit, savings, direction = objective.spent + effort, dict[int, float](), 1
    while len(savings) < 2:
        # The optimum is at most this many steps away, and by convexity no step saves more than the first.
        steps = max(1.0, longest_day(objective, point.cost) / objective.problem.grid)
        moved, saving = _SetSearch(objective, point, direction).run(tolerance / steps / 2, limit)
        if moved is point:
            savings[direction], direction = saving, -direction
        else:
            point, savings = moved, {}
    total = sum(savings.values())
    return point, total * steps if total else 0.0


class _SetSearch:
    def __init__(self, objective: Objective, point: Point, direction: int) -> None:
        self._objective, self._point = objective, point
        grid, timetable = objective.problem.grid, objective.timetable
        self._shift = direction * grid
        self._times = timetable.rounded(np.append(0, np.cumsum(point.lengths)))
        if not end_is_free(objective):
            self._times[-1] = 0  # `Timetable.lengths` then closes the day.
        free = np.arange(1, len(self._times) - (not end_is_free(objective)))[::-direction]
        after = self._times[free] + self._shift
        #: The times that can move, those that must make way listed first.
        self._movable: Integers = free[(after > -grid / 2) & (after < timetable.latest + grid / 2)]
        #: Whether each is tied with the one listed before it, and so cannot move without it.
        self._tied: Flags = np.abs(np.diff(self._times[self._movable], prepend=-grid)) < grid / 2

    def run(self, enough: float, limit: float) -> tuple[Point, float]:
        """A cheaper point if a set gives one; else the same point and a bound on any set's saving."""
        count, saving = len(self._movable), math.inf
        if not count:
            return self._point, 0.0
        # Along these rays a bound stays valid for every set that respects the ties.
        rays = (np.eye(count) - np.eye(count, k=1))[:, self._tied]
        vertices, mixture, stalled = np.empty((count, 0)), np.zeros(count), 0
        while saving > enough and stalled < 3 and self._objective.spent < limit:
            order = self._order(mixture)
            chain = self._chain(order)
            costs = self._objective(chain)
            if (better := cheaper_of(self._point, chain, costs)) is not self._point:
                return better, math.inf
            vertex = np.empty(count)
            vertex[order] = np.diff(costs, prepend=self._point.cost)
            before, vertices = mixture, np.column_stack([vertices, vertex])
            mixture, shares = _nearest_to_zero(vertices, rays)
            saving = min(saving, -float(np.minimum(mixture, 0).sum()))
            vertices = vertices[:, shares > 0]
            stalled = stalled + 1 if np.allclose(mixture, before, rtol=1e-10, atol=0) else 0
        return self._point, saving

    def _order(self, mixture: Floats) -> Integers:
        keys = mixture.copy()
        for index in np.flatnonzero(self._tied):
            keys[index] = max(keys[index], keys[index - 1])
        return np.argsort(keys, kind="stable")

    def _chain(self, order: Integers) -> Floats:
        """The schedules that move the first one, two, three... of the times in this order."""
        times = np.tile(self._times, (len(order), 1))
        times[:, self._movable[order]] += self._shift * np.tri(len(order))
        times = self._objective.timetable.rounded(times)
        return self._objective.timetable.lengths(times[:, :-1], times[:, -1])


def _nearest_to_zero(vertices: Floats, rays: Floats) -> tuple[Floats, Floats]:
    """The shortest mixture of the vertices plus any amounts of the rays, and the vertices' shares in it."""
    from scipy.optimize import nnls

    scale, mixed = np.abs(vertices).max() or 1.0, vertices.shape[1]
    columns = np.hstack([vertices / scale, rays])
    # Asking only that the shares be near 1 in total changes the answer by a factor, which is divided out.
    system = np.vstack([columns, np.arange(columns.shape[1]) < mixed])
    amounts = nnls(system, np.append(np.zeros(len(columns)), 1), maxiter=50 * columns.shape[1])[0]
    amounts /= amounts[:mixed].sum()
    return scale * (columns @ amounts), amounts[:mixed]
