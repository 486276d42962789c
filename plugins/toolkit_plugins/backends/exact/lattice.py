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

import numpy as np

from toolkit.plugin import Floats, Scenario, Weights, check_time
from toolkit_plugins.backends.exact.batches import Batches
from toolkit_plugins.backends.exact.kernels import (
    Kernel,
    Patient,
    block_kernel,
    convolve,
    mixture,
    mixture_slope,
)

#: The far end of a backlog is dropped where its chances are below this.
NEGLIGIBLE = 1e-15
#: From this many candidates on, they are carried through the day together.
BATCH_FROM = 6
#: The most that are carried together.
BATCH = 128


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

    def backlog_prices(self, weights: Weights) -> Floats:
        """The cost of a minute of backlog that is added in a block and stays to the end."""
        still_to_come: Floats = self.present.sum() - np.cumsum(self.present)
        return weights.waiting * still_to_come + weights.overtime


class Lattice:
    """A backlog is an array of chances, whose entry i is that of i × `step` minutes."""

    def __init__(self, scenario: Scenario, to_measures: IdleToMeasures, step: float, points: int) -> None:
        self._to_measures = to_measures
        self._step = step
        kernels = _block_kernels(scenario, step, points)
        self._rows = [kernel.rows for kernel in kernels]
        self._work = np.array([kernel.mean for kernel in kernels])
        self._batches = Batches(self._rows, step)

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
            cut, fraction = self._split(lengths[block])
            backlog = backlogs[block]
            rows = self._rows[block][:, : cut + len(future) + 1]
            outcome = np.zeros(len(backlog) + rows.shape[1] - 1)
            early = min(cut, len(outcome))
            outcome[:early] = future[0] + idle_prices[block] * self._step * np.arange(cut, cut - early, -1.0)
            outcome[early : early + len(future)] = future[: len(outcome) - early]
            slopes[block] += _correlate(outcome, backlog) @ (mixture_slope(fraction) @ rows) / self._step
            future = _correlate(outcome, _shifted(rows, fraction))
        return self._to_measures(idle, self._work - lengths), slopes

    def _forward(self, lengths: Floats, horizon: float, backlogs: list[Floats], idle: Floats) -> None:
        """Extend the list of backlogs to the end of the day, and fill in those blocks' idle times."""
        first = len(backlogs) - 1
        blocks = len(lengths)
        remaining = horizon - float(lengths[:first].sum())
        for block, length in enumerate(lengths[first:].tolist(), first):
            check_time()
            remaining -= length
            cut, fraction = self._split(length)
            # Each later block can shift by up to a step more than its length.
            stop = cut + math.ceil(remaining / self._step) + blocks - block + 1
            after = convolve(backlogs[-1], _shifted(self._rows[block][:, :stop], fraction))[:stop]
            early = after[:cut]
            idle[block] = self._step * (early @ np.arange(cut, cut - len(early), -1.0))
            backlog = after[cut:] if len(after) > cut else np.zeros(1)
            backlog[0] += early.sum()
            negligible = int((backlog[::-1] > NEGLIGIBLE).argmax())
            backlogs.append(backlog[: len(backlog) - negligible])

    def _split(self, length: float) -> tuple[int, float]:
        """The index at which the block's work just fills it, and the fraction of a step that remains."""
        steps = length / self._step
        whole = math.floor(steps + 1e-9)
        fraction = steps - whole
        if fraction <= 1e-9:
            fraction = 0.0
        return whole + 1, fraction


def _block_kernels(scenario: Scenario, step: float, points: int) -> list[Kernel]:
    """Each block's kernel. Blocks with the same types and paces, in any order, share one."""
    layout = scenario.layout
    paces = scenario.problem.paces(len(layout.kinds)).tolist()
    bookings = list(zip(layout.kinds, paces, strict=True))
    known: dict[tuple[tuple[int, float], ...], Kernel] = {}
    kernels = []
    for first, size in zip(layout.first_of, layout.patients, strict=True):
        block = tuple(sorted(bookings[first : first + size]))
        if block not in known:
            patients = tuple(
                Patient(scenario.services[patient_type], scenario.no_shows[patient_type], pace)
                for patient_type, pace in block
            )
            known[block] = block_kernel(patients, step, points)
        kernels.append(known[block])
    return kernels


def _shifted(rows: Floats, fraction: float) -> Floats:
    """The chances of a kernel's work, less this fraction of a step."""
    shifted: Floats = mixture(fraction) @ rows if fraction else rows[0]
    return shifted


def _correlate(long: Floats, short: Floats) -> Floats:
    """Entry i is the sum over j of long[i + j] × short[j]."""
    if len(long) * len(short) <= 300_000:
        return np.correlate(long, short)
    return convolve(long, short[::-1])[len(short) - 1 : len(long)]
