"""The times at which a problem's blocks may start."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from toolkit._util.arrays import Flags, Floats
from toolkit._util.errors import shown
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.model.grid import SLACK, Grid
from toolkit.model.problem import Problem
from toolkit.model.rules.booking_rules import rules_of
from toolkit.model.rules.limits import Limits
from toolkit.model.schedule import Layout, Schedule

NO_TYPE = -1


class Timetable(Grid):
    """A problem's grid, breaks, end and booking rules, for one schedule or a batch with one in each row.

    The rules are those of `layout`, which is by default the problem's own blocks and sequence.
    """

    def __init__(self, problem: Problem, layout: Layout | None = None) -> None:
        super().__init__(problem)
        self._layout = layout

    @cached_property
    def limits(self) -> Limits | None:
        """The booking rules, or None if the day has none."""
        if not self._problem.has_rules:
            return None
        layout = self._layout or _own_layout(self._problem)
        return Limits(self._problem, layout.blocks, rules_of(self._problem, layout))

    @staticmethod
    def starts(lengths: Floats) -> Floats:
        """Each block's start, from the lengths."""
        starts = np.zeros_like(lengths, dtype=float)
        np.cumsum(lengths[..., :-1], axis=-1, out=starts[..., 1:])
        return starts

    def lengths(self, starts: Floats, end: ArrayLike) -> Floats:
        """The lengths between `starts`. The day closes at `end`, unless the problem fixes that."""
        closing = np.maximum(end, starts[..., -1]) if self._problem.end is None else self._problem.end
        return np.diff(starts, append=np.broadcast_to(closing, starts.shape[:-1])[..., None])

    def place(self, starts: ArrayLike, end: ArrayLike, earlier: bool = False) -> Floats:
        """The lengths of the feasible schedule that is nearest to these starts."""
        placed = np.sort(np.maximum(self.rounded(starts), 0), axis=-1)
        placed[..., 0] = 0
        placed = np.minimum(self.past_breaks(placed, earlier), self.latest)
        lengths = self.lengths(placed, self.rounded(end))
        if self.limits is None:
            return lengths
        return np.maximum(np.diff(self.limits.nearest(self.times(lengths), earlier)), self.shortest(lengths))

    def shortest(self, lengths: Floats) -> Floats:
        """The least that each of these lengths may be: 0, unless the last block may start past the end."""
        least = np.zeros(lengths.shape[-1])
        if self._problem.books_past_end:
            assert self._problem.end is not None
            least[-1] = min(self._problem.end - self.latest * (1 + 1e-12), 0)
        return least

    @staticmethod
    def times(lengths: Floats) -> Floats:
        """The starts, and then the day's end."""
        return np.concatenate([np.zeros((*lengths.shape[:-1], 1)), np.cumsum(lengths, axis=-1)], axis=-1)

    def keeps_rules(self, lengths: Floats) -> Flags:
        """For each schedule, whether it keeps every booking rule."""
        if self.limits is None:
            return np.ones(lengths.shape[:-1], dtype=bool)
        return self.limits.kept(self.times(lengths))

    def broken_rules(self, lengths: ArrayLike) -> list[str]:
        """Those that one schedule breaks, each as a setting with its value."""
        if self.limits is None:
            return []
        rules = self.limits.broken(self.times(np.asarray(lengths, dtype=float)))
        return list(dict.fromkeys(rule.setting for rule in rules))

    def snap(self, lengths: ArrayLike) -> Floats:
        """The feasible lengths that are nearest to these."""
        lengths = np.asarray(lengths, dtype=float)
        return self.place(self.starts(lengths), lengths.sum(axis=-1))

    def too_late(self, start: float) -> str | None:
        """Why the day has no place for so late a start, if it has none."""
        problem = self._problem
        if problem.books_past_end:
            assert problem.last_start is not None
            if start > problem.last_start * (1 + 1e-9):
                return Message("after ", _stated("problem.last_start", problem.last_start))
        elif problem.end is not None and start >= problem.end:
            return Message("not before ", _stated("problem.end", problem.end))
        return None

    def misfit(self, schedule: Schedule) -> str | None:
        """Why the schedule does not fit the day's grid, end and breaks, if it does not."""
        grid = self._problem.grid
        end = self._problem.end
        starts = np.array(schedule.starts, dtype=float)
        lengths = np.array(schedule.lengths, dtype=float)
        too_late = self.too_late(float(starts[-1]))
        if too_late:
            return Message(f"its last block starts at {shown(starts[-1])}, which is ", too_late)
        if end is None and lengths[-1] < 0:
            return f"its last length is {shown(lengths[-1])}, but with an open end no length may be negative"
        if end is not None and not math.isclose(schedule.end, end, rel_tol=1e-9):
            return Message(
                f"its lengths add up to {shown(schedule.end)}, and they must add up to ",
                _stated("problem.end", end),
            )
        free = lengths if end is None else lengths[:-1]
        off_grid = np.abs(self.rounded(free) - free) > SLACK * grid + 1e-12 * schedule.end
        if off_grid.any():
            return Message(
                f"a length of {shown(free[off_grid][0])} is no multiple of ",
                _stated("problem.grid", grid),
                f"; it runs from minute {shown(starts[off_grid.argmax()])}",
                Remedy(", and ", Setting("problem.grid", 0), " allows any length"),
            )
        in_break = np.abs(self.past_breaks(starts) - starts) > 1e-12 * schedule.end
        if in_break.any():
            a_break = Setting("problem.breaks", text="one of problem.breaks")
            return Message(f"a block starts at {shown(starts[in_break][0])}, inside ", a_break)
        return None


def _stated(key: str, value: float) -> Setting:
    return Setting(key, value, f"{key} ({shown(value)})")


def _own_layout(problem: Problem) -> Layout:
    """The problem's blocks and sequence. While the order is free nobody has a type, and so no type's rule."""
    if problem.sequence is not None:
        names = [patient_type.name for patient_type in problem.types or ()]
        return Layout(problem.block_sizes, tuple(map(names.index, problem.sequence)))
    if problem.order_is_free:
        return Layout(problem.block_sizes, (NO_TYPE,) * problem.patients)
    return Layout(problem.block_sizes, (0,) * problem.patients)
