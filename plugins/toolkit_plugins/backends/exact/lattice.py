"""Carrying the distribution of the doctor's backlog through the day, on one lattice.

All measures follow from each block's expected idle time, because

    E[next backlog] = E[backlog] + E[work] - length + E[idle].

A backlog longer than the rest of the day causes no more idle time, so the lattice ends there and loses
nothing, however heavy the tail.
"""

import math

import numpy as np

from toolkit import Floats, Scenario, Weights, check_time
from toolkit_plugins.backends.exact.batches import Batches
from toolkit_plugins.backends.exact.kernels import block_kernel, convolve, mixture, mixture_slope

NEGLIGIBLE = 1e-15
#: From this many candidates on they are carried through the day together, up to this many at a time.
BATCH_FROM, BATCH = 6, 128


class Totals:
    """The linear map from each block's idle time to (waiting, idle, overtime)."""

    def __init__(self, scenario: Scenario) -> None:
        layout, shows = scenario.layout, scenario.show_rates
        self.present = np.add.reduceat(shows, layout.first_of)
        before = np.cumsum(scenario.mean_work) - scenario.mean_work
        self.inner_waiting = float(shows @ (before - before[layout.first_of][layout.block_of]))
        self.counted = np.ones(layout.blocks)
        if scenario.problem.idle_until == "last_patient":  # Idle time counts if anyone comes later.
            nobody = np.multiply.reduceat(1 - shows, layout.first_of)
            self.counted = 1 - np.append(np.cumprod(nobody[:0:-1])[::-1], 1)

    def __call__(self, idle: Floats, surplus: Floats) -> Floats:
        """`surplus` is each block's mean work less its length."""
        backlog = np.cumsum(surplus + idle, axis=-1)
        waiting = self.inner_waiting + backlog[..., :-1] @ self.present[1:]
        return np.array([waiting, idle @ self.counted, backlog[..., -1]])

    def backlog_prices(self, weights: Weights) -> Floats:
        """The cost of a minute of backlog that is added in a block and stays to the end."""
        still_to_come: Floats = self.present.sum() - np.cumsum(self.present)
        return weights.waiting * still_to_come + weights.overtime


class Lattice:
    def __init__(self, scenario: Scenario, totals: Totals, step: float, points: int) -> None:
        layout, self._totals, self._step = scenario.layout, totals, step
        people = list(zip(layout.kinds, scenario.problem.paces(len(layout.kinds)).tolist(), strict=True))
        blocks = [
            tuple(sorted(people[at : at + n])) for at, n in zip(layout.first_of, layout.patients, strict=True)
        ]
        kernels = {
            block: block_kernel(
                tuple((scenario.services[kind], scenario.no_shows[kind], pace) for kind, pace in block),
                step,
                points,
            )
            for block in set(blocks)
        }
        self._rows = [kernels[kinds].rows for kinds in blocks]
        self._batches = Batches(self._rows, step)
        self._work = np.array([kernels[kinds].mean for kinds in blocks])

    def measure(self, lengths: Floats) -> Floats:
        """(3, candidates). Each candidate picks up where it parts from the one before."""
        if len(lengths) >= BATCH_FROM:
            parts = np.array_split(lengths, -(-len(lengths) // BATCH))
            idle = np.vstack([self._batches.idle_times(part) for part in parts])
            return self._totals(idle, self._work - lengths)
        horizon, idle = float(lengths.sum(axis=1).max()), np.empty(lengths.shape)
        backlogs = [np.ones(1)]
        for index, candidate in enumerate(lengths):
            if index:
                del backlogs[int(np.argmax(np.append(candidate != lengths[index - 1], True))) + 1 :]
                idle[index] = idle[index - 1]
            self._forward(candidate, horizon, backlogs, idle[index])
        return self._totals(idle, self._work - lengths)

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Floats, Floats]:
        idle, backlogs = np.empty(len(lengths)), [np.ones(1)]
        self._forward(lengths, float(lengths.sum()), backlogs, idle)
        prices = self._totals.backlog_prices(weights)
        idle_prices, slopes = prices + weights.idle * self._totals.counted, -prices
        future = np.zeros(len(backlogs[-1]))  # The price of all later idle time, for each backlog.
        for block in reversed(range(len(lengths))):
            check_time()
            cut, fraction = self._split(lengths[block])
            backlog, rows = backlogs[block], self._rows[block][:, : cut + len(future) + 1]
            outcome = np.zeros(len(backlog) + rows.shape[1] - 1)
            early = min(cut, len(outcome))
            outcome[:early] = future[0] + idle_prices[block] * self._step * np.arange(cut, cut - early, -1.0)
            outcome[early : early + len(future)] = future[: len(outcome) - early]
            slopes[block] += _correlate(outcome, backlog) @ (mixture_slope(fraction) @ rows) / self._step
            future = _correlate(outcome, mixture(fraction) @ rows if fraction else rows[0])
        return self._totals(idle, self._work - lengths), slopes

    def _forward(self, lengths: Floats, horizon: float, backlogs: list[Floats], idle: Floats) -> None:
        """Extend the list of backlogs to the end of the day."""
        first, blocks = len(backlogs) - 1, len(lengths)
        remaining = horizon - float(lengths[:first].sum())
        for block, length in enumerate(lengths[first:].tolist(), first):
            check_time()
            remaining -= length
            cut, fraction = self._split(length)
            # Each later block can shift by up to a step more than its length.
            stop = cut + math.ceil(remaining / self._step) + blocks - block + 1
            rows = self._rows[block][:, :stop]
            after = convolve(backlogs[-1], mixture(fraction) @ rows if fraction else rows[0])[:stop]
            early = after[:cut]
            idle[block] = self._step * (early @ np.arange(cut, cut - len(early), -1.0))
            backlog = after[cut:] if len(after) > cut else np.zeros(1)
            backlog[0] += early.sum()
            backlogs.append(backlog[: len(backlog) - int((backlog[::-1] > NEGLIGIBLE).argmax())])

    def _split(self, length: float) -> tuple[int, float]:
        """The index at which the block's work just fills it, and the fraction of a step that remains."""
        steps = length / self._step
        whole = math.floor(steps + 1e-9)
        return whole + 1, steps - whole if steps - whole > 1e-9 else 0.0


def _correlate(long: Floats, short: Floats) -> Floats:
    if len(long) * len(short) <= 300_000:
        return np.correlate(long, short)
    return convolve(long, short[::-1])[len(short) - 1 : len(long)]
