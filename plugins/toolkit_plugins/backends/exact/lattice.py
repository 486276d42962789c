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
from functools import cached_property

import numpy as np

from toolkit.plugin import Floats, Scenario, Weights, check_time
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
from toolkit_plugins.backends.exact.settling import Backlogs, settled_backlogs

#: From this many candidates on, they are carried through the day together.
BATCH_FROM = 6
#: The most that are carried together.
BATCH = 128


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
        self.patients = [
            tuple(Patient(scenario.services[index], scenario.no_shows[index], pace) for index, pace in block)
            for block in blocks
        ]
        #: Each block's place in that list.
        self.kind_of = places


class IdleToMeasures:
    """The linear map from each block's expected idle time to (waiting, idle, overtime).

    waiting  = the waits inside blocks + the sum over p of E[backlog[p]] × present[p]
    idle     = the sum over p of idle[p] × counted[p]
    overtime = E[backlog[blocks]]
    """

    def __init__(self, scenario: Scenario) -> None:
        layout = scenario.layout
        shows = scenario.show_rates
        #: The expected number who come to each block.
        self.present = np.add.reduceat(shows, layout.first_of)
        work_before = np.cumsum(scenario.mean_work) - scenario.mean_work
        ahead_in_block = work_before - work_before[layout.first_of][layout.block_of]
        self.inner_waiting = float(shows @ ahead_in_block)
        #: The chance that each block's idle time counts.
        self.counted = np.ones(layout.blocks)
        if scenario.problem.idle_until == "last_patient":  # It then counts only if anyone comes later.
            nobody = np.multiply.reduceat(1 - shows, layout.first_of)
            nobody_later = np.append(np.cumprod(nobody[:0:-1])[::-1], 1)
            self.counted = 1 - nobody_later

    def __call__(self, idle: Floats, surplus: Floats) -> Floats:
        """Both are (..., blocks), and `surplus` is the mean work less the length. It returns (3, ...)."""
        backlog = np.cumsum(surplus + idle, axis=-1)
        waiting = self.inner_waiting + backlog[..., :-1] @ self.present[1:]
        return np.array([waiting, idle @ self.counted, backlog[..., -1]])

    def of_backlogs(self, backlogs: Floats, surplus: Floats) -> Floats:
        """The same from the (blocks,) mean backlogs, so that no error adds up over a long day."""
        idle = np.diff(backlogs, prepend=0) - surplus
        waiting = self.inner_waiting + backlogs[:-1] @ self.present[1:]
        return np.array([waiting, idle @ self.counted, backlogs[-1]])

    def backlog_prices(self, weights: Weights) -> Floats:
        """The cost of a minute of backlog that is added in a block and stays to the end."""
        still_to_come: Floats = self.present.sum() - np.cumsum(self.present)
        return weights.waiting * still_to_come + weights.overtime


class Lattice:
    """A backlog is an array of chances, whose entry i is that of i × `step` minutes."""

    def __init__(self, kinds: BlockKinds, to_measures: IdleToMeasures, step: float, points: int) -> None:
        self._to_measures = to_measures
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
        return np.transpose(columns)

    def measure(self, lengths: Floats) -> Floats:
        """The expected waiting, idle time and overtime of (candidates, blocks) lengths: (3, candidates)."""
        if len(lengths) >= BATCH_FROM:
            parts = np.array_split(lengths, math.ceil(len(lengths) / BATCH))
            idle = np.vstack([self._batches.idle_times(part) for part in parts])
            return self._to_measures(idle, self._work - lengths)
        horizon = float(lengths.sum(axis=1).max())
        idle = np.empty(lengths.shape)
        backlogs = [np.ones(1)]
        for index, candidate in enumerate(lengths):
            if index:  # Each candidate picks up where it parts from the one before.
                differs = np.append(candidate != lengths[index - 1], True)
                del backlogs[int(differs.argmax()) + 1 :]
                idle[index] = idle[index - 1]
            self._forward(candidate, horizon, backlogs, idle[index])
        return self._to_measures(idle, self._work - lengths)

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Floats, Floats]:
        """One schedule's (3,) measures, and the (blocks,) gradient of its cost, by an adjoint pass.

        `future[b]` is the price of all later idle time if a block leaves the backlog b. Before the block's
        end, an amount x of backlog plus work has the price

            outcome(x) = idle price × max(length - x, 0) + future[max(x - length, 0)].

        Its mean over the work is the `future` of the block before. The derivative of its mean over both,
        less the price of backlog, is the block's slope.
        """
        idle = np.empty(len(lengths))
        backlogs = [np.ones(1)]
        self._forward(lengths, float(lengths.sum()), backlogs, idle)
        prices = self._to_measures.backlog_prices(weights)
        idle_prices = prices + weights.idle * self._to_measures.counted
        slopes = -prices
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
        return self._to_measures(idle, self._work - lengths), slopes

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
