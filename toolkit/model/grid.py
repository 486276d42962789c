"""The times at which a block may start, whatever the other blocks do."""

import math

import numpy as np
from numpy.typing import ArrayLike

from toolkit._util.arrays import Floats
from toolkit.model.problem import Problem

# In grid steps: a time this close to the grid is on it.
SLACK = 1e-6


class Grid:
    """A problem's grid, breaks and end."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        #: The last time at which a block may start.
        self.latest: float = math.inf
        if problem.books_past_end:
            assert problem.last_start is not None
            self.latest = float(self.past_breaks(self.down(problem.last_start), earlier=True))
        elif problem.end is not None:
            self.latest = float(self.past_breaks(self._before(problem.end), earlier=True))

    def rounded(self, times: ArrayLike) -> Floats:
        """To the nearest time on the grid; a half goes up."""
        grid = self._problem.grid
        times = np.asarray(times, dtype=float)
        if not grid:
            return times
        return np.asarray(np.floor(times / grid + 0.5 + SLACK) * grid)

    def up(self, times: ArrayLike) -> Floats:
        """To the first time on the grid that is not earlier."""
        grid = self._problem.grid
        times = np.asarray(times, dtype=float)
        if not grid:
            return times
        return np.asarray(np.ceil(times / grid - SLACK) * grid + 0.0)  # Adding 0 turns -0 into 0.

    def down(self, times: ArrayLike) -> Floats:
        """To the last time on the grid that is not later."""
        return 0.0 - self.up(-np.asarray(times, dtype=float))

    def holds(self, time: float) -> bool:
        """Whether the time lies on the grid."""
        return bool(self.up(time) == self.down(time))

    def past_breaks(self, starts: ArrayLike, earlier: bool = False) -> Floats:
        """A start inside a break moves to its end or, with `earlier`, to the last time before it."""
        moved = np.asarray(starts, dtype=float)
        dust = SLACK * self._problem.grid
        breaks = self._problem.breaks
        if earlier:  # A start may move from one break into the one before it.
            breaks = breaks[::-1]
        for start, stop in breaks:
            inside = (moved >= start - dust) & (moved < stop - dust)
            outside = self._before(start) if earlier else self.up(stop)
            moved = np.where(inside, outside, moved)
        return moved

    def open_time(self, times: Floats) -> Floats:
        """The minutes since the opening that were no break."""
        in_breaks = sum(np.clip(times, start, stop) - start for start, stop in self._problem.breaks)
        return np.asarray(times - in_breaks)

    def time_of(self, open_minutes: Floats) -> Floats:
        """The time at which so many minutes without a break have passed: after a break, not before it."""
        times = open_minutes
        for start, stop in self._problem.breaks:
            times = np.where(times >= start - 1e-9, times + (stop - start), times)
        return times

    def _before(self, time: float) -> float:
        """The last time on the grid that is strictly earlier."""
        grid = self._problem.grid
        if not grid:
            return time * (1 - 1e-8)
        return max(math.ceil(time / grid - SLACK) - 1, 0) * grid
