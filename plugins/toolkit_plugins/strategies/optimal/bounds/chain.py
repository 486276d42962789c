"""Carrying the backlog's distribution through a day, with no work repeated where the day repeats itself.

A distribution is an array of (levels, phases), whose entry (i, j) is the chance of i × phases + j steps. A
block adds its work, and takes away as many levels as it is long. What falls below level 0 keeps its phase.
With one phase, that is the plain recursion backlog = max(backlog + work - length, 0).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, check_time
from toolkit_plugins.backends.exact.kernels import convolve

#: Two arrays count as one if they differ by less than this share in all.
SAME = 1e-10
#: A backlog is cut at this many steps, or at four times a block's work if that is more.
WIDEST = 2**14
#: So many numbers are kept at a time. The rest of a day is worked out again when it is needed.
MOST_KEPT = 2**24


class Pool:
    """Numbers arrays, and gives the same number to one that is all but equal to an earlier one."""

    def __init__(self) -> None:
        self.arrays: list[Floats] = []
        #: How many values they hold.
        self.size = 0
        self._numbers: dict[tuple[int, str], int] = {}

    def number(self, array: Floats) -> int:
        key = (array.size, f"{array.ravel() @ np.arange(1.0, array.size + 1):.9e}")
        known = self._numbers.get(key)
        if known is not None and np.abs(self.arrays[known] - array).sum() <= SAME * array.sum():
            return known
        self._numbers[key] = len(self.arrays)
        self.arrays.append(array)
        self.size += array.size
        return len(self.arrays) - 1


@dataclass(frozen=True, eq=False)
class Crossing:
    """One block, entered with one backlog."""

    before: Floats
    #: The chances of the block's work, by step.
    work: Floats
    #: The backlog and the work together.
    load: Floats
    #: The block's length in levels.
    length: int
    #: The backlog that it leaves, and its number in the pool.
    after: Floats
    number: int
    #: The mean of that backlog's level, and by how much cutting its tail has lowered that.
    mean: float
    lost: float


class Section(NamedTuple):
    """Some blocks in a row."""

    first: int
    crossings: list[Crossing]


class Chain:
    """A day's blocks, as two lists with an entry for each.

    Args:
        work: Gives a work's chances by its number.
        works: Each block's work, as such a number.
        lengths: Each block's length in levels.
        phases: The steps to a level. The day begins at level 0, with each phase as likely as any other.
        rare: Levels at the far end with less chance than this are moved down to the last that has more.
    """

    def __init__(
        self, work: Callable[[int], Floats], works: list[int], lengths: list[int], phases: int, rare: float
    ) -> None:
        self._work = work
        self._works = works
        self._lengths = lengths
        self._rare = rare
        self._opening = np.full((1, phases), 1 / phases)
        #: Each section's first block, with the backlog that enters it.
        self._entries: list[tuple[int, Floats]] = []
        self._last: Section | None = None
        #: How many crossings were worked out on the way forward.
        self.distinct = 0

    def forwards(self) -> Iterator[Section]:
        self._entries = []
        self.distinct = 0
        first = 0
        backlog = self._opening
        while first < len(self._lengths):
            self._entries.append((first, backlog))
            self._last, distinct = self._section(first, backlog)
            self.distinct += distinct
            yield self._last
            first += len(self._last.crossings)
            backlog = self._last.crossings[-1].after

    def backwards(self) -> Iterator[Section]:
        if self._last is None:
            for _ in self.forwards():
                pass
        assert self._last is not None
        yield self._last
        for first, backlog in self._entries[-2::-1]:
            section, _ = self._section(first, backlog)
            yield section

    def _section(self, first: int, backlog: Floats) -> tuple[Section, int]:
        """As many blocks as may be kept, and how many of their crossings differ."""
        pool = Pool()
        number = pool.number(backlog)
        known: dict[tuple[int, int, int], Crossing] = {}
        crossings = []
        kept = 0
        for block in range(first, len(self._lengths)):
            key = (number, self._works[block], self._lengths[block])
            crossing = known.get(key)
            if crossing is None:
                if known and kept + pool.size > MOST_KEPT:
                    break
                crossing = self._cross(pool, *key)
                known[key] = crossing
                kept += crossing.load.size + crossing.work.size
            crossings.append(crossing)
            number = crossing.number
        return Section(first, crossings), len(known)

    def _cross(self, pool: Pool, entering: int, work_number: int, length: int) -> Crossing:
        check_time()
        before = pool.arrays[entering]
        phases = before.shape[1]
        work = self._work(work_number)
        total = np.maximum(convolve(before.ravel(), work), 0)
        load = np.zeros((-(-len(total) // phases), phases))
        load.ravel()[: len(total)] = total / total.sum()

        left = load[length:]
        by_level = left.sum(axis=1)
        levels = int(np.flatnonzero(by_level > self._rare).max(initial=0)) + 1
        levels = min(levels, max(WIDEST, 4 * len(work)) // phases)
        after = np.zeros((levels, phases))
        after[: len(left)] = left[:levels]
        after[0] += load[:length].sum(axis=0)
        after[-1] += left[levels:].sum(axis=0)
        heights = np.arange(float(len(left)))
        lost = float(by_level[levels:] @ (heights[levels:] - (levels - 1)))
        mean = float(by_level @ heights) - lost
        number = pool.number(after)
        return Crossing(before, work, load, length, pool.arrays[number], number, mean, lost)

    def rounding(self, costs: float) -> float:
        """An allowance for arrays that counted as one, on a sum of `costs` in all.

        A difference takes no longer to die away than the chain took to settle.
        """
        return SAME * min(self.distinct, 10_000) * costs
