"""The times at which a block may start."""

import math

import numpy as np
from numpy.typing import ArrayLike

from toolkit.model.arrays import Floats
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule

# In grid steps: a time this close to the grid is on it.
SLACK = 1e-6


class Timetable:
    """A problem's grid, breaks and end, applied to one schedule or to a batch with one in each row."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        #: The last time at which a block may start.
        self.latest = math.inf
        if problem.end is not None:
            self.latest = float(self.past_breaks(self._before(problem.end), earlier=True))

    @staticmethod
    def starts(lengths: Floats) -> Floats:
        starts = np.zeros_like(lengths, dtype=float)
        np.cumsum(lengths[..., :-1], axis=-1, out=starts[..., 1:])
        return starts

    def lengths(self, starts: Floats, end: ArrayLike) -> Floats:
        """The lengths between `starts`. The day closes at `end`, unless the problem fixes that."""
        closing = np.maximum(end, starts[..., -1]) if self._problem.end is None else self._problem.end
        return np.diff(starts, append=np.broadcast_to(closing, starts.shape[:-1])[..., None])

    def rounded(self, times: ArrayLike) -> Floats:
        """To the nearest time on the grid; a half goes up."""
        grid, times = self._problem.grid, np.asarray(times, dtype=float)
        return np.floor(times / grid + 0.5 + SLACK) * grid if grid else times

    def past_breaks(self, starts: ArrayLike, earlier: bool = False) -> Floats:
        """A start inside a break moves to its end or, with `earlier`, to the last time before it."""
        moved, dust = np.asarray(starts, dtype=float), SLACK * self._problem.grid
        for start, stop in self._problem.breaks[:: -1 if earlier else 1]:
            inside = (moved >= start - dust) & (moved < stop - dust)
            moved = np.where(inside, self._before(start) if earlier else self._from(stop), moved)
        return moved

    def place(self, starts: ArrayLike, end: ArrayLike, earlier: bool = False) -> Floats:
        """The lengths of the feasible schedule that is nearest to these starts."""
        placed = np.sort(np.maximum(self.rounded(starts), 0), axis=-1)
        placed[..., 0] = 0
        return self.lengths(np.minimum(self.past_breaks(placed, earlier), self.latest), self.rounded(end))

    def snap(self, lengths: Floats) -> Floats:
        """The feasible lengths that are nearest to these."""
        return self.place(self.starts(lengths), lengths.sum(axis=-1))

    def misfit(self, schedule: Schedule) -> str | None:
        """Why the schedule does not fit the day, if it does not."""
        grid, end = self._problem.grid, self._problem.end
        starts, lengths = np.array(schedule.starts, dtype=float), np.array(schedule.lengths, dtype=float)
        if end is not None and starts[-1] >= end:
            return f"its last block starts at {starts[-1]:g}, which is not before problem.end ({end:g})"
        if end is not None and not math.isclose(schedule.end, end, rel_tol=1e-9):
            return f"its lengths add up to {schedule.end:g}, and they must add up to problem.end ({end:g})"
        free = lengths if end is None else lengths[:-1]
        off_grid = np.abs(self.rounded(free) - free) > SLACK * grid + 1e-12 * schedule.end
        if off_grid.any():
            return (
                f"a length of {free[off_grid][0]:g} is no multiple of problem.grid ({grid:g}); "
                "problem.grid=0 allows any length"
            )
        in_break = np.abs(self.past_breaks(starts) - starts) > 1e-12 * schedule.end
        if in_break.any():
            return f"a block starts at {starts[in_break][0]:g}, inside one of problem.breaks"
        return None

    def _before(self, time: float) -> float:
        grid = self._problem.grid
        return max(math.ceil(time / grid - SLACK) - 1, 0) * grid if grid else time * (1 - 1e-8)

    def _from(self, time: float) -> float:
        grid = self._problem.grid
        return math.ceil(time / grid - SLACK) * grid if grid else time
