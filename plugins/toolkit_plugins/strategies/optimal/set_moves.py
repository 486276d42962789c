"""Moving sets of blocks one step, until no set helps: the proof of optimality on a grid.

Where nobody can overtake, a linear cost is L♮-convex in the times (Begen and Queyranne, 2011). So a
schedule on the grid is optimal exactly when no set of its times, moved together one step later or one
earlier, is cheaper.

Let f(S) be the change in cost when the set S moves. It is submodular. Score a chain of nested sets
S[1] ⊂ S[2] ⊂ ..., each with one time more, and give that time the entry f(S[k]) - f(S[k - 1]). This vector is
a vertex of f's base polytope. Any mixture x of such vertices bounds every set at once:

    f(S) >= the sum of x over S >= the sum of the negative entries of x.

The Fujishige–Wolfe method looks for the best mixture. It sorts the times by the mixture so far, scores that
chain, and mixes in its vertex. Here non-negative least squares takes the place of Wolfe's inner loop.
"""

import math

import numpy as np

from toolkit.plugin import Flags, Floats, Integers, Objective
from toolkit_plugins.strategies.optimal.day_facts import as_divisor, end_is_free, longest_day, time_count
from toolkit_plugins.strategies.optimal.point import Point, cheaper_of


def settle(objective: Objective, point: Point, tolerance: float, effort: float) -> tuple[Point, float]:
    """The schedule that the moves lead to, and a bound on how much cheaper any other can be.

    It aims for a bound of `tolerance`, in units of cost. The bound is infinite if the effort allows none.
    """
    limit = objective.spent + effort
    direction = 1
    # For each direction in which no set has helped: the most that any set can save.
    savings: dict[int, float] = {}
    while len(savings) < 2:
        # The optimum is at most this many steps away, and by convexity no step saves more than the first.
        steps = max(1.0, longest_day(objective, point.cost) / objective.problem.grid)
        moved, saving = _SetSearch(objective, point, direction).run(tolerance / steps / 2, limit)
        if moved is point:
            savings[direction] = saving
            direction = -direction
        else:
            point = moved
            savings = {}
    total = sum(savings.values())
    if not total:  # `steps` may be infinite.
        return point, 0.0
    return point, total * steps


class _SetSearch:
    """The search for the best set to move in one direction: 1 is later, and -1 is earlier.

    Ties and booking rules let some times move only if others do, so only some sets are feasible.
    """

    def __init__(self, objective: Objective, point: Point, direction: int) -> None:
        self._objective = objective
        self._point = point
        grid = objective.problem.grid
        timetable = objective.timetable
        self._shift = direction * grid
        self._times = timetable.rounded(timetable.times(point.lengths))
        free = np.arange(1, time_count(objective))[::-direction]
        follows = _followers(objective, self._times, free, direction)
        can_move = follows.diagonal()
        follows = follows[can_move][:, can_move]
        # Times that cannot move without each other are one group, which the first of them stands for.
        leader = np.zeros(0, dtype=int)
        if can_move.any():
            leader = (follows & follows.T).argmax(axis=1)
        leaders = np.unique(leader)
        #: (groups, times): the times in each group.
        self._members = np.zeros((len(leaders), len(self._times)))
        self._members[np.searchsorted(leaders, leader), free[can_move]] = 1
        #: (groups, groups): those that must move if each one does, itself among them.
        self._needs: Flags = follows[leaders][:, leaders]

    def run(self, enough: float, limit: float) -> tuple[Point, float]:
        """A cheaper point if a set gives one; else the same point and a bound on any set's saving."""
        groups = len(self._needs)
        if not groups:
            return self._point, 0.0
        rays = self._rays()
        vertices = np.empty((groups, 0))
        mixture = np.zeros(groups)
        saving = math.inf
        stalled = 0
        while saving > enough and stalled < 3 and self._objective.spent < limit:
            order = self._order(mixture)
            chain = self._chain(order)
            costs = self._objective(chain)
            better = cheaper_of(self._point, chain, costs)
            if better is not self._point:
                return better, math.inf

            vertex = np.empty(groups)
            vertex[order] = np.diff(costs, prepend=self._point.cost)
            vertices = np.column_stack([vertices, vertex])
            before = mixture
            mixture, shares = _least_negative(vertices, rays)
            saving = min(saving, -float(np.minimum(mixture, 0).sum()))

            # A vertex that is out of use may come back, so it is dropped only when there are many.
            if len(shares) > 3 * groups:
                vertices = vertices[:, shares > 0]
            if np.allclose(mixture, before, rtol=1e-10, atol=0):
                stalled += 1
            else:
                stalled = 0
        return self._point, saving

    def _rays(self) -> Floats:
        """(groups, rays): for each direct need, 1 at the group and -1 at the one that it needs.

        No feasible set has a positive sum on such a ray. So adding any to a mixture keeps its bound valid.
        """
        identity = np.eye(len(self._needs))
        others = (self._needs & (identity == 0)).astype(float)
        indirect = others @ others > 0
        group, needed = np.nonzero((others > 0) & ~indirect)
        return np.asarray(identity[:, group] - identity[:, needed])

    def _order(self, mixture: Floats) -> Integers:
        """The groups by their entries in the mixture, but each after those that it needs."""
        largest_needed = np.where(self._needs, mixture, -np.inf).max(axis=1)
        return np.lexsort((self._needs.sum(axis=1), largest_needed))

    def _chain(self, order: Integers) -> Floats:
        """(groups, blocks): the lengths after moving the first one, two, three... groups in this order."""
        timetable = self._objective.timetable
        times = timetable.rounded(self._times + self._shift * np.cumsum(self._members[order], axis=0))
        lengths = timetable.lengths(times[:, :-1], times[:, -1])
        if self._objective.problem.has_rules:  # An end that changes no cost follows the starts.
            return timetable.snap(lengths)
        return lengths


def _followers(objective: Objective, times: Floats, free: Integers, direction: int) -> Flags:
    """Row i has the times that must move if time i does. It lacks i itself if that one cannot move."""
    timetable = objective.timetable
    grid = objective.problem.grid
    moved = times + direction * grid * (free[:, None] == np.arange(len(times)))
    if direction > 0:
        moved = np.maximum.accumulate(moved, axis=1)
    else:
        if objective.problem.books_past_end:  # The end then holds no start back.
            moved[:, -1] = timetable.latest
        moved = np.minimum.accumulate(moved[:, ::-1], axis=1)[:, ::-1]
        if timetable.limits and end_is_free(objective):
            moved = timetable.limits.making_room_for_end(moved)
    found = timetable.times(timetable.place(moved[:, :-1], moved[:, -1], earlier=direction < 0))
    return np.asarray(direction * (found - times)[:, free] > grid / 2)


def _least_negative(vertices: Floats, rays: Floats) -> tuple[Floats, Floats]:
    """The mixture of vertices, plus any amounts of rays, whose negative part is shortest; and its shares.

    With V the vertices and R the rays as columns, it minimises

        |V shares + R amounts - slack|² + (the sum of the shares - 1)²

    over shares, amounts and slack that are not negative. The slack takes up the positive part.
    """
    from scipy.optimize import nnls

    scale = as_divisor(np.abs(vertices).max())
    mixed = vertices.shape[1]
    useful = np.hstack([vertices / scale, rays])
    columns = np.hstack([useful, -np.eye(len(useful))])
    # Asking only that the shares be near 1 in total changes the answer by a factor, which is divided out.
    system = np.vstack([columns, np.arange(columns.shape[1]) < mixed])
    amounts = nnls(system, np.append(np.zeros(len(columns)), 1), maxiter=50 * columns.shape[1])[0]
    amounts /= amounts[:mixed].sum()
    return scale * (useful @ amounts[: useful.shape[1]]), amounts[:mixed]
