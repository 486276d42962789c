"""A session's days as they really went, visit by visit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit.clinic.baseline.practice import Practice, starts_of
from toolkit.clinic.log.visit_log import VisitLog


@dataclass(frozen=True, eq=False)
class LoggedDay:
    """The visits that have a start, in the order of those. Times are minutes from the opening."""

    #: The day's number in the log's calendar.
    number: int
    rows: Integers
    #: NaN for a walk-in.
    booked: Floats
    #: The booked time, where the log has no arrival.
    arrivals: Floats
    starts: Floats
    #: NaN where the length is not known.
    lengths: Floats
    #: Whether everybody who came is here, with a length.
    is_whole: bool

    @property
    def is_booked(self) -> Flags:
        return np.isfinite(self.booked)

    @property
    def due(self) -> Floats:
        """When each wait begins: at the later of the appointment and the arrival."""
        return np.maximum(self.booked, self.arrivals)

    @property
    def finishes(self) -> Floats:
        return self.starts + self.lengths

    @property
    def finish(self) -> float:
        """NaN if no length is known."""
        return float(np.fmax.reduce(self.finishes))

    @property
    def waits(self) -> Floats:
        return self.waits_until(self.starts)

    def waits_until(self, starts: Floats) -> Floats:
        """Those of the booked patients, if the visits began at these times."""
        return np.maximum(starts - self.due, 0)[self.is_booked]

    def clear_of(self, breaks: Sequence[tuple[float, float]]) -> Flags:
        """For each visit but the first, whether the time since the one before it touches no break."""
        is_clear = np.ones(len(self.starts) - 1, dtype=bool)
        for since, until in breaks:
            is_clear &= (self.starts[1:] < since) | (self.finishes[:-1] >= until)
        return is_clear


def logged_days(log: VisitLog, practice: Practice, times: Floats) -> list[LoggedDay]:
    """In time order. There are none unless the log has both booked times and starts."""
    if log.times.booked is None or log.calendar is None or practice.bookings is None:
        return []
    days = []
    for of_day, opens in zip(practice.days, practice.openings, strict=True):
        all_starts = starts_of(log, of_day, times) - opens
        order = np.argsort(all_starts, kind="stable")[: np.isfinite(all_starts).sum()]
        rows = of_day[order]
        booked = np.where(np.isfinite(log.times.booked[rows]), times[rows] - opens, np.nan)
        if not np.isfinite(booked).any():
            continue
        arrivals = booked
        if log.lateness is not None:
            arrivals = booked + np.nan_to_num(log.lateness[rows])
        lengths = np.where(log.ledger.used[rows], log.minutes[rows], np.nan)
        is_whole = len(rows) == log.came[of_day].sum() and bool(np.isfinite(lengths).all())
        number = int(log.calendar.numbers[rows[0]])
        days.append(LoggedDay(number, rows, booked, arrivals, all_starts[order], lengths, is_whole))
    return days


@dataclass(frozen=True, eq=False)
class History:
    """What the log shows of one session: how it is run, and how its days went."""

    practice: Practice
    days: list[LoggedDay]

    @classmethod
    def of(cls, log: VisitLog, practice: Practice, times: Floats) -> "History":
        return cls(practice, logged_days(log, practice, times))

    def between(self, first: float, stop: float) -> "History":
        """With only the days whose numbers run from `first` up to `stop`."""
        return History(self.practice, [day for day in self.days if first <= day.number < stop])
