"""A visit log, with every row accounted for."""

import datetime
from dataclasses import dataclass, field

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.errors import Doubt, InputError, shown
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.attendance import MOST_LISTED, read_attendance, unknown_words
from toolkit.clinic.log.columns import EVENT_TIMES, Wanted
from toolkit.clinic.log.labels import Labels, read_labels
from toolkit.clinic.log.rows.bookings import read_bookings
from toolkit.clinic.log.status_words import Status
from toolkit.clinic.log.times.calendar import Calendar, read_calendar, rows_by_day
from toolkit.clinic.log.times.visit_times import Times, read_lateness, read_times
from toolkit.clinic.log.visit_lengths import VisitLengths, has_lengths, visit_lengths
from toolkit.clinic.results.fit import NO_DAY
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.ledger import Ledger
from toolkit.tabular.lengths.duration_column import screen_durations, source_of
from toolkit.tabular.lengths.minutes import is_plausible
from toolkit.tabular.table import Table
from toolkit.tabular.times.clock import read_stamps

#: Nothing is estimated from fewer.
FEWEST_ROWS = 10
#: A visit of this many times the median is kept, but pointed out.
SUSPICIOUS = 6
#: A column that is taken unasked for the sessions must have as few names as a day has parts.
MOST_PARTS = 8


@dataclass(frozen=True, eq=False)
class VisitLog:
    """What a log holds. Arrays have one entry for each row. A part is None if the log lacks its column."""

    #: The file's name.
    name: str
    ledger: Ledger
    #: The header of the column that serves each role.
    columns: dict[str, str]
    #: What the user should know about how it was read.
    notes: list[str]
    #: The length of each visit. All are NaN if the log has no durations.
    minutes: Floats
    #: Each row's `Status`.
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
    #: Whether its durations are a calendar's slots, and not the lengths of real visits.
    has_only_slots: bool = field(default=False, kw_only=True)

    @property
    def has_durations(self) -> bool:
        return bool(np.isfinite(self.minutes).any())

    @property
    def first_and_last_date(self) -> tuple[str, str] | None:
        if self.calendar is None or self.calendar.dates is None:
            return None
        ordinals = self.calendar.dates[(self.calendar.dates > 0) & (self.came | self.away)]
        if not ordinals.size:
            return None
        first = datetime.date.fromordinal(int(ordinals.min()))
        last = datetime.date.fromordinal(int(ordinals.max()))
        return str(first), str(last)


def read_log(log: LogSettings, wanted: Wanted | None = None) -> VisitLog:
    """Read the log that the settings name. By default, only what a fit needs is `wanted`."""
    if wanted is None:
        wanted = Wanted()
    notes: list[str] = []
    table = read_bookings(log, wanted, notes)
    ledger = Ledger.of(table)

    lengths = visit_lengths(table, log, notes)
    statuses = _statuses(table, log, lengths, ledger, notes)
    if has_lengths(table):
        _screen(table, log, ledger, lengths.minutes)
    elif ledger.used.sum() < FEWEST_ROWS:
        raise InputError(f"Too few usable rows: {ledger.used.sum()} in {table.name}. It takes {FEWEST_ROWS}.")
    came = ledger.used
    away = np.zeros_like(came)
    if statuses is not None:
        came = statuses == Status.CAME
        away = statuses == Status.NO_SHOW

    types = read_labels(table, "type", ledger.used)
    doctors = read_labels(table, "doctor", came)
    sessions = _sessions(table, log, came)
    calendar = _calendar(table, log, wanted, notes)
    days = None
    if calendar is not None:
        counted = ledger.used | away
        ledger.flag(counted & (calendar.numbers < 0), NO_DAY)
        days = rows_by_day(table, _own_days(calendar.numbers, doctors, sessions), counted)
    lateness = read_lateness(table, log, came, ledger, notes)
    times = Times()
    if calendar is not None:
        times = read_times(table, log, wanted.bookings, notes)

    return VisitLog(
        name=table.name,
        ledger=ledger,
        columns={role: column.header for role, column in table.columns.items()},
        notes=table.notes_on_columns() + notes,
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


def _statuses(
    table: Table, log: LogSettings, lengths: VisitLengths, ledger: Ledger, notes: list[str]
) -> Integers | None:
    """Read the statuses, and leave out the rows of those who are not known to have come."""
    column = table.columns.get("missed")
    if column is None:
        return None
    has_duration = lengths.minutes > 0
    if not np.isfinite(lengths.minutes).any():  # With no durations to go by, a row with no status came.
        has_duration = column.blank
    statuses = read_attendance(table, log, has_duration, lengths.timed, notes)
    ledger.leave_out(statuses == Status.NO_SHOW, "it is a no-show, counted in the no-show rate only")
    ledger.leave_out(statuses == Status.CANCELLED, "it was cancelled, which is not a no-show")
    unknown = (statuses == Status.UNKNOWN) & ~column.blank
    remedy = Remedy("; ", Setting("log.status"), " can say what it means")
    ledger.leave_out(unknown, Message("its status is not known", remedy))
    if unknown.any() and ledger.used.sum() < FEWEST_ROWS:
        words = list(_unknown_statuses(table, statuses))
        example = Setting("log.status", "{Word:attended,Other:missed}")
        message = Message(
            f"Too few rows of {column.header!r} say that the patient came. These words are not known: "
            f"{', '.join(map(shown, words))}.",
            Remedy(" Say what they mean, as in ", example, "."),
        )
        raise Doubt(message, "log.status", words, column.header)
    return statuses


def _unknown_statuses(table: Table, statuses: Integers | None) -> dict[str, int]:
    if statuses is None:
        return {}
    words = unknown_words(table.columns["missed"], statuses == Status.UNKNOWN)
    return dict(words.most_common(MOST_LISTED))


def _screen(table: Table, log: LogSettings, ledger: Ledger, minutes: Floats) -> None:
    """Leave out the visits whose length cannot be used, and refuse lengths that make no sense as a whole."""
    if "duration" in table.columns:
        sources = [table.columns["duration"]]
        if_negative = "its duration is negative"
    else:
        sources = [table.columns["start"], table.columns["finish"]]
        if_negative = "it finishes before it starts"
        if (minutes < 0).sum() > len(minutes) / 2:
            raise InputError(
                f"Most visits in {source_of(table, sources)} finish before they start. The two columns may "
                "be swapped."
            )
    typical = screen_durations(
        table, sources, minutes, ledger, fewest=FEWEST_ROWS, longest=log.longest, if_negative=if_negative
    )
    ledger.flag(
        ledger.used & (minutes > SUSPICIOUS * typical),
        f"its duration is over {SUSPICIOUS} times the median; log.longest would leave it out",
    )
    if log.longest is None and not is_plausible(typical):
        raise InputError(
            Message(
                f"Read this way, the typical visit in {table.name} lasts {typical:.4g} minutes.",
                Remedy(" Check ", Remedy(Setting("log.unit"), " and "), "the column."),
                Remedy(
                    " If that is right, set ",
                    Setting("log.longest"),
                    " to the most minutes that a visit can last.",
                ),
            )
        )


def _sessions(table: Table, log: LogSettings, came: Flags) -> Labels | None:
    column = table.columns.get("session")
    if column is not None and log.session is None and len(set(column.texts)) > MOST_PARTS:
        del table.columns["session"]
    return read_labels(table, "session", came)


def _calendar(table: Table, log: LogSettings, wanted: Wanted, notes: list[str]) -> Calendar | None:
    """The days, by their own column. If sessions are needed, the dates in a column of times will do."""
    columns = table.columns
    if "day" not in columns and log.day is None and wanted.needs_sessions("appointment" in columns):
        for column in (columns.get("appointment"), table.consulted.get(EVENT_TIMES), columns.get("start")):
            if column is not None and any(read_stamps(column).dates):
                columns["day"] = column
                break
    if "day" not in columns:
        return None
    return read_calendar(columns["day"], log.day_first, wanted.week, notes)


def _own_days(day_numbers: Integers, *groups: Labels | None) -> Integers:
    """A number for each day of each doctor or session, in the order of the days. It is -1 where unknown."""
    for group in groups:
        if group is not None:
            unknown = (day_numbers < 0) | (group.codes < 0)
            day_numbers = np.where(unknown, -1, day_numbers * len(group.names) + group.codes)
    return day_numbers
