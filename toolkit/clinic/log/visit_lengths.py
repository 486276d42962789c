"""How long each visit took: by a column of durations, by its start and finish, or by the truer."""

from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit._util.errors import Doubt, InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.times.patterns import are_round
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.lengths.minutes import SECONDS, plausible_units, read_minutes
from toolkit.tabular.numbers import read_numbers
from toolkit.tabular.table import Table
from toolkit.tabular.times.clock import minutes_between, read_stamps

#: Two measures of a visit agree if they lie this many minutes apart. Times are often cut to the minute.
AGREEING = 1.5


@dataclass(frozen=True)
class VisitLengths:
    #: For each row, or NaN.
    minutes: Floats
    #: The rows that have an actual start and finish.
    timed: Flags

    @classmethod
    def untimed(cls, minutes: Floats) -> "VisitLengths":
        return cls(minutes, np.zeros(len(minutes), dtype=bool))


def has_lengths(table: Table) -> bool:
    return "duration" in table.columns or _has_times(table)


def visit_lengths(table: Table, log: LogSettings, notes: list[str]) -> VisitLengths:
    """Read the lengths, and take the columns that turn out not to give them out of the table."""
    if "duration" in table.columns:
        return _from_durations(table, log, notes)
    if _has_times(table):
        minutes = _from_times(table, log, notes)
        return VisitLengths(minutes, minutes > 0)
    return VisitLengths.untimed(np.full(len(table.lines), np.nan))


def _has_times(table: Table) -> bool:
    return "start" in table.columns and "finish" in table.columns


def _from_durations(table: Table, log: LogSettings, notes: list[str]) -> VisitLengths:
    """The column of durations, unless the starts and finishes show that it holds the booked slots."""
    between = _to_check_against(table, log)
    notes_on_durations: list[str] = []
    try:
        stated = read_minutes(table, table.columns["duration"], notes_on_durations, longest=log.longest)
    except InputError:
        if between is None or log.duration or _look_booked(between):
            raise
        stated = np.full(len(between), np.nan)
    if between is not None and not _agree(stated, between):
        if _times_win(table, log, stated, between, notes):
            del table.columns["duration"]
            return VisitLengths(between, between > 0)
        between = None
        if log.start is None:
            del table.columns["start"]
    notes += notes_on_durations
    if log.named.get("finish"):
        notes.append(
            Message(
                "The durations come from their own column, so ", Setting("log.finish"), " only checks them."
            )
        )
    if between is None:
        table.columns.pop("finish", None)
        return VisitLengths.untimed(stated)
    return VisitLengths(stated, between > 0)


def _start_to_finish(table: Table, log: LogSettings) -> Floats:
    return minutes_between(table, ("start", "finish"), log.day_first, longest=log.longest or 0)


def _to_check_against(table: Table, log: LogSettings) -> Floats | None:
    """The minutes from start to finish, if the log has any."""
    if not _has_times(table):
        return None
    try:
        between = _start_to_finish(table, log)
    except InputError:
        return None
    if not (between > 0).any():
        return None
    return between


def _agree(stated: Floats, between: Floats) -> bool:
    both = (stated > 0) & (between > 0)
    return bool(both.any() and np.mean(np.abs(stated - between)[both] <= AGREEING) > 0.8)


def _look_booked(minutes: Floats) -> bool:
    """Whether these are no real lengths: they are round, or none is known."""
    known = minutes[minutes > 0]
    return not known.size or are_round(known)


def _times_win(table: Table, log: LogSettings, stated: Floats, between: Floats, notes: list[str]) -> bool:
    """Whether to trust the times over durations that disagree. One of the two is usually the booked slot."""
    conflict = _conflict(table, stated, between)
    if log.duration:
        notes.append(Message(f"{conflict} The first is used, as ", Setting("log.duration"), " says."))
        return False
    if _look_booked(stated) == _look_booked(between):
        remedy = Remedy(
            " Say which is the real length: set ", Setting("log.duration"), " to its column, or to none."
        )
        raise Doubt(Message(conflict, remedy), "log.duration", (table.columns["duration"].header, "none"))
    if _look_booked(stated):
        notes.append(f"{conflict} The times are used.")
        return True
    notes.append(f"{conflict} The times look like booked slots.")
    return False


def _conflict(table: Table, stated: Floats, between: Floats) -> str:
    headers = {role: repr(column.header) for role, column in table.columns.items()}
    if not (stated > 0).any():
        return f"{headers['duration']} cannot be read as minutes."
    return (
        f"{headers['duration']} gives visits of {stated[stated > 0].mean():.1f} minutes on average, but "
        f"{headers['start']} to {headers['finish']} gives {between[between > 0].mean():.1f}."
    )


def _from_times(table: Table, log: LogSettings, notes: list[str]) -> Floats:
    """From each start to its finish, which are times of day, or else numbers that count from some moment."""
    start = table.columns["start"]
    finish = table.columns["finish"]
    filled = ~np.append(start.blank, finish.blank)
    unread = filled & np.isnan(np.append(read_stamps(start).minutes, read_stamps(finish).minutes))
    if unread.sum() > filled.sum() / 4:
        starts = read_numbers(table, start)[start.codes]
        finishes = read_numbers(table, finish)[finish.codes]
        if np.isfinite([starts, finishes]).sum() > unread.sum() / 2:
            return _from_offsets(table, log, starts, finishes)
    if log.unit is not None:
        notes.append(
            Message(
                "The durations come from start and finish times, so ", Setting("log.unit"), " is not used."
            )
        )
    return _start_to_finish(table, log)


def _from_offsets(table: Table, log: LogSettings, starts: Floats, finishes: Floats) -> Floats:
    """The lengths between numbers that count from some moment, in the user's unit."""
    columns = [table.columns["start"], table.columns["finish"]]
    headers = " and ".join(repr(column.header) for column in columns)
    apart = finishes - starts
    as_clock = Remedy(" Write them as 08:30 or 2024-03-01 08:30:15.")
    # Subtracting 0850 from 0910 would give 60, in whatever unit.
    if _end_like_clock_times(np.append(starts, finishes)):
        raise InputError(
            Message(f"{headers} seem to hold times of day, in a form that is not known.", as_clock)
        )
    if log.unit is not None:
        return apart * SECONDS[log.unit] / 60
    units = list(SECONDS)
    if (apart > 0).any():
        units = plausible_units(float(np.median(apart[apart > 0])))
    cause = f"{headers} hold numbers, not times of day."
    if not units:
        raise InputError(Message(cause, " They count neither seconds, minutes nor hours.", as_clock))
    remedy = Remedy(
        " If they count from some moment, set ", Setting("log.unit"), f" to {' or '.join(units)}."
    )
    raise Doubt(Message(cause, remedy), "log.unit", units, columns[0].header)


def _end_like_clock_times(numbers: Floats) -> bool:
    """Whether their last two digits go from 59 to 00, or the two before a closing 00 do."""
    numbers = np.unique(numbers[numbers > 0])
    if (numbers % 1 != 0).any():
        numbers = (numbers * 100).round(6)
    if (numbers % 100 == 0).all():
        numbers = numbers / 100
    endings = numbers % 100
    # Of numbers that count something, only six in ten end in 00 to 59.
    return bool(len(set(endings)) > 12 and len(set(numbers // 100)) > 1 and np.mean(endings < 60) > 0.9)
