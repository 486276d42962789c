"""Keeping to the booking rules. This is the one place where they are enforced.

Of any two schedules that keep the rules, the earlier time of each block makes a third that keeps them, and so
does the later. So there is an earliest schedule and a latest, and any times between those can be mended by
only raising them, or by only lowering them.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit.model.grid import SLACK, Grid
from toolkit.model.problem import Problem
from toolkit.model.rules.booking_rules import Rule


class Limits:
    """Its times are arrays whose last axis holds the blocks' starts and then the day's end."""

    def __init__(self, problem: Problem, blocks: int, rules: Sequence[Rule]) -> None:
        self.rules, self._problem, self._grid, self._blocks = rules, problem, Grid(problem), blocks
        self._dust = SLACK * problem.grid + 1e-9
        self._low, self._high = np.zeros(blocks), np.append(0.0, np.full(blocks - 1, self._grid.latest))
        #: The least time from each start to the one so many blocks later, and to the day's end.
        self._strides, self._to_end = {1: np.zeros(blocks - 1)}, np.zeros(blocks)
        self._most_gap, self._hopeless = np.inf, False
        for rule in rules:
            self._add(rule)

    def broken(self, times: Floats) -> list[Rule]:
        return [rule for rule in self.rules if not self._keeps(rule, times)]

    def kept(self, times: Floats) -> Flags:
        kept = np.ones(times.shape[:-1], dtype=bool)
        for rule in self.rules:
            kept &= self._keeps(rule, times)
        return kept

    @cached_property
    def earliest(self) -> Floats | None:
        """The earliest starts that keep the rules, or None if none do."""
        if self._hopeless:
            return None
        starts = self._settled(
            self._low, self._raised, lambda found: bool((found > self._high + self._dust).any())
        )
        return starts if starts is not None and (starts <= self._high + self._dust).all() else None

    def nearest(self, times: Floats, earlier: bool = False, on_grid: bool = True) -> Floats:
        """Times that keep the rules, if any do. With `earlier`, they are mended only by moving earlier."""
        if self.earliest is None:
            return times
        starts = np.clip(times[..., :-1], self.earliest, self._latest)
        lowered = self._mended(starts, self._lowered, on_grid)
        if not earlier and not np.array_equal(lowered, starts):
            middle = (lowered + self._mended(starts, self._raised, on_grid)) / 2
            lowered = self._mended(self._grid.rounded(middle) if on_grid else middle, self._raised, on_grid)
        end = times[..., -1]
        if self._problem.end is None:
            end = np.maximum(end, (lowered + self._to_end).max(axis=-1))
        return np.concatenate([lowered, end[..., None]], axis=-1)

    def making_room_for_end(self, times: Floats) -> Floats:
        """With each start lowered as far as an open end needs, where a type's gap runs up to that."""
        return np.concatenate(
            [np.minimum(times[..., :-1], times[..., -1:] - self._to_end), times[..., -1:]], axis=-1
        )

    @cached_property
    def differences(self) -> tuple[Integers, Integers, Floats]:
        """Without breaks, the rules are times[second] − times[first] ≥ least. These are on the grid."""
        blocks, ruled = np.arange(self._blocks), np.arange(self._problem.unruled_blocks, self._blocks - 1)
        opening, end = np.zeros_like(blocks), np.full_like(blocks, self._blocks)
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

    def _keeps(self, rule: Rule, times: Floats) -> Flags:
        clock = self._grid.open_time(times) if rule.in_open_time else times
        dust = self._dust + 1e-12 * times[..., -1:]
        return np.asarray(
            (clock[..., rule.second] - clock[..., rule.first] >= rule.least - dust).all(axis=-1)
        )

    def _add(self, rule: Rule) -> None:
        grid, end = self._grid, self._problem.end
        if rule.in_open_time:
            whole_steps = all(grid.holds(stop - start) for start, stop in self._problem.breaks)
            self._most_gap = float(grid.down(-rule.least[0]) if whole_steps else -rule.least[0])
            return
        first, second, least = rule.first, rule.second, grid.up(rule.least)
        self._hopeless |= bool(((first == second) & (least > 0)).any())
        capping, to_end = second < first, second == self._blocks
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
        return self._mended(self._high, self._lowered, True)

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
        """Rules that push each other round in a circle never settle."""
        for _ in range((self._blocks + 2) * (len(self._problem.breaks) + 2)):
            before, starts = starts, step(starts, on_grid)
            if give_up(starts) or np.allclose(starts, before, rtol=0, atol=self._dust / 4):
                return starts
        return None

    def _raised(self, starts: Floats, on_grid: bool) -> Floats:
        for stride, gaps in self._strides.items():
            starts = _pushed(starts, stride, gaps)
        if self._most_gap < np.inf:
            starts, ruled = starts.copy(), slice(self._problem.unruled_blocks, None)
            clock = self._grid.open_time(starts[..., ruled])
            needed = _pushed(clock[..., ::-1], 1, np.full(max(clock.shape[-1] - 1, 0), -self._most_gap))[
                ..., ::-1
            ]
            starts[..., ruled] = np.maximum(starts[..., ruled], self._grid.time_of(needed))
        return self._grid.past_breaks(self._grid.up(starts)) if on_grid else starts

    def _lowered(self, starts: Floats, on_grid: bool) -> Floats:
        for stride, gaps in self._strides.items():
            starts = -_pushed(-starts[..., ::-1], stride, gaps[::-1])[..., ::-1]
        if self._most_gap < np.inf:
            ruled = slice(self._problem.unruled_blocks, None)
            clock = self._grid.open_time(starts[..., ruled])
            allowed = -_pushed(-clock, 1, np.full(max(clock.shape[-1] - 1, 0), -self._most_gap))
            starts[..., ruled] = np.minimum(starts[..., ruled], self._grid.time_of(allowed))
        return self._grid.past_breaks(self._grid.down(starts), earlier=True) if on_grid else starts


def _pushed(values: Floats, stride: int, gaps: Floats) -> Floats:
    """The least raising after which each value exceeds the one `stride` places before it by its gap."""
    count, rows = values.shape[-1], -(-values.shape[-1] // stride)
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
