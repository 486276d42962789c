"""How long each visit took: by a column of durations, by its start and finish, or by the truer."""

from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit._util.errors import Doubt, InputError
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.clock import minutes_between, read_moments
from toolkit.tabular.minutes import SECONDS, read_minutes
from toolkit.tabular.numbers import read_numbers
from toolkit.tabular.table import LogTable

#: Two measures of a visit agree if they lie this many minutes apart. Times are often cut to the minute.
AGREEING = 1.5
#: Booked lengths are multiples of this many minutes.
SLOT_UNIT = 5


@dataclass(frozen=True)
class VisitLengths:
    minutes: Floats
    #: The rows that have an actual start and finish.
    timed: Flags


def visit_lengths(table: LogTable, log: LogSettings, notes: list[str]) -> VisitLengths:
    """It takes the columns that it does not use out of the table."""
    columns, untimed = table.columns, np.zeros(len(table.lines), dtype=bool)
    if "duration" not in columns:
        minutes = _from_times(table, log, notes)
        return VisitLengths(minutes, minutes > 0)
    between = _to_check_against(table, log)
    try:
        stated = read_minutes(table, log, "log.unit", None, own_notes := list[str]())
    except InputError:
        if between is None or log.duration or _are_slots(between):
            raise
        stated, own_notes = np.full(len(between), np.nan), []
    if between is not None and not _agree(stated, between):
        if _times_win(table, log, stated, between, notes):
            del columns["duration"]
            return VisitLengths(between, between > 0)
        between = None
        if log.start is None:
            del columns["start"]
    notes += own_notes
    if between is None:
        columns.pop("finish", None)
    if log.named.get("finish"):
        notes.append("The durations come from their own column, so log.finish only checks them.")
    return VisitLengths(stated, untimed if between is None else between > 0)


def _to_check_against(table: LogTable, log: LogSettings) -> Floats | None:
    if not {"start", "finish"} <= set(table.columns):
        return None
    try:
        between = minutes_between(table, ("start", "finish"), log.day_first, log.longest or 0)
    except InputError:
        return None
    return between if (between > 0).any() else None


def _agree(stated: Floats, between: Floats) -> bool:
    both = (stated > 0) & (between > 0)
    return bool(both.any() and np.mean(np.abs(stated - between)[both] <= AGREEING) > 0.8)


def _are_slots(minutes: Floats) -> bool:
    known = minutes[minutes > 0]
    return bool(not known.size or np.mean(known.round(3) % SLOT_UNIT == 0) > 0.9)


def _times_win(table: LogTable, log: LogSettings, stated: Floats, between: Floats, notes: list[str]) -> bool:
    """Where the two disagree, one of them is usually the booked slot."""
    own, start, finish = (repr(table.columns[role].header) for role in ("duration", "start", "finish"))
    means = [float(each[each > 0].mean()) if (each > 0).any() else 0.0 for each in (stated, between)]
    conflict = (
        f"{own} gives visits of {means[0]:.1f} minutes on average, but {start} to {finish} gives "
        f"{means[1]:.1f}."
        if means[0]
        else f"{own} cannot be read as minutes."
    )
    if log.duration:
        notes.append(f"{conflict} The first is used, as log.duration says.")
        return False
    if _are_slots(stated) == _are_slots(between):
        cure = "Say which is the real length: set log.duration to its column, or to none."
        raise Doubt(f"{conflict} {cure}", "log.duration", (table.columns["duration"].header, "none"))
    wins = _are_slots(stated)
    notes.append(
        f"{conflict} The times are used." if wins else f"{conflict} The times look like booked slots."
    )
    return wins


def _from_times(table: LogTable, log: LogSettings, notes: list[str]) -> Floats:
    columns = [table.columns[role] for role in ("start", "finish")]
    unread = sum(int((np.isnan(read_moments(each).minutes) & ~each.blank).sum()) for each in columns)
    if unread > sum(int((~each.blank).sum()) for each in columns) / 4:
        start, finish = (read_numbers(table, each, log.decimal)[each.codes] for each in columns)
        if np.isfinite([start, finish]).sum() > unread / 2:
            return _from_offsets(table, log, start, finish)
    if log.unit is not None:
        notes.append("The durations come from start and finish times, so log.unit is not used.")
    return minutes_between(table, ("start", "finish"), log.day_first, log.longest or 0)


def _from_offsets(table: LogTable, log: LogSettings, start: Floats, finish: Floats) -> Floats:
    headers = " and ".join(repr(table.columns[role].header) for role in ("start", "finish"))
    known = np.append(start, finish)[np.isfinite(np.append(start, finish))]
    as_hhmm = (known % 1 == 0).all() and (known % 100 < 60).all() and 100 <= known.max() < 2400
    as_dotted = (known * 100).round(6) % 100
    if as_hhmm or ((as_dotted % 1 == 0).all() and 0 < as_dotted.max() < 60 and len(set(as_dotted)) > 4):
        raise InputError(f"{headers} seem to hold times of day such as 0830 or 8.30. Write them as 08:30.")
    if log.unit is None:
        raise Doubt(
            f"{headers} hold numbers, not times of day. If they count from some moment, set log.unit to "
            "s, min or h.",
            "log.unit",
            SECONDS,
            table.columns["start"].header,
        )
    return (finish - start) * SECONDS[log.unit] / 60
