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
        if problem.end is not None:
            self.latest = float(self.past_breaks(self._before(problem.end), earlier=True))

    def rounded(self, times: ArrayLike) -> Floats:
        """To the nearest time on the grid; a half goes up."""
        grid, times = self._problem.grid, np.asarray(times, dtype=float)
        return np.floor(times / grid + 0.5 + SLACK) * grid if grid else times

    def up(self, times: ArrayLike) -> Floats:
        """To the first time on the grid that is not earlier."""
        grid, times = self._problem.grid, np.asarray(times, dtype=float)
        return np.ceil(times / grid - SLACK) * grid + 0.0 if grid else times

    def down(self, times: ArrayLike) -> Floats:
        """To the last time on the grid that is not later."""
        return 0.0 - self.up(-np.asarray(times, dtype=float))

    def holds(self, time: float) -> bool:
        """Whether the time lies on the grid."""
        return bool(self.up(time) == self.down(time))

    def past_breaks(self, starts: ArrayLike, earlier: bool = False) -> Floats:
        """A start inside a break moves to its end or, with `earlier`, to the last time before it."""
        moved, dust = np.asarray(starts, dtype=float), SLACK * self._problem.grid
        for start, stop in self._problem.breaks[:: -1 if earlier else 1]:
            inside = (moved >= start - dust) & (moved < stop - dust)
            moved = np.where(inside, self._before(start) if earlier else self.up(stop), moved)
        return moved

    def open_time(self, times: Floats) -> Floats:
        """The minutes since the opening that were no break."""
        return np.asarray(
            times - sum(np.clip(times, start, stop) - start for start, stop in self._problem.breaks)
        )

    def time_of(self, open_minutes: Floats) -> Floats:
        """The time at which so many minutes without a break have passed: after a break, not before it."""
        times = open_minutes
        for start, stop in self._problem.breaks:
            times = np.where(times >= start - 1e-9, times + (stop - start), times)
        return times

    def _before(self, time: float) -> float:
        grid = self._problem.grid
        return max(math.ceil(time / grid - SLACK) - 1, 0) * grid if grid else time * (1 - 1e-8)
