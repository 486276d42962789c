"""Keeping to the booking rules. This is the one place where they are enforced.

Of any two schedules that keep the rules, the earlier time of each block makes a third that keeps them, and so
does the later. So there is an earliest schedule and a latest, and any times between those can be mended by
only raising them, or by only lowering them.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit.model.grid import SLACK, Grid
from toolkit.model.problem import Problem
from toolkit.model.rules.booking_rules import Rule, rules_of
from toolkit.model.schedule import Layout


class Limits:
    """Some rules, gathered into bounds on single starts and on the gaps between starts.

    Times are arrays shaped (..., blocks + 1), which hold the blocks' starts and then the day's end.
    """

    def __init__(self, problem: Problem, blocks: int, rules: Sequence[Rule]) -> None:
        self.rules = rules
        self._problem = problem
        self._grid = Grid(problem)
        self._blocks = blocks
        self._dust = SLACK * problem.grid + 1e-9
        # The bounds on each start.
        self._low = np.zeros(blocks)
        self._high = np.append(0.0, np.full(blocks - 1, self._grid.latest))
        # For each stride, the least time from each start to the one so many blocks later.
        self._strides = {1: np.zeros(blocks - 1)}
        # The least time from each start to an open end.
        self._to_end = np.zeros(blocks)
        self._most_gap = np.inf
        # Whether a rule is broken whatever the times are.
        self._hopeless = False
        for rule in rules:
            self._add(rule)

    def broken(self, times: Floats) -> list[Rule]:
        """The rules that one schedule breaks."""
        return [rule for rule in self.rules if not self._keeps(rule, times)]

    def kept(self, times: Floats) -> Flags:
        """For each schedule, whether it keeps every rule."""
        kept = np.ones(times.shape[:-1], dtype=bool)
        for rule in self.rules:
            kept &= self._keeps(rule, times)
        return kept

    @cached_property
    def earliest(self) -> Floats | None:
        """The earliest starts that keep the rules, or None if none do.

        The starts are raised from their lower bounds until they settle, or until one passes its upper bound.
        """
        if self._hopeless:
            return None
        starts = self._settled(self._low, self._raised, give_up=self._too_late)
        if starts is None or self._too_late(starts):
            return None
        return starts

    def nearest(self, times: Floats, earlier: bool = False, on_grid: bool = True) -> Floats:
        """Times that keep the rules, if any do. With `earlier`, they are mended only by moving earlier."""
        if self.earliest is None:
            return times
        starts = np.clip(times[..., :-1], self.earliest, self._latest)
        mended = self._mended(starts, self._lowered, on_grid)
        if not earlier and not np.array_equal(mended, starts):
            middle = (mended + self._mended(starts, self._raised, on_grid)) / 2
            if on_grid:
                middle = self._grid.rounded(middle)
            mended = self._mended(middle, self._raised, on_grid)
        end = times[..., -1]
        if self._problem.end is None:
            end = np.maximum(end, (mended + self._to_end).max(axis=-1))
        return np.concatenate([mended, end[..., None]], axis=-1)

    def making_room_for_end(self, times: Floats) -> Floats:
        """The times with each start lowered as far as an open end needs, if a type's gap runs up to that."""
        end = times[..., -1:]
        starts = np.minimum(times[..., :-1], end - self._to_end)
        return np.concatenate([starts, end], axis=-1)

    @cached_property
    def differences(self) -> tuple[Integers, Integers, Floats]:
        """Without breaks, the rules are times[second] − times[first] ≥ least. These are on the grid."""
        blocks = np.arange(self._blocks)
        ruled = np.arange(self._problem.unruled_blocks, self._blocks - 1)
        opening = np.zeros_like(blocks)
        end = np.full_like(blocks, self._blocks)
        most_gaps = np.full(len(ruled), self._most_gap)
        # Each part has the first times, the second, the least differences, and which of those bind at all.
        parts = [
            *((blocks[:-stride], blocks[stride:], gaps, gaps > 0) for stride, gaps in self._strides.items()),
            (opening, blocks, self._low, self._low > 0),
            (blocks, opening, -self._high, (self._high < self._grid.latest) & (blocks > 0)),
            (blocks, end, self._to_end, self._to_end > 0),
            (ruled + 1, ruled, -most_gaps, most_gaps < np.inf),
        ]
        first, second, least, binds = (np.concatenate(column) for column in zip(*parts, strict=True))
        return first[binds].astype(np.int64), second[binds].astype(np.int64), least[binds].astype(float)

    def _too_late(self, starts: Floats) -> bool:
        return bool((starts > self._high + self._dust).any())

    def _keeps(self, rule: Rule, times: Floats) -> Flags:
        clock = self._grid.open_time(times) if rule.in_open_time else times
        dust = self._dust + 1e-12 * times[..., -1:]
        gaps = clock[..., rule.second] - clock[..., rule.first]
        return np.asarray((gaps >= rule.least - dust).all(axis=-1))

    def _add(self, rule: Rule) -> None:
        """Tighten the bounds by one rule, rounded inwards to the grid."""
        grid = self._grid
        end = self._problem.end
        if rule.in_open_time:
            self._most_gap = float(-rule.least[0])
            # A gap across a break is a multiple of the grid only if the break's length is.
            if all(grid.holds(stop - start) for start, stop in self._problem.breaks):
                self._most_gap = float(grid.down(self._most_gap))
            return
        first = rule.first
        second = rule.second
        least = grid.up(rule.least)
        self._hopeless |= bool(((first == second) & (least > 0)).any())
        capping = second < first
        to_end = second == self._blocks
        np.minimum.at(self._high, first[capping], -least[capping])
        if end is None:
            np.maximum.at(self._to_end, first[to_end], least[to_end])
        else:
            np.minimum.at(self._high, first[to_end], grid.down(end - rule.least[to_end]))
        from_opening = (first == 0) & (second > 0) & ~to_end
        np.maximum.at(self._low, second[from_opening], least[from_opening])
        between = (first > 0) & (second > first) & ~to_end
        for stride in np.unique((second - first)[between]).tolist():
            chosen = between & (second - first == stride)
            gaps = self._strides.setdefault(stride, np.zeros(self._blocks - stride))
            np.maximum.at(gaps, first[chosen], least[chosen])

    @cached_property
    def _latest(self) -> Floats:
        return self._mended(self._high, self._lowered, on_grid=True)

    def _mended(self, starts: Floats, step: Callable[[Floats, bool], Floats], on_grid: bool) -> Floats:
        found = self._settled(starts, step, lambda _: False, on_grid)
        assert found is not None, "Times between the earliest and the latest always settle."
        return found

    def _settled(
        self,
        starts: Floats,
        step: Callable[[Floats, bool], Floats],
        give_up: Callable[[Floats], bool],
        on_grid: bool = True,
    ) -> Floats | None:
        """Repeat the step until nothing moves. It gives None if rules push each other round in a circle."""
        for _ in range((self._blocks + 2) * (len(self._problem.breaks) + 2)):
            before = starts
            starts = step(starts, on_grid)
            if give_up(starts) or np.allclose(starts, before, rtol=0, atol=self._dust / 4):
                return starts
        return None

    def _raised(self, starts: Floats, on_grid: bool) -> Floats:
        """One round of moving starts later: a least gap pushes the next, and a most gap pulls the last."""
        for stride, gaps in self._strides.items():
            starts = _pushed(starts, stride, gaps)
        if self._most_gap < np.inf:
            starts = starts.copy()
            ruled = slice(self._problem.unruled_blocks, None)
            backwards = self._grid.open_time(starts[..., ruled])[..., ::-1]
            needed = self._within_most_gap(backwards)[..., ::-1]
            starts[..., ruled] = np.maximum(starts[..., ruled], self._grid.time_of(needed))
        if not on_grid:
            return starts
        return self._grid.past_breaks(self._grid.up(starts))

    def _lowered(self, starts: Floats, on_grid: bool) -> Floats:
        """One round of moving starts earlier, which is the mirror image of raising them."""
        for stride, gaps in self._strides.items():
            starts = -_pushed(-starts[..., ::-1], stride, gaps[::-1])[..., ::-1]
        if self._most_gap < np.inf:
            ruled = slice(self._problem.unruled_blocks, None)
            allowed = -self._within_most_gap(-self._grid.open_time(starts[..., ruled]))
            starts[..., ruled] = np.minimum(starts[..., ruled], self._grid.time_of(allowed))
        if not on_grid:
            return starts
        return self._grid.past_breaks(self._grid.down(starts), earlier=True)

    def _within_most_gap(self, values: Floats) -> Floats:
        """The least raising after which no value lies more than the most gap below the one before it."""
        gaps = np.full(max(values.shape[-1] - 1, 0), -self._most_gap)
        return _pushed(values, 1, gaps)


def can_be_kept(problem: Problem, layout: Layout, rules: Sequence[Rule] | None = None) -> bool:
    """Whether any schedule of the layout keeps these rules, which are by default all the problem's."""
    if rules is None:
        rules = rules_of(problem, layout)
    return Limits(problem, layout.blocks, rules).earliest is not None


def _pushed(values: Floats, stride: int, gaps: Floats) -> Floats:
    """The least raising after which each value exceeds the one `stride` places before it by its gap.

    Along each chain of values that are `stride` apart, let c be the running sum of the gaps. The result is
    then c + the running maximum of (values − c). `values` is (..., count), and `gaps` is (count − stride,).
    """
    count = values.shape[-1]
    rows = math.ceil(count / stride)
    offsets = np.zeros(rows * stride)
    offsets[stride:count] = gaps
    offsets = np.cumsum(offsets.reshape(rows, stride), axis=0)
    chains = np.full((*values.shape[:-1], rows * stride), -np.inf)
    chains[..., :count] = values
    shifted = chains.reshape(*values.shape[:-1], rows, stride) - offsets
    highest = np.maximum.accumulate(shifted, axis=-2)
    # A value that stays is kept to the bit.
    raised = np.where(highest > shifted, highest + offsets, -np.inf).reshape(chains.shape)[..., :count]
    return np.maximum(values, raised)
