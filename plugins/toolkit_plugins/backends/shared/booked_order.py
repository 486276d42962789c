"""The day in booked order, as every simulating backend sees it.

The backlog is the work that is left when a block starts. Only a block's total work moves it:

    backlog[0] = 0
    backlog[p + 1] = max(backlog[p] + (work[p] - length[p]), 0)

A patient waits for that backlog, and then for those ahead in the same block. No length changes the second
part, so it is summed once, as is each block's work. A backend supplies only the recursion.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from toolkit.plugin import Days, EvaluatorBase, Floats, Integers, Measures, Scenario, Timetable, Weights

#: The rows of a digest, which holds what no length changes on each day: the waits inside blocks, all the
#: work, the work of the last block to which anyone came, how many came, and that block's number or -1.
INNER_WAITING, WORK, LAST_WORK, SEEN, LAST = range(5)


@dataclass(frozen=True)
class Shape:
    """What a recursion must know before it is given the days."""

    blocks: int
    days: int
    #: Patients booked in each block.
    booked: Floats
    #: Whether anyone may stay away, so that the patients in a block vary by day.
    varying: bool
    #: Whether the time of the last finish is wanted.
    finishing: bool
    #: Whether each day's outputs are wanted, not their sums.
    daily: bool

    @classmethod
    def of(cls, scenario: Scenario) -> "Shape":
        daily = scenario.needs != "means"
        booked = np.diff(scenario.layout.first_of, append=len(scenario.layout.kinds)).astype(float)
        return cls(
            blocks=len(booked),
            days=scenario.day_count,
            booked=booked,
            varying=bool(scenario.show_rates.min() < 1),
            finishing=daily or scenario.problem.idle_until == "last_patient",
            daily=daily,
        )


class Prices(NamedTuple):
    """What a minute of each of a recursion's three outputs costs."""

    queued: float
    held: float
    overtime: float


class Recursion(Protocol):
    """Runs the recursion on stored days. It has three outputs, in this order:

    queued   = the sum over the blocks p of backlog[p] × the patients who came to p
    held     = the backlog of the last block to which anyone came
    overtime = backlog[blocks]
    """

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        """Keep some days: (blocks, days) work and patients, and each day's last attended block, or -1."""

    def sums(self, lengths: Floats) -> Floats:
        """The outputs of (candidates, blocks) lengths, summed over the days: (3, candidates)."""

    def daily(self, lengths: Floats) -> Floats:
        """The outputs of (candidates, blocks) lengths on each day: (3, candidates, days)."""

    def slopes(self, lengths: Floats, prices: Prices) -> tuple[Floats, Floats]:
        """For one schedule: the three sums, and the (blocks,) gradient of their priced total.

        One backward pass gives it (infinitesimal perturbation analysis). With price[p] the cost of one more
        minute of backlog[p], and busy[p] = 1 where backlog[p + 1] > 0, each day has

            price[blocks] = prices.overtime
            slope[p] = -busy[p] × price[p + 1]
            price[p] = busy[p] × price[p + 1] + prices.queued × patients[p] + prices.held × (p is the last)
        """


@dataclass(frozen=True, eq=False)
class Digest:
    """What no length changes. It turns a recursion's outputs into measures:

    waiting = queued + the waits inside blocks
    finish  = the last attended block's start + held + that block's work
    idle    = the time on duty - all the work

    The doctor is on duty until the end plus the overtime, or with `idle_until=last_patient` until the finish.
    """

    #: (5, days) for each day, (5,) means, or (5, rows, 1) means for a stack.
    values: Floats
    #: The share of the days on which each block is the last attended: (blocks,), or (rows, 1, blocks).
    last_shares: Floats
    by_day: bool
    to_last_patient: bool

    @classmethod
    def stacked(cls, digests: Sequence["Digest"]) -> "Digest":
        values = np.array([digest.values for digest in digests]).T[..., None]
        last_shares = np.array([digest.last_shares for digest in digests])[:, None]
        return replace(digests[0], values=values, last_shares=last_shares)

    def of_rows(self, rows: Integers) -> "Digest":
        """A stack's digest for some of its rows, which are in order."""
        if len(rows) == len(self.last_shares):
            return self
        return Digest(self.values[:, rows], self.last_shares[rows], self.by_day, self.to_last_patient)

    def measures(self, lengths: Floats, queued: Floats, held: Floats, overtime: Floats) -> Measures:
        finish = None
        if self.by_day or self.to_last_patient:
            finish = self._last_start(lengths) + held + self.values[LAST_WORK]
        if finish is not None and self.to_last_patient:
            on_duty = finish
        else:
            on_duty = lengths.sum(axis=-1, keepdims=self.by_day) + overtime
        nothing = np.zeros(queued.shape)
        return Measures(
            waiting=queued + self.values[INNER_WAITING],
            idle=np.maximum(on_duty - self.values[WORK], 0),
            overtime=overtime,
            walk_in_waiting=nothing,
            seen=nothing + self.values[SEEN],
            finish=finish if self.by_day else None,
        )

    def _last_start(self, lengths: Floats) -> Floats:
        """When the last attended block starts, or 0 if nobody came: on each day, or on average."""
        starts = Timetable.starts(lengths)
        if not self.by_day:
            return np.asarray((starts * self.last_shares).sum(axis=-1))
        last = self.values[LAST].astype(int)
        return np.where(last >= 0, starts[:, last], 0.0)


class BookedOrder(EvaluatorBase):
    """A recursion with the digest of its days, in the detail "means" or "days"."""

    def __init__(self, scenario: Scenario, recursion: Recursion, drawn: Floats | None = None) -> None:
        """`drawn` is the (5, days) digest of a recursion that has drawn its own days."""
        self.recursion = recursion
        self.shape = Shape.of(scenario)
        self.threads = scenario.threads

        parts = []
        times_last = np.zeros(self.shape.blocks + 1)  # The first entry counts the days when nobody came.
        for digest in self._digests(scenario, drawn):
            times_last += np.bincount(digest[LAST].astype(int) + 1, minlength=len(times_last))
            if not self.shape.daily:
                digest = digest.sum(axis=1, keepdims=True)
            parts.append(digest)
        values = np.hstack(parts)
        if not self.shape.daily:
            values = values.sum(axis=1) / scenario.day_count
        to_last_patient = scenario.problem.idle_until == "last_patient"
        self.digest = Digest(values, times_last[1:] / scenario.day_count, self.shape.daily, to_last_patient)

    def measure(self, lengths: Floats) -> Measures:
        if self.shape.daily:
            return self.digest.measures(lengths, *self.recursion.daily(lengths))
        means = self.recursion.sums(lengths) / self.shape.days
        return self.digest.measures(lengths, means[0], means[1], means[2])

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        sums, slopes = self.recursion.slopes(lengths, self.prices(weights))
        measures = self.digest.measures(lengths[None], *sums[:, None] / self.shape.days)
        return measures, slopes / self.shape.days + self.direct_slopes(weights)

    def prices(self, weights: Weights) -> Prices:
        if self.digest.to_last_patient:
            return Prices(queued=weights.waiting, held=weights.idle, overtime=weights.overtime)
        return Prices(queued=weights.waiting, held=0.0, overtime=weights.idle + weights.overtime)

    def direct_slopes(self, weights: Weights) -> Floats:
        """The cost of the time on duty that a longer block adds by itself."""
        if not self.digest.to_last_patient:
            return np.full(self.shape.blocks, float(weights.idle))
        shares = self.digest.last_shares  # It adds some only if anyone comes to a later block.
        return np.asarray(weights.idle * (shares.sum() - np.cumsum(shares)))

    def _digests(self, scenario: Scenario, drawn: Floats | None) -> Iterator[Floats]:
        if drawn is not None:
            yield drawn
            return
        for columns, days in scenario.chunks():
            yield self._store(scenario, columns, days)

    def _store(self, scenario: Scenario, columns: slice, days: Days) -> Floats:
        """Hand the recursion each block's work on these days, and return their (5, days) digest."""
        layout = scenario.layout
        work = days.service[layout.first_of]
        present = None
        if self.shape.varying:
            present = days.came[layout.first_of].astype(float)

        inner_waiting = np.zeros(days.count)
        for place in range(1, max(layout.patients)):
            blocks = np.flatnonzero(self.shape.booked > place)
            patients = layout.first_of[blocks] + place
            rows = slice(None) if len(blocks) == len(work) else blocks  # A slice spares a copy.
            if present is None:
                inner_waiting += work[rows].sum(axis=0)
            else:
                inner_waiting += (work[rows] * days.came[patients]).sum(axis=0)
                present[rows] += days.came[patients]
            work[rows] += days.service[patients]

        last = np.full(days.count, len(work) - 1)
        seen = np.full(days.count, len(layout.kinds))
        if present is not None:
            seen = present.sum(axis=0)
            empty_at_the_end = (present[::-1] > 0).argmax(axis=0)
            last = np.where(seen > 0, last - empty_at_the_end, -1)
        self.recursion.store(columns, work, present, last.astype(float))
        return np.array([inner_waiting, work.sum(axis=0), work[last, np.arange(days.count)], seen, last])
