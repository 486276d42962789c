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
SAME = 1e-10
#: So many chances are remembered at a time.
MOST_KEPT = 2**22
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
    distinct, length_of = np.unique(lengths, return_inverse=True)
    blocks = (length_of * len(kernels) + kernel_of).tolist()
    works = [trimmed(kernel.rows) for kernel in kernels]
    pool = _Pool(step, SAME * max(step, *(kernel.mean for kernel in kernels)))
    number = pool.add(np.ones(1)).leaves
    known: dict[tuple[int, int], _Crossing] = {}
    means = []
    slips = 0.0
    worked = 0
    for block in blocks:
        crossing = known.get((number, block))
        if crossing is None:
            check_time()
            length, kernel = divmod(block, len(kernels))
            backlog = _after_block(pool.backlogs[number], works[kernel], distinct[length] / step)
            if pool.size > MOST_KEPT:
                pool.forget()
                known.clear()
                number = -1
            crossing = pool.add(backlog)
            known[number, block] = crossing
            worked += 1
        number, mean, slip = crossing
        means.append(mean)
        slips += slip
    memory = min(worked, LONGEST_MEMORY)
    return Backlogs(np.array(means), worked, min(slips, pool.near * memory), slips * memory)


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
        self.near = near
        self.forget()

    def forget(self) -> None:
        self.backlogs: list[Floats] = []
        #: How many chances they hold.
        self.size = 0
        self._by_mean: dict[int, int] = {}

    def add(self, backlog: Floats) -> _Crossing:
        mean = self._step * float(backlog @ np.arange(float(len(backlog))))
        key = round(mean / self.near)
        number = self._by_mean.get(key)
        if number is not None:
            slip = self._distance(backlog, self.backlogs[number])
            if slip <= self.near:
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
