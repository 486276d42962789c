"""A cost that no schedule is below, in time that grows with the blocks and no faster.

Count time in steps of the grid, and let the day's clock of work start at a uniform fraction of a step. Let
whole[p] be how many whole steps that clock passes during block p's work. For lengths on the grid, these whole
numbers give the same expected backlogs as the works themselves.

Now backlog[p] = max(backlog[p - 1] + whole[p] - length[p], 0) is at least any share c[p] of the first term.
Give a unit of backlog the value

    value[p] = backlog_price[p] + c[p + 1] × value[p + 1].

Then every schedule costs at least

    constant + Σ E[c[p] value[p] whole[p]] + Σ (length_price[p] - E[c[p] value[p]]) × length[p].

This is weak duality, and it holds for any shares between 0 and 1. Here they depend on the load, which is the
backlog plus the work, under one *reference* schedule. From the last block to the first, the highest loads get
a share of 1 until the length's factor is 0. The better the reference is, the higher is the floor.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, Integers, check_time
from toolkit_plugins.backends.exact.kernels import convolve
from toolkit_plugins.strategies.optimal.bounds.chain import MOST_KEPT, Chain, Crossing, Pool
from toolkit_plugins.strategies.optimal.bounds.linear_day import LinearDay
from toolkit_plugins.strategies.optimal.bounds.multipliers import multipliers
from toolkit_plugins.strategies.optimal.bounds.works import lattice_step, lesser_work, sums_after

#: The loads only decide the shares, so cutting their tail takes nothing from the floor's truth.
RARE = 1e-9
#: In a long run of like blocks, the reference repeats itself but for this many at either end.
MARGIN = 1000
LONGEST_PERIOD = 48


def cost_floor(day: LinearDay, lengths: Floats) -> float:
    """No schedule that keeps the grid, the end and the rules has a lower true expected cost.

    Any lengths give a true floor. It is the nearer to their own cost, the nearer they are to the best.
    """
    dual = Dual(day, lengths)
    floor = max(dual.floor(), day.unavoidable)
    # A last block that is free may hold hours to spare, and the least price on the end would count them all.
    if day.end is not None and not day.length_prices[-1] and lengths[-1] > 2 * lengths.mean():
        dual.drop_charges()
        floor = max(floor, dual.floor())
    return floor


class _Terms(NamedTuple):
    """What a block's choice of shares depends on, but for its load and its values. Lengths are in levels."""

    #: The price of the backlog that enters it.
    backlog_price: float
    #: It is NaN to take the reference's own shares: 1 for a load over the length, and a half at it.
    length_price: float
    shortest: float
    longest: float


@dataclass(frozen=True, eq=False)
class _Choice:
    """A block's shares, as what follows from them."""

    #: The number, in the pool, of the values of the backlog that enters the block.
    number: int
    #: E[c × value].
    weight: float
    #: The block's part of the floor.
    floor: float


class Dual:
    """The floor for one reference. A level is a step of the grid or, without one, of the lattice."""

    def __init__(self, day: LinearDay, lengths: Floats) -> None:
        self._day = day
        step, phases = lattice_step(day)
        self._level = step * max(phases, 1)
        groups, group_of = day.groups

        @lru_cache(maxsize=64)
        def work(number: int) -> Floats:
            if number == len(groups):
                return lesser_work(groups[group_of[-1]], step, day.overhang)
            return lesser_work(groups[number], step)

        works = group_of.tolist()
        if day.overhang:
            works[-1] = len(groups)
        levels = day.levels(lengths, self._level)
        self._chain = Chain(work, works, _periodic(levels, group_of).tolist(), max(phases, 1), RARE)

        limits = day.limits
        strides = limits.second - limits.first
        self._shortest = np.full(day.blocks, -math.inf)
        self._longest = np.full(day.blocks, math.inf if day.end is None else day.end + day.past_end)
        np.maximum.at(self._shortest, limits.first[strides == 1], limits.least[strides == 1])
        np.minimum.at(self._longest, limits.second[strides == -1], -limits.least[strides == -1])
        near = (day.grid or step) / 2
        self._total = float(lengths.sum()) + day.past_end
        #: The limits on several lengths that the reference only just keeps. The others are dropped.
        self._spans = limits.where((np.abs(strides) > 1) & (limits.slack(lengths) < near))
        #: The cost less (charges · the spans' slack) is no more than the cost, so its floor will do.
        self._charges = np.zeros(0)
        if len(self._spans.least):
            at_shortest = lengths < self._shortest + near
            at_longest = lengths > self._longest - near
            self._charges = multipliers(self._spans, self._slopes(), at_shortest, at_longest)

    def drop_charges(self) -> None:
        """Leave out the limits on several lengths. That can only allow more schedules."""
        self._charges = np.zeros_like(self._charges)

    def floor(self, tilt: Floats | float = 0.0) -> float:
        """A floor of (the cost + tilt · lengths)."""
        day = self._day
        prices = day.length_prices + tilt - self._spans.by_block(self._charges, day.blocks)
        priced = self._level * math.fsum(choice.floor for choice in self._choices(prices))
        fixed = day.constant + self._charges @ self._spans.least - prices[-1] * day.overhang
        size = float(np.abs(prices).mean()) * self._total + abs(priced)
        return float(fixed + priced - day.overcharge - self._chain.rounding(size))

    def _slopes(self) -> Floats:
        """About the cost's slope in each length of the reference."""
        choices = self._choices(np.full(self._day.blocks, math.nan))
        return np.asarray(self._day.length_prices - [choice.weight for choice in choices])

    def _choices(self, prices: Floats) -> list[_Choice]:
        """Each block's choice. One with the same terms, load and values as another is not made again."""
        day = self._day
        extra = np.append(np.zeros(day.blocks - 1), day.overhang)
        entering = np.append(0, day.backlog_prices[:-1])
        shortest = (self._shortest + extra) / self._level
        longest = (self._longest + extra) / self._level
        terms, terms_of = _distinct_terms(np.array([entering, prices, shortest, longest]))
        pool = Pool()
        number = -1
        known: dict[tuple[Crossing, int, int], _Choice] = {}
        choices = []
        for first, crossings in self._chain.backwards():
            if number < 0:
                number = pool.number(np.full(crossings[-1].after.shape, day.backlog_prices[-1]))
            known.clear()
            for block, crossing in zip(
                range(first + len(crossings) - 1, -1, -1), crossings[::-1], strict=False
            ):
                choice = known.get((crossing, terms_of[block], number))
                if choice is None:
                    values = pool.arrays[number]
                    if pool.size > MOST_KEPT // 2:
                        known.clear()
                        pool = Pool()
                        number = pool.number(values)
                    choice = _choose(crossing, terms[terms_of[block]], values, pool)
                    known[crossing, terms_of[block], number] = choice
                choices.append(choice)
                number = choice.number
        return choices[::-1]


def _choose(crossing: Crossing, terms: _Terms, values: Floats, pool: Pool) -> _Choice:
    """The shares for one block, given the `values` of the backlog that it leaves."""
    check_time()
    heights = np.arange(len(crossing.load))
    worth = values[np.clip(heights - crossing.length, 0, len(values) - 1)]
    weights = np.einsum("ij,ij->i", crossing.load, worth)
    price = terms.length_price
    if math.isnan(price):
        shares = np.clip(heights - crossing.length + 0.5, 0, 1)
    else:
        wanting = price - sums_after(weights)
        shares = np.clip(wanting, 0, weights) / np.maximum(weights, 1e-300)
        shares[wanting > weights] = 1
        shares[heights > terms.longest] = 1
        shares[heights < terms.shortest] = 0
    accepted = shares * weights
    weight = float(accepted.sum())

    before = crossing.before
    reach = len(crossing.work) - 1
    passed = convolve((worth * shares[:, None]).ravel(), crossing.work[::-1])
    passed = np.maximum(passed[reach : reach + before.size], 0).reshape(before.shape)
    # The whole steps of work are the load's level less that of the backlog.
    floor = float(accepted @ heights - np.einsum("ij,ij->i", before, passed) @ heights[: len(before)])
    if price > weight:
        floor += (price - weight) * terms.shortest
    elif weight - price > 1e-12 * abs(price):
        floor += (price - weight) * terms.longest
    return _Choice(pool.number(passed + terms.backlog_price), weight, floor)


def _distinct_terms(table: Floats) -> tuple[list[_Terms], list[int]]:
    """From (4, blocks) figures: those of each run of like blocks, and each block's place in that list."""
    alike = (table[:, 1:] == table[:, :-1]) | np.isnan(table[:, 1:])
    begins = np.append(True, ~alike.all(axis=0))
    return [_Terms(*column) for column in table[:, begins].T.tolist()], (np.cumsum(begins) - 1).tolist()


def _periodic(levels: Integers, group_of: Integers) -> Integers:
    """The lengths with the middle of each long run of like blocks made periodic, at about the same mean.

    The chain then settles, and the middle costs no more work than one period. The best lengths there are an
    even mix of two neighbours, as ⌊(i + 1) mean⌋ - ⌊i mean⌋ is.
    """
    edges = np.concatenate([[0], np.flatnonzero(np.diff(group_of)) + 1, [len(levels)]])
    for run in np.flatnonzero(np.diff(edges) > 3 * MARGIN):
        middle = levels[edges[run] + MARGIN : edges[run + 1] - MARGIN]
        mean = Fraction(int(middle.sum()), len(middle)).limit_denominator(LONGEST_PERIOD)
        middle[:] = np.diff(np.arange(len(middle) + 1) * mean.numerator // mean.denominator)
    return levels
