"""Splitting a log into the sessions of a week: by doctor, by weekday and by part of the day."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit.clinic.log.labels import Labels
from toolkit.clinic.log.status_words import Status
from toolkit.clinic.log.times.calendar import grouped
from toolkit.clinic.log.times.patterns import OVERLAP
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.tabular.times.clock import DAY

#: A pause of this many minutes between bookings parts two sessions.
SESSION_GAP = 90.0
#: It does not if the doctor usually has fewer minutes of rest in it than this.
SHORTEST_REST = 15.0
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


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
    """The log's sessions, in the order of doctor, weekday and time. The log must have a calendar."""
    assert log.calendar is not None
    booked = log.came | log.away
    if log.statuses is not None:
        booked |= log.statuses == Status.CANCELLED
    rows = np.flatnonzero(booked & (log.calendar.numbers >= 0))
    weekdays = None
    if log.calendar.dates is not None:
        weekdays = Labels(list(WEEKDAYS), (log.calendar.dates - 1) % 7)  # Ordinal 1 is a Monday.
    times = _booked_or_started(log)
    sessions = []
    for doctor, of_doctor in _by_label(rows, log.doctors):
        for weekday, of_weekday in _by_label(of_doctor, weekdays):
            parts = [
                LoggedSession(doctor, weekday, name, days, times)
                for name, days in _parts_of_the_day(log, of_weekday, times)
            ]
            sessions += sorted(parts, key=_first_time)
    return sessions


def overlapping_share(log: VisitLog) -> float:
    """The share of the visits that began while another of the same doctor's day was under way."""
    if log.times.started is None or not log.days:
        return 0.0
    rows = np.concatenate(log.days)
    day_of = np.repeat(np.arange(len(log.days)), list(map(len, log.days)))
    # All days go on one line of time, so far apart that no two can touch.
    starts = log.times.started[rows] + 4 * DAY * day_of
    finishes = starts + log.minutes[rows]
    known = log.ledger.used[rows] & np.isfinite(finishes)
    if known.sum() < 2:
        return 0.0
    order = np.argsort(starts[known], kind="stable")
    busy_until = np.maximum.accumulate(finishes[known][order])
    return float(np.mean(starts[known][order][1:] < busy_until[:-1] - OVERLAP))


def _booked_or_started(log: VisitLog) -> Floats:
    times = np.full(len(log.came), np.nan)
    for clock in (log.times.booked, log.times.started):
        if clock is not None:
            times = np.where(np.isnan(times), clock, times)
    return times


def _first_time(session: LoggedSession) -> float:
    first_row = session.days[0][0]
    return float(np.nan_to_num(session.times[first_row]))


def _by_label(rows: Integers, labels: Labels | None) -> Iterator[tuple[str | None, Integers]]:
    """Each name with its rows. Without labels, all the rows are one group."""
    if labels is None:
        yield None, rows
        return
    for group in grouped(rows[labels.codes[rows] >= 0], labels.codes):
        yield labels.names[labels.codes[group[0]]], group


def _parts_of_the_day(
    log: VisitLog, rows: Integers, times: Floats
) -> Iterator[tuple[str | None, list[Integers]]]:
    """The name and the days of each session in one doctor's weekday. Without names, pauses part them."""
    assert log.calendar is not None
    for name, of_name in _by_label(rows, log.sessions):
        days = []
        for day in grouped(of_name, log.calendar.numbers):
            times[day] = _completed(times[day])
            days.append(day[np.argsort(times[day], kind="stable")])
        parts = [days]
        if not name:
            parts = _by_gaps(days, [_in_the_diary(log, day, times) for day in days])
            parts = _joined_where_worked_through(log, parts)
        for part in parts:
            held = [day for day in part if log.came[day].any()]
            if held:
                yield name, held


def _completed(times: Floats) -> Floats:
    """One day's times, in which a row without one follows the row above, and a night passes midnight."""
    known: Flags = np.isfinite(times)
    if not known.any():
        return times
    last_known = np.maximum.accumulate(np.where(known, np.arange(len(times)), known.argmax()))
    times = times[last_known]
    passes_midnight = times.min() + DAY - times.max() < SESSION_GAP
    if not passes_midnight:
        return times
    ordered = np.sort(times)
    last_of_the_night = ordered[np.argmax(np.diff(ordered))]
    return np.where(times <= last_of_the_night, times + DAY, times)


def _in_the_diary(log: VisitLog, day: Integers, times: Floats) -> Floats:
    """The day's times, in which a walk-in has that of the booking before, if the doctor has worked since.

    A doctor who runs late may see walk-ins hours after the last booked time, and still in the same session.
    """
    placed = times[day]
    if log.times.booked is None or log.times.started is None:
        return placed
    is_booked = np.isfinite(log.times.booked[day])
    if is_booked.all() or not is_booked.any():
        return placed
    starts = placed + np.nan_to_num(log.times.started[day] - log.times.booked[day])
    finishes = starts + np.where(log.ledger.used[day], np.nan_to_num(log.minutes[day]), 0)
    for place in np.flatnonzero(~is_booked[1:]) + 1:
        began_earlier = starts[:place] <= starts[place]
        pause = starts[place] - finishes[:place][began_earlier].max(initial=placed[place - 1])
        to_next_booking = placed[place:][is_booked[place:]].min(initial=np.inf) - starts[place]
        if pause < min(SESSION_GAP, to_next_booking):
            placed[place] = placed[place - 1]
    return placed


def _by_gaps(days: list[Integers], times: list[Floats]) -> list[list[Integers]]:
    """The days of each session, as the pauses show them. `times` has each day's, in ascending order.

    Each row goes to the nearest of the usual sessions, so that one odd day makes no session of its own.
    """
    timed = [(day, of_day) for day, of_day in zip(days, times, strict=True) if np.isfinite(of_day[0])]
    if not timed:
        return [days]
    stretches = []
    for _, of_day in timed:
        after_gaps = np.flatnonzero(np.diff(of_day) >= SESSION_GAP) + 1
        stretches += [(stretch[0], stretch[-1]) for stretch in np.split(of_day, after_gaps)]
    spans = _usual_spans(np.array(stretches))
    borders = (spans[1:, 0] + spans[:-1, 1]) / 2
    sessions: list[list[Integers]] = [[] for _ in spans]
    for day, of_day in timed:
        pieces = np.split(day, np.searchsorted(of_day, borders))
        for session, piece in zip(sessions, pieces, strict=True):
            if len(piece):
                session.append(piece)
    return sessions


def _joined_where_worked_through(log: VisitLog, parts: list[list[Integers]]) -> list[list[Integers]]:
    """Blocks of patients may be booked as far apart as sessions are, and yet keep the doctor busy."""
    assert log.calendar is not None
    started = log.times.started
    if started is None or len(parts) < 2:
        return parts
    numbers = log.calendar.numbers
    joined = [{numbers[day[0]]: day for day in parts[0]}]
    for part in parts[1:]:
        before = joined[-1]
        after = {numbers[day[0]]: day for day in part}
        rests = []
        for number in before.keys() & after.keys():
            earlier, later = (rows[log.ledger.used[rows]] for rows in (before[number], after[number]))
            finish = np.fmax.reduce(started[earlier] + log.minutes[earlier], initial=np.nan)
            rests.append(np.fmin.reduce(started[later], initial=np.nan) - finish)
        # Past midnight the clock begins again, which is no lack of rest.
        if sum(-DAY / 2 < rest < SHORTEST_REST for rest in rests) > len(after) / 2:
            for number, day in after.items():
                before[number] = np.concatenate([before.get(number, day[:0]), day])
        else:
            joined.append(after)
    return [[days[number] for number in sorted(days)] for days in joined]


def _usual_spans(stretches: Floats) -> Floats:
    """The first and last time of each session, (sessions, 2), in order.

    `stretches` has the same for each unbroken stretch of bookings on any day. Those that cover the busiest
    moment make a session, with their median ends. That is repeated for the stretches that lie clear of it.
    """
    spans = []
    while len(stretches):
        firsts = stretches[:, 0]
        lasts = stretches[:, 1]
        moments = np.unique(stretches.round())[:, None]
        covering = (firsts - 1 <= moments) & (moments <= lasts + 1)  # (moments, stretches)
        members = covering[covering.sum(axis=1).argmax()]
        first, last = np.median(stretches[members], axis=0)
        spans.append((first, last))
        is_clear = np.maximum(firsts - last, first - lasts) >= SESSION_GAP
        stretches = stretches[~members & is_clear]
    return np.array(sorted(spans))
