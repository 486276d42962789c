"""Carrying the backlog through a long day, with no work repeated where the day repeats itself.

The doctor catches up now and then, and the backlog forgets what came before. So where the lengths repeat, its
distribution soon repeats too. Each distribution is worked out once, and the rest of the day only looks it up.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, Integers, check_time
from toolkit_plugins.backends.exact.kernels import Kernel, convolve, shifted, split, trimmed

#: Two backlogs count as one if they lie within this share of a block's work of each other.
SAME = 1e-9
#: About so many chances are remembered at a time.
MOST_KEPT = 2**23
#: Blocks are looked up in runs of this many.
RUN = 64
#: No difference between two backlogs is taken to last for more blocks than this.
LONGEST_MEMORY = 20_000
#: A backlog reaches as far as it has a chance of e to the minus this.
RARITY = 32


class Backlogs(NamedTuple):
    """One schedule's way through the day."""

    #: The mean minutes of backlog that each block leaves.
    means: Floats
    #: How many blocks had to be worked out.
    worked: int
    #: How far counting two backlogs as one may have moved a single mean, and the sum of the means.
    error_of_one: float
    error_of_sum: float


class _Crossing(NamedTuple):
    """What one block makes of one backlog."""

    #: The number of the backlog that it leaves, and its mean.
    leaves: int
    mean: float
    #: The distance from the true backlog to the one with that number.
    slip: float


class _Run(NamedTuple):
    """The same for some blocks in a row, with each one's mean and the sum of their slips."""

    leaves: int
    means: Floats
    slips: float


def backlog_reach(surplus: Floats, variance: float) -> float:
    """About the longest backlog that has a chance that counts, in minutes.

    `surplus` is each block's mean work less its length. If the work were normal with this variance, then for
    any θ > 0 (Chernoff's bound)

        reach <= RARITY / θ + the largest sum of (surplus + θ × variance / 2) over a run of blocks.
    """
    totals = np.append(0, np.cumsum(surplus))
    counts = np.arange(len(totals))
    reach = math.inf
    for theta in 8 / math.sqrt(variance) / 3.0 ** np.arange(8):
        rising = totals + theta * variance / 2 * counts
        reach = min(reach, RARITY / theta + float((rising - np.minimum.accumulate(rising)).max()))
    return reach


def settled_backlogs(
    kernels: Sequence[Kernel], kernel_of: Integers, lengths: Floats, step: float
) -> Backlogs:
    """The mean backlogs of one schedule. Each kernel must hold the whole of its work's distribution.

    The distance between two backlogs is the area between their CDFs. No block widens it, so it bounds the
    error of each later mean. It dies away in no more blocks than the backlog took to settle.
    """
    walk = _Walk(kernels, step)
    runs = []
    for first in range(0, len(lengths), RUN):
        runs.append(walk.through(kernel_of[first : first + RUN], lengths[first : first + RUN]))
    slips = sum(run.slips for run in runs)
    memory = min(walk.worked, LONGEST_MEMORY)
    means = np.concatenate([run.means for run in runs])
    return Backlogs(means, walk.worked, min(slips, walk.near * memory), slips * memory)


class _Walk:
    """A backlog on its way through the day. It remembers single blocks, and whole runs of them."""

    def __init__(self, kernels: Sequence[Kernel], step: float) -> None:
        self._works = [trimmed(kernel.rows) for kernel in kernels]
        self._step = step
        #: Backlogs within so many minutes of each other count as one.
        self.near = SAME * max(step, *(kernel.mean for kernel in kernels))
        #: How many blocks were worked out.
        self.worked = 0
        self._begin(np.ones(1))

    def _begin(self, backlog: Floats) -> None:
        self._pool = _Pool(self._step, self.near)
        self._number = self._pool.add(backlog).leaves
        self._crossings: dict[tuple[int, int, float], _Crossing] = {}
        self._runs: dict[tuple[int, bytes, bytes], _Run] = {}

    def through(self, kernels: Integers, lengths: Floats) -> _Run:
        """Go through the next blocks."""
        if self._pool.size > MOST_KEPT:
            self._begin(self._pool.backlogs[self._number])
        key = (self._number, kernels.tobytes(), lengths.tobytes())
        if key not in self._runs:
            crossings = list(map(self._cross, kernels.tolist(), lengths.tolist()))
            numbers, means, slips = zip(*crossings, strict=True)
            self._runs[key] = _Run(numbers[-1], np.array(means), sum(slips))
        self._number = self._runs[key].leaves
        return self._runs[key]

    def _cross(self, kernel: int, length: float) -> _Crossing:
        key = (self._number, kernel, length)
        crossing = self._crossings.get(key)
        if crossing is None:
            check_time()
            before = self._pool.backlogs[self._number]
            crossing = self._pool.add(_after_block(before, self._works[kernel], length / self._step))
            self._crossings[key] = crossing
            self.worked += 1
        self._number = crossing.leaves
        return crossing


def _after_block(backlog: Floats, rows: Floats, steps: float) -> Floats:
    cut, fraction = split(steps)
    load = convolve(backlog, shifted(rows, fraction))
    if len(load) <= cut:
        return np.ones(1)
    load[cut] += load[:cut].sum()
    # Without the division, a million blocks would add up what the tails have lost.
    left = trimmed(load[cut:])
    return np.asarray(left / left.sum())


class _Pool:
    """It numbers backlogs, and gives the same number to those within `near` minutes of each other."""

    def __init__(self, step: float, near: float) -> None:
        self._step = step
        self._near = near
        self.backlogs: list[Floats] = []
        #: How many chances they hold.
        self.size = 0
        self._by_mean: dict[int, int] = {}

    def add(self, backlog: Floats) -> _Crossing:
        mean = self._step * float(backlog @ np.arange(float(len(backlog))))
        key = round(mean / self._near)
        number = self._by_mean.get(key)
        if number is not None:
            slip = self._distance(backlog, self.backlogs[number])
            if slip <= self._near:
                return _Crossing(number, mean, slip)
        self._by_mean[key] = len(self.backlogs)
        self.backlogs.append(backlog)
        self.size += len(backlog)
        return _Crossing(len(self.backlogs) - 1, mean, 0.0)

    def _distance(self, first: Floats, second: Floats) -> float:
        difference = np.zeros(max(len(first), len(second)))
        difference[: len(first)] = first
        difference[: len(second)] -= second
        return self._step * float(np.abs(np.cumsum(difference[:0:-1])).sum())
