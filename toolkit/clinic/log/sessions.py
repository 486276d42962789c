"""Splitting a log into the sessions of a week: by doctor, by weekday and by part of the day."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit.clinic.log.attendance import Status
from toolkit.clinic.log.labels import Labels
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.tabular.clock import DAY

#: A pause of this many minutes between bookings parts two sessions.
SESSION_GAP = 90.0
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
#: A visit overlaps the one before if it starts this many minutes before that one's end.
OVERLAP = 2.0


@dataclass(frozen=True, eq=False)
class LoggedSession:
    """One session of the week, on all the days that it was held."""

    doctor: str | None
    weekday: str | None
    name: str | None
    #: For each day, its rows in booked order. Cancelled bookings are among them.
    days: list[Integers]
    #: For every row of the log: its booked time, else its start, else NaN. It counts on past midnight.
    times: Floats


def logged_sessions(log: VisitLog) -> list[LoggedSession]:
    """By doctor, weekday and time."""
    assert log.calendar is not None
    dates, numbers = log.calendar.dates, log.calendar.numbers
    cancelled = np.zeros_like(log.came) if log.statuses is None else log.statuses == Status.CANCELLED
    rows = np.flatnonzero((log.came | log.away | cancelled) & (numbers >= 0))
    weekdays = None if dates is None else Labels(list(WEEKDAYS), (dates - 1) % 7)
    times, found = _times(log), []
    for doctor, own in _by_label(rows, log.doctors):
        for weekday, of_weekday in _by_label(own, weekdays):
            parts = []
            for name, named in _by_label(of_weekday, log.sessions):
                days = [_in_time_order(day, times) for day in _groups(named, numbers)]
                for part in [days] if name else _by_gaps(days, times):
                    held = [day for day in part if log.came[day].any()]
                    parts += [LoggedSession(doctor, weekday, name, held, times)] if held else []
            found += sorted(parts, key=lambda part: float(np.nan_to_num(times[part.days[0][0]])))
    return found


def overlapping_share(log: VisitLog) -> float:
    """Of the visits, those that began while another of the same doctor's day was under way."""
    if log.times.started is None or not log.days:
        return 0.0
    rows = np.concatenate(log.days)
    days = np.repeat(np.arange(len(log.days)), list(map(len, log.days)))
    known = log.ledger.used[rows] & np.isfinite(log.times.started[rows] + log.minutes[rows])
    starts = (log.times.started[rows] + 4 * DAY * days)[known]
    order = np.argsort(starts, kind="stable")
    finishes = np.maximum.accumulate((starts + log.minutes[rows][known])[order])
    return float(np.mean(starts[order][1:] < finishes[:-1] - OVERLAP)) if len(starts) > 1 else 0.0


def _times(log: VisitLog) -> Floats:
    times = np.full(len(log.came), np.nan)
    for known in (log.times.started, log.times.booked):
        times = times if known is None else np.where(np.isnan(known), times, known)
    return times


def _by_label(rows: Integers, labels: Labels | None) -> Iterator[tuple[str | None, Integers]]:
    if labels is None:
        yield None, rows
        return
    for group in _groups(rows[labels.codes[rows] >= 0], labels.codes):
        yield labels.names[labels.codes[group[0]]], group


def _groups(rows: Integers, keys: Integers) -> list[Integers]:
    rows = rows[np.argsort(keys[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(keys[rows])) + 1) if len(rows) else []


def _in_time_order(day: Integers, times: Floats) -> Integers:
    """It mends `times`: a row without one follows the row above it, and a night goes on past midnight."""
    known: Flags = np.isfinite(times[day])
    if not known.any():
        return day
    own = times[day][np.maximum.accumulate(np.where(known, np.arange(len(day)), known.argmax()))]
    if own.min() + DAY - own.max() < SESSION_GAP:
        ordered = np.sort(own)
        own = np.where(own <= ordered[np.argmax(np.diff(ordered))], own + DAY, own)
    times[day] = own
    return day[np.argsort(own, kind="stable")]


def _by_gaps(days: list[Integers], times: Floats) -> list[list[Integers]]:
    """Each row goes to the nearest of the usual sessions, so that one odd day makes no session of its own."""
    timed = [day for day in days if np.isfinite(times[day[0]])]
    if not timed:
        return [days]
    runs = [run for day in timed for run in np.split(times[day], _after_gaps(times[day]))]
    spans = _usual_spans(np.array([(run[0], run[-1]) for run in runs]))
    borders = (spans[1:, 0] + spans[:-1, 1]) / 2
    pieces = [np.split(day, np.searchsorted(times[day], borders)) for day in timed]
    return [[day[part] for day in pieces if len(day[part])] for part in range(len(spans))]


def _after_gaps(times: Floats) -> Integers:
    return np.flatnonzero(np.diff(times) >= SESSION_GAP) + 1


def _usual_spans(runs: Floats) -> Floats:
    """The first and last time of each session, from those of each day's runs of bookings."""
    spans = []
    while len(runs):
        moments = np.unique(runs.round())[:, None]
        covering = (runs[:, 0] - 1 <= moments) & (moments <= runs[:, 1] + 1)
        members = covering[covering.sum(axis=1).argmax()]
        first, last = np.median(runs[members], axis=0)
        spans.append((first, last))
        runs = runs[~members & (np.maximum(runs[:, 0] - last, first - runs[:, 1]) >= SESSION_GAP)]
    return np.array(sorted(spans))
