"""Carrying the distribution of the doctor's backlog through the day, on one lattice.

In each block, convolve the backlog with the block's work, shift it by the length, and gather at 0 what falls
below. The mean of that shortfall is the block's expected idle time:

    idle[p]        = E[max(length[p] - backlog[p] - work[p], 0)]
    backlog[p + 1] = max(backlog[p] + work[p] - length[p], 0)

All measures follow from the idle times, because

    E[backlog[p + 1]] = E[backlog[p]] + E[work[p]] - length[p] + idle[p].

A backlog longer than the rest of the day causes no more idle time, so the lattice ends there and loses
nothing, however heavy the tail.
"""

import math
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, Scenario, Weights, check_time
from toolkit_plugins.backends.exact.attendance import chance_of_later_patients, work_ahead_in_block
from toolkit_plugins.backends.exact.batches import Batches
from toolkit_plugins.backends.exact.kernels import (
    Patient,
    block_kernel,
    convolve,
    mixture_slope,
    shifted,
    split,
    trimmed,
)
from toolkit_plugins.backends.exact.late_doctor import EmptyDay, after_lateness
from toolkit_plugins.backends.exact.settling import Backlogs, settled_backlogs
from toolkit_plugins.backends.exact.spacing import real_lateness

#: From this many candidates on, they are carried through the day together.
BATCH_FROM = 6
#: The most that are carried together.
BATCH = 128


class Row(IntEnum):
    """The rows of an array of expected measures."""

    WAITING = 0
    IDLE = 1
    OVERTIME = 2
    #: The sum of each patient's price × their wait.
    PRICED_WAITING = 3
    #: The idle time before the last patient.
    GAPS = 4


class Prices(NamedTuple):
    """The cost of a minute of each measure."""

    #: (blocks,): of backlog that is added in a block, for delaying all who come later.
    delays: Floats
    idle: float
    overtime: float
    gaps: float = 0.0


class BlockKinds:
    """The different blocks that a day has. Those with the same types and paces, in any order, are alike."""

    def __init__(self, scenario: Scenario) -> None:
        layout = scenario.layout
        paces = scenario.problem.paces(len(layout.kinds))
        blocks: list[tuple[tuple[int, float], ...]]
        if scenario.problem.pace is None and len(set(layout.kinds)) == 1:
            sizes, places = np.unique(layout.patients, return_inverse=True)
            blocks = [((layout.kinds[0], 1.0),) * size for size in sizes.tolist()]
        else:
            bookings = list(zip(layout.kinds, paces.tolist(), strict=True))
            known: dict[tuple[tuple[int, float], ...], int] = {}
            places = np.empty(layout.blocks, dtype=int)
            for block, (first, size) in enumerate(zip(layout.first_of, layout.patients, strict=True)):
                places[block] = known.setdefault(tuple(sorted(bookings[first : first + size])), len(known))
            blocks = list(known)
        #: Each kind's patients.
        self.patients = [tuple(_patient(scenario, *booking) for booking in block) for block in blocks]
        lateness = real_lateness(scenario.doctor_lateness)
        if lateness is not None:
            self.patients.append(after_lateness(self.patients[places[0]], lateness))
            places[0] = len(blocks)
        #: Each block's place in that list.
        self.kind_of = places


def _patient(scenario: Scenario, kind: int, pace: float) -> Patient:
    return Patient(scenario.services[kind], scenario.no_shows[kind], pace, scenario.problem.turnover)


class IdleToMeasures:
    """The linear map from each block's expected idle time to the measures, in the order of `Row`.

    waiting  = the waits inside blocks + the sum over p of E[backlog[p]] × present[p]
    idle     = the sum over p of idle[p] × counted[p]
    overtime = E[backlog[blocks]]
    """

    def __init__(self, scenario: Scenario) -> None:
        layout = scenario.layout
        shows = scenario.show_rates
        #: The expected number who come to each block.
        self.present = np.add.reduceat(shows, layout.first_of)
        ahead_in_block = work_ahead_in_block(layout, scenario.mean_work)
        if scenario.doctor_lateness is not None:
            ahead_in_block[: layout.patients[0]] += scenario.doctor_lateness.mean
        self.inner_waiting = float(shows @ ahead_in_block)

        #: The same two with each patient counted at their own price, if they have one.
        self.priced_present = self.present
        self.priced_inner_waiting = self.inner_waiting
        self._has_prices = scenario.wait_prices is not None
        if scenario.wait_prices is not None:
            self.priced_present = np.add.reduceat(shows * scenario.wait_prices, layout.first_of)
            self.priced_inner_waiting = float((shows * scenario.wait_prices) @ ahead_in_block)

        #: The chance that anyone comes after each block.
        self.followed = chance_of_later_patients(layout, shows)
        #: The chance that each block's idle time counts.
        self.counted = np.ones(layout.blocks)
        if scenario.problem.idle_until == "last_patient":
            self.counted = self.followed

    def __call__(self, idle: Floats, surplus: Floats) -> Floats:
        """Both are (..., blocks), and `surplus` is the mean work less the length. It returns (rows, ...)."""
        return self._measures(idle, np.cumsum(surplus + idle, axis=-1))

    def of_backlogs(self, backlogs: Floats, surplus: Floats) -> Floats:
        """The same from the (blocks,) mean backlogs, so that no error adds up over a long day."""
        return self._measures(np.diff(backlogs, prepend=0) - surplus, backlogs)

    def prices(self, weights: Weights) -> Prices:
        still_to_come: Floats = self.priced_present.sum() - np.cumsum(self.priced_present)
        if not self._has_prices:
            still_to_come *= weights.waiting
        return Prices(still_to_come, weights.idle, weights.overtime)

    def _measures(self, idle: Floats, backlogs: Floats) -> Floats:
        waiting = self.inner_waiting + backlogs[..., :-1] @ self.present[1:]
        priced = waiting
        if self._has_prices:
            priced = self.priced_inner_waiting + backlogs[..., :-1] @ self.priced_present[1:]
        return np.array([waiting, idle @ self.counted, backlogs[..., -1], priced, idle @ self.followed])


class Lattice:
    """A backlog is an array of chances, whose entry i is that of i × `step` minutes."""

    def __init__(
        self, kinds: BlockKinds, to_measures: IdleToMeasures, step: float, points: int, empty: EmptyDay | None
    ) -> None:
        self._to_measures = to_measures
        self._empty = empty
        self._step = step
        self._kind_of = kinds.kind_of
        self._kernels = [block_kernel(patients, step, points) for patients in kinds.patients]
        self._work = np.array([kernel.mean for kernel in self._kernels])[kinds.kind_of]
        #: The lengths that `settle` was given last, and their backlogs.
        self._settled: tuple[Floats, Backlogs] | None = None

    @cached_property
    def _rows(self) -> list[Floats]:
        return [self._kernels[kind].rows for kind in self._kind_of.tolist()]

    @cached_property
    def _batches(self) -> Batches:
        return Batches(self._rows, self._step)

    def settle(self, lengths: Floats) -> Backlogs:
        """One schedule's backlogs on a long day, if the lattice holds every block's work whole."""
        # The same schedule may come back with its last bits tidied.
        if self._settled is None or np.abs(self._settled[0] - lengths).sum() > 1e-9:
            backlogs = settled_backlogs(self._kernels, self._kind_of, lengths, self._step)
            self._settled = (lengths.copy(), backlogs)
        return self._settled[1]

    def measure_settled(self, lengths: Floats) -> Floats:
        """The same as `measure`, by `settle`."""
        columns = [self._to_measures.of_backlogs(self.settle(row).means, self._work - row) for row in lengths]
        return self._without_empty_day(np.transpose(columns), lengths)

    def measure(self, lengths: Floats) -> Floats:
        """The expected measures of (candidates, blocks) lengths, as (rows, candidates)."""
        if len(lengths) >= BATCH_FROM:
            parts = np.array_split(lengths, math.ceil(len(lengths) / BATCH))
            idle = np.vstack([self._batches.idle_times(part) for part in parts])
            return self._measures(idle, lengths)
        horizon = float(lengths.sum(axis=1).max())
        idle = np.empty(lengths.shape)
        backlogs = [np.ones(1)]
        for index, candidate in enumerate(lengths):
            if index:  # Each candidate picks up where it parts from the one before.
                differs = np.append(candidate != lengths[index - 1], True)
                del backlogs[int(differs.argmax()) + 1 :]
                idle[index] = idle[index - 1]
            self._forward(candidate, horizon, backlogs, idle[index])
        return self._measures(idle, lengths)

    def gradient(self, lengths: Floats, prices: Prices) -> tuple[Floats, Floats]:
        """One schedule's (rows,) measures, and the (blocks,) gradient of its cost, by an adjoint pass.

        `future[b]` is the price of all later idle time if a block leaves the backlog b. Before the block's
        end, an amount x of backlog plus work has the price

            outcome(x) = idle price × max(length - x, 0) + future[max(x - length, 0)].

        Its mean over the work is the `future` of the block before. The derivative of its mean over both,
        less the price of backlog, is the block's slope.
        """
        idle = np.empty(len(lengths))
        backlogs = [np.ones(1)]
        self._forward(lengths, float(lengths.sum()), backlogs, idle)
        backlog_prices = prices.delays + prices.overtime
        idle_prices = backlog_prices + prices.idle * self._to_measures.counted
        idle_prices += prices.gaps * self._to_measures.followed
        slopes = -backlog_prices
        if self._empty is not None:
            slopes -= prices.overtime * self._empty.slope(float(lengths.sum()))
        future = np.zeros(len(backlogs[-1]))
        for block in reversed(range(len(lengths))):
            check_time()
            cut, fraction = split(lengths[block] / self._step)
            backlog = backlogs[block]
            rows = self._rows[block][:, : cut + len(future) + 1]
            outcome = np.zeros(len(backlog) + rows.shape[1] - 1)
            early = min(cut, len(outcome))
            outcome[:early] = future[0] + idle_prices[block] * self._step * np.arange(cut, cut - early, -1.0)
            outcome[early : early + len(future)] = future[: len(outcome) - early]
            slopes[block] += _correlate(outcome, backlog) @ (mixture_slope(fraction) @ rows) / self._step
            future = _correlate(outcome, shifted(rows, fraction))
        return self._measures(idle, lengths), slopes

    def _measures(self, idle: Floats, lengths: Floats) -> Floats:
        return self._without_empty_day(self._to_measures(idle, self._work - lengths), lengths)

    def _without_empty_day(self, values: Floats, lengths: Floats) -> Floats:
        if self._empty is not None:
            values[Row.OVERTIME] -= np.vectorize(self._empty.overtime)(lengths.sum(axis=-1))
        return values

    def _forward(self, lengths: Floats, horizon: float, backlogs: list[Floats], idle: Floats) -> None:
        """Extend the list of backlogs to the end of the day, and fill in those blocks' idle times."""
        first = len(backlogs) - 1
        blocks = len(lengths)
        remaining = horizon - float(lengths[:first].sum())
        for block, length in enumerate(lengths[first:].tolist(), first):
            check_time()
            remaining -= length
            cut, fraction = split(length / self._step)
            # Each later block can shift by up to a step more than its length.
            stop = cut + math.ceil(remaining / self._step) + blocks - block + 1
            after = convolve(backlogs[-1], shifted(self._rows[block][:, :stop], fraction))[:stop]
            early = after[:cut]
            idle[block] = self._step * (early @ np.arange(cut, cut - len(early), -1.0))
            backlog = after[cut:] if len(after) > cut else np.zeros(1)
            backlog[0] += early.sum()
            backlogs.append(trimmed(backlog))


def _correlate(long: Floats, short: Floats) -> Floats:
    """Entry i is the sum over j of long[i + j] × short[j]."""
    if len(long) * len(short) <= 300_000:
        return np.correlate(long, short)
    return convolve(long, short[::-1])[len(short) - 1 : len(long)]
