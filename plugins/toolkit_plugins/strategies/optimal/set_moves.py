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
        self._times = timetable.rounded(timetable.times(point.lengths))
        free = np.arange(1, len(self._times) - (not end_is_free(objective)))[::-direction]
        follows = _followers(objective, self._times, free, direction)
        can_move = follows.diagonal()
        follows = follows[can_move][:, can_move]
        # Times that cannot move without each other are one group, which the first of them stands for.
        leader = (follows & follows.T).argmax(axis=1) if can_move.any() else np.zeros(0, dtype=int)
        leaders = np.unique(leader)
        #: For each group: the times in it, and the groups that must move if it does, itself among them.
        self._members = np.zeros((len(leaders), len(self._times)))
        self._members[np.searchsorted(leaders, leader), free[can_move]] = 1
        self._needs: Flags = follows[leaders][:, leaders]

    def run(self, enough: float, limit: float) -> tuple[Point, float]:
        """A cheaper point if a set gives one; else the same point and a bound on any set's saving."""
        count, saving = len(self._needs), math.inf
        if not count:
            return self._point, 0.0
        # Along these rays a bound stays valid for every set that may move.
        others = (self._needs & ~np.eye(count, dtype=bool)).astype(float)
        group, needed = np.nonzero(others * (others @ others == 0))
        rays = np.eye(count)[:, group] - np.eye(count)[:, needed]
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
            mixture, shares = _least_negative(vertices, rays)
            saving = min(saving, -float(np.minimum(mixture, 0).sum()))
            # One that is out of use may come back, so it is dropped only when there are many.
            vertices = vertices[:, shares > 0] if len(shares) > 3 * count else vertices
            stalled = stalled + 1 if np.allclose(mixture, before, rtol=1e-10, atol=0) else 0
        return self._point, saving

    def _order(self, mixture: Floats) -> Integers:
        """By the mixture, but each group after those that it needs."""
        return np.lexsort((self._needs.sum(axis=1), np.where(self._needs, mixture, -np.inf).max(axis=1)))

    def _chain(self, order: Integers) -> Floats:
        """The schedules that move the first one, two, three... of the groups in this order."""
        times = self._objective.timetable.rounded(
            self._times + self._shift * np.cumsum(self._members[order], axis=0)
        )
        return _lengths(self._objective, times)


def _followers(objective: Objective, times: Floats, free: Integers, direction: int) -> Flags:
    """Row i has the times that must move if time i does. It lacks i itself if that one cannot move."""
    timetable, grid = objective.timetable, objective.problem.grid
    moved = times + direction * grid * (free[:, None] == np.arange(len(times)))
    if direction > 0:
        moved = np.maximum.accumulate(moved, axis=1)
    else:
        moved = np.minimum.accumulate(moved[:, ::-1], axis=1)[:, ::-1]
        if timetable.limits and end_is_free(objective):
            moved = timetable.limits.making_room_for_end(moved)
    found = timetable.times(timetable.place(moved[:, :-1], moved[:, -1], earlier=direction < 0))
    return np.asarray(direction * (found - times)[:, free] > grid / 2)


def _lengths(objective: Objective, times: Floats) -> Floats:
    """An end that changes no cost follows the starts."""
    lengths = objective.timetable.lengths(times[:, :-1], times[:, -1])
    return objective.timetable.snap(lengths) if objective.problem.has_rules else lengths


def _least_negative(vertices: Floats, rays: Floats) -> tuple[Floats, Floats]:
    """The mixture of vertices, plus any amounts of rays, whose negative part is shortest; and its shares."""
    from scipy.optimize import nnls

    scale, mixed = np.abs(vertices).max() or 1.0, vertices.shape[1]
    useful = np.hstack([vertices / scale, rays])
    columns = np.hstack([useful, -np.eye(len(useful))])
    # Asking only that the shares be near 1 in total changes the answer by a factor, which is divided out.
    system = np.vstack([columns, np.arange(columns.shape[1]) < mixed])
    amounts = nnls(system, np.append(np.zeros(len(columns)), 1), maxiter=50 * columns.shape[1])[0]
    amounts /= amounts[:mixed].sum()
    return scale * (useful @ amounts[: useful.shape[1]]), amounts[:mixed]
