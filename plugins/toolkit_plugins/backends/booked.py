"""The day in booked order, as every simulating backend sees it.

Only a block's total work moves the doctor's backlog:

    backlog[p + 1] = max(backlog[p] + (work[p] - length[p]), 0)

So each block's work, and the waits inside it, are summed once. A backend supplies only this recursion.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from toolkit import Days, EvaluatorBase, Floats, Measures, Scenario, Timetable, Weights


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
        daily, varying = scenario.needs != "means", bool(scenario.show_rates.min() < 1)
        finishing = daily or scenario.problem.idle_until == "last_patient"
        booked = np.diff(scenario.layout.first_of, append=len(scenario.layout.kinds)).astype(float)
        return cls(len(booked), scenario.day_count, booked, varying, finishing, daily)


class Recursion(Protocol):
    """Yields three outputs: queued (each block's backlog times its patients, summed), held (the backlog
    of the last block to which anyone came) and overtime (the backlog at the end)."""

    def store(self, days: slice, work: Floats, present: Floats | None, last: Floats) -> None:
        """Keep some days: (blocks, days) work and patients, and each day's last attended block, or -1."""

    def sums(self, lengths: Floats) -> Floats:
        """(3, candidates), summed over the days."""

    def daily(self, lengths: Floats) -> Floats:
        """(3, candidates, days)."""

    def slopes(self, lengths: Floats, prices: tuple[float, float, float]) -> tuple[Floats, Floats]:
        """For one schedule: the three sums, and the gradient of their priced total."""


class BookedOrder(EvaluatorBase):
    """Turns a recursion's outputs into measures, in the detail "means" or "days"."""

    def __init__(self, scenario: Scenario, recursion: Recursion, drawn: Floats | None = None) -> None:
        """`drawn` is the digest of a recursion that has drawn its own days: see `_digest` for its rows."""
        self._recursion, self._shape = recursion, Shape.of(scenario)
        self._by_day = self._shape.daily
        self._to_last_patient = scenario.problem.idle_until == "last_patient"
        # The parts that no length changes, and how often each block is the last attended (none is at 0).
        fixed, last_counts = [], np.zeros(self._shape.blocks + 1)
        digests = (self._digest(scenario, columns, days) for columns, days in scenario.chunks())
        for parts in digests if drawn is None else [drawn]:
            last_counts += np.bincount(parts[-1].astype(int) + 1, minlength=len(last_counts))
            fixed.append(parts if self._by_day else parts.sum(axis=1, keepdims=True))
        whole = np.hstack(fixed)
        totals = whole if self._by_day else whole.sum(axis=1) / scenario.day_count
        self._inner_waiting, self._work, self._last_work, self._seen, self._last = totals
        self._last_shares = last_counts[1:] / scenario.day_count

    def measure(self, lengths: Floats) -> Measures:
        if self._by_day:
            return self._measures(lengths, *self._recursion.daily(lengths))
        means = self._recursion.sums(lengths) / self._shape.days
        return self._measures(lengths, means[0], means[1], means[2])

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        if self._to_last_patient:
            prices = (weights.waiting, weights.idle, weights.overtime)
            idling = self._last_shares.sum() - np.cumsum(self._last_shares)  # Anyone comes to a later block.
        else:
            prices, idling = (weights.waiting, 0.0, weights.idle + weights.overtime), np.ones(len(lengths))
        sums, slopes = self._recursion.slopes(lengths, prices)
        measures = self._measures(lengths[None], *sums[:, None] / self._shape.days)
        return measures, slopes / self._shape.days + weights.idle * idling

    def _digest(self, scenario: Scenario, columns: slice, days: Days) -> Floats:
        """(5, days): waits inside blocks, work, the last attended block's work, those seen, that block."""
        layout, varying = scenario.layout, self._shape.varying
        work = days.service[layout.first_of]
        present = days.came[layout.first_of].astype(float) if varying else None
        inner_waiting = np.zeros(days.count)
        for place in range(1, max(layout.patients)):
            blocks = np.flatnonzero(self._shape.booked > place)
            rows, into = layout.first_of[blocks] + place, slice(None) if len(blocks) == len(work) else blocks
            inner_waiting += (work[into] * days.came[rows] if varying else work[into]).sum(axis=0)
            work[into] += days.service[rows]
            if present is not None:
                present[into] += days.came[rows]
        last, seen = np.full(days.count, len(work) - 1), np.full(days.count, len(layout.kinds))
        if present is not None:
            seen = present.sum(axis=0)
            last = np.where(seen > 0, last - (present[::-1] > 0).argmax(axis=0), -1)
        self._recursion.store(columns, work, present, last.astype(float))
        return np.array([inner_waiting, work.sum(axis=0), work[last, np.arange(days.count)], seen, last])

    def _measures(self, lengths: Floats, queued: Floats, held: Floats, overtime: Floats) -> Measures:
        finish = np.empty(0)
        if self._by_day:
            last_start = Timetable.starts(lengths)[:, self._last.astype(int)] * (self._last >= 0)
            finish = last_start + held + self._last_work
        elif self._to_last_patient:
            finish = (Timetable.starts(lengths) * self._last_shares).sum(axis=1) + held + self._last_work
        on_duty = finish if self._to_last_patient else lengths.sum(axis=1, keepdims=self._by_day) + overtime
        nothing = np.zeros(queued.shape)
        return Measures(
            waiting=queued + self._inner_waiting,
            idle=np.maximum(on_duty - self._work, 0),
            overtime=overtime,
            walk_in_waiting=nothing,
            seen=nothing + self._seen,
            finish=finish if self._by_day else None,
        )
