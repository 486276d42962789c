"""A visit log, with every row accounted for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.errors import Doubt, InputError, shown
from toolkit.clinic.log.attendance import MOST_LISTED, Status, read_attendance, unknown_words
from toolkit.clinic.log.calendar import Calendar, read_calendar, rows_by_day
from toolkit.clinic.log.labels import Labels, read_labels
from toolkit.clinic.log.times import Times, read_times
from toolkit.clinic.log.visit_lengths import VisitLengths, visit_lengths
from toolkit.clinic.results.fit import NO_DAY
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.clock import minutes_between, read_moments
from toolkit.tabular.columns import Wanted
from toolkit.tabular.ledger import Ledger, screen_durations
from toolkit.tabular.minutes import PLAUSIBLE
from toolkit.tabular.table import Column, LogTable, read_table

FEWEST_ROWS = 10
LONGEST_LATENESS = 240.0
#: A column that is only proposed for the sessions must have as few names as a day has parts.
MOST_PARTS = 8


@dataclass(frozen=True, eq=False)
class VisitLog:
    """Arrays have one entry for each row. A part is None if the log lacks its column."""

    name: str
    ledger: Ledger
    columns: dict[str, str]
    notes: list[str]
    #: All NaN if the log has no durations.
    minutes: Floats
    statuses: Integers | None
    #: The patients who came, with or without a usable duration, and those who stayed away.
    came: Flags
    away: Flags
    #: The words in the column of statuses that were not understood, with their counts.
    unknown_statuses: dict[str, int]
    #: NaN where it is not known.
    lateness: Floats | None
    types: Labels | None
    doctors: Labels | None
    sessions: Labels | None
    calendar: Calendar | None
    times: Times
    #: For each day in time order, its usable visits and no-shows in their real order. If the log names
    #: doctors or sessions, each of those has days of its own.
    days: list[Integers] | None

    @property
    def has_durations(self) -> bool:
        return bool(np.isfinite(self.minutes).any())


def read_log(log: LogSettings, wanted: Wanted | None = None) -> VisitLog:
    if log.path is None:
        raise InputError(
            "log.path is needed: the path of a CSV file or a workbook with a row for each visit."
        )
    wanted, notes = wanted or Wanted(), list[str]()
    table = read_table(log, wanted, "log.path", notes)
    ledger, columns = Ledger.of(table), table.columns
    has_lengths = "duration" in columns or {"start", "finish"} <= set(columns)
    unknown = VisitLengths(np.full(len(table.lines), np.nan), np.zeros(len(table.lines), dtype=bool))
    lengths = visit_lengths(table, log, notes) if has_lengths else unknown
    statuses = _statuses(table, log, lengths, ledger, notes) if "missed" in columns else None
    if has_lengths:
        _screen(table, log, ledger, lengths.minutes)
    elif ledger.used.sum() < FEWEST_ROWS:
        raise InputError(f"Too few usable rows: {ledger.used.sum()} in {table.name}. It takes {FEWEST_ROWS}.")
    came = ledger.used if statuses is None else statuses == Status.CAME
    away = np.zeros_like(came) if statuses is None else statuses == Status.NO_SHOW
    if log.session is None and "session" in columns and len(set(columns["session"].texts)) > MOST_PARTS:
        del columns["session"]
    types, doctors, sessions = (
        read_labels(columns[role], role, counted) if role in columns else None
        for role, counted in (("type", ledger.used), ("doctor", came), ("session", came))
    )
    calendar, days = _calendar(table, log, wanted, notes), None
    if calendar is not None:
        ledger.flag((ledger.used | away) & (calendar.numbers < 0), NO_DAY)
        days = rows_by_day(table, _apart(calendar.numbers, doctors, sessions), ledger.used | away)
    lateness = _lateness(table, ledger, came, log, notes) if "arrival" in columns else None
    times = read_times(table, log, wanted.bookings, notes) if calendar else Times()
    return VisitLog(
        name=table.name,
        ledger=ledger,
        columns={role: column.header for role, column in columns.items()},
        notes=took(columns, log, wanted) + notes,
        minutes=lengths.minutes,
        statuses=statuses,
        unknown_statuses=_unknown_statuses(table, statuses),
        came=came,
        away=away,
        lateness=lateness,
        types=types,
        doctors=doctors,
        sessions=sessions,
        calendar=calendar,
        times=times,
        days=days,
    )


def took(columns: Mapping[str, Column], log: LogSettings, wanted: Wanted) -> list[str]:
    return [
        f"Took the column {column.header!r} for {wanted.settings[role]}."
        for role, column in columns.items()
        if role not in log.named
    ]


def _statuses(
    table: LogTable, log: LogSettings, lengths: VisitLengths, ledger: Ledger, notes: list[str]
) -> Integers:
    column, measured = table.columns["missed"], np.isfinite(lengths.minutes).any()
    lasted = lengths.minutes > 0 if measured else column.blank
    statuses = read_attendance(column, log.status or {}, lasted, lengths.timed, notes)
    ledger.leave_out(statuses == Status.NO_SHOW, "it is a no-show, counted in the no-show rate only")
    ledger.leave_out(statuses == Status.CANCELLED, "it was cancelled, which is not a no-show")
    unknown = (statuses == Status.UNKNOWN) & ~column.blank
    ledger.leave_out(unknown, "its status is not known; log.status can say what it means")
    if unknown.any() and ledger.used.sum() < FEWEST_ROWS:
        words = [word for word, _ in unknown_words(column, unknown).most_common(MOST_LISTED)]
        raise Doubt(
            f"Too few rows of {column.header!r} say that the patient came. These words are not known: "
            f"{', '.join(map(shown, words))}. Say what they mean, as in log.status={{{words[0]}:attended}}.",
            "log.status",
            words,
            column.header,
        )
    return statuses


def _unknown_statuses(table: LogTable, statuses: Integers | None) -> dict[str, int]:
    if statuses is None:
        return {}
    return dict(unknown_words(table.columns["missed"], statuses == Status.UNKNOWN).most_common(MOST_LISTED))


def _screen(table: LogTable, log: LogSettings, ledger: Ledger, minutes: Floats) -> None:
    typical = screen_durations(table, ledger, minutes, log.longest, FEWEST_ROWS)
    if log.longest is None and not PLAUSIBLE[0] <= typical <= PLAUSIBLE[1]:
        raise InputError(
            f"Read this way, the typical visit in {table.name} lasts {typical:.4g} minutes. Check log.unit "
            "and the column. If that is right, set log.longest to the most minutes that a visit can last."
        )


def _calendar(table: LogTable, log: LogSettings, wanted: Wanted, notes: list[str]) -> Calendar | None:
    columns = table.columns
    by_session = wanted.week or (wanted.practice and "appointment" in columns)
    if "day" not in columns and by_session and log.day is None:
        stamped = (
            columns[role]
            for role in ("appointment", "start")
            if role in columns and any(read_moments(columns[role]).dates)
        )
        if column := next(stamped, None):
            columns["day"] = column
    return read_calendar(columns["day"], log.day_first, wanted.week, notes) if "day" in columns else None


def _apart(days: Integers, *groups: Labels | None) -> Integers:
    """A number for each day of each group, in the order of the days."""
    for group in filter(None, groups):
        days = np.where((days < 0) | (group.codes < 0), -1, days * len(group.names) + group.codes)
    return days


def _lateness(
    table: LogTable, ledger: Ledger, came: Flags, log: LogSettings, notes: list[str]
) -> Floats | None:
    try:
        lateness = minutes_between(table, ("appointment", "arrival"), log.day_first)
    except InputError as error:
        if log.appointment or log.arrival:
            raise
        notes.append(f"Lateness is not estimated. {error}")
        return None
    wild = came & (np.abs(lateness) > LONGEST_LATENESS)
    ledger.flag(
        wild, f"its arrival is over {LONGEST_LATENESS:g} minutes from its appointment, so is no lateness"
    )
    return np.where(came & ~wild, lateness, np.nan)
