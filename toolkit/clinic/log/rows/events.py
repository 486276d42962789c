"""A log of events, with a row for each change of a booking's status and one column of times."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.errors import Doubt, InputError, SettingError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.columns import EVENT_TIMES
from toolkit.clinic.log.rows.identity import best_rows, count_of, dates_in, in_group, joint, numbers_in
from toolkit.clinic.log.status_words import PENDING, Status, matching, statuses_in, word_of
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.table import Column, Table
from toolkit.tabular.times.clock import clock_minutes, read_stamps

OTHER_EVENT = "it is one event of a booking that another row stands for"
# These are matched against the start of a status, in lower case and without accents or punctuation.
_WHO = "(the)?(doctor|dr|provider|physician|clinician)"
_WHAT = f"(visit|exam|consult|consultation|encounter|appointment|{_WHO})"
ARRIVAL = r"(patient)?(arriv|check(ed)?in|waiting|llegad|enespera)|@$"
START = (
    rf"(with|seenby){_WHO}|{_WHO}(in|entered)(room)?$|in(progress|consult|session)|beingseen|encurso|enconsulta"
    rf"|{_WHAT}?(start|begin|began)(ed)?{_WHAT}?$|inicio|iniciad"
)
FINISH = (
    rf"{_WHAT}?(end|ended|finish|finished|completed?|done)(of|with)?{_WHAT}?$|{_WHO}(out|left)"
    r"|finalizad|completad|terminad|fin$"
)
#: It stands for the finish only in a log that has no other.
DEPARTURE = r"check(ed)?out|depart|discharg|salida|>$"
#: A log has at least this many rows for each booking, if its rows are events.
FEWEST_EVENTS = 1.3
MOST_STATUSES = 30


def has_one_clock(table: Table) -> bool:
    """Whether one column was taken for both the starts and the finishes, as only a log of events has it."""
    start = table.columns.get("start")
    finish = table.columns.get("finish")
    return start is not None and finish is not None and start.header == finish.header


def has_events(table: Table) -> bool:
    """Whether its bookings have several rows with different statuses."""
    if "missed" not in table.columns or not table.consulted.keys() & {"visit", "patient"}:
        return False
    bookings = _bookings(table)
    statuses = table.columns["missed"].merged()
    if len(statuses.texts) > MOST_STATUSES:
        return False
    return count_of(joint(bookings, statuses.codes)) >= FEWEST_EVENTS * count_of(bookings) > 0


def from_events(table: Table, log: LogSettings, notes: list[str]) -> Table:
    """The table with one row for each booking, which has the times of its arrival, start and finish."""
    events = table.columns["missed"]
    times = table.columns["start"]
    minutes = clock_minutes(table, "start")
    bookings = _bookings(table)
    statuses = statuses_in(events, log.status or {}, notes=[])
    is_absent = np.isin(statuses, (Status.NO_SHOW, Status.CANCELLED))
    arrivals = matching(events, ARRIVAL)
    is_pending = matching(events, PENDING)
    is_open = ~(is_absent | arrivals | is_pending)
    starts, finishes = _starts_and_finishes(events, log, is_open)
    notes.append(
        Message(
            "The log has a row for each change of status. A visit was taken to run from "
            f"{_listed(events, starts)} to {_listed(events, finishes)}.",
            Remedy(
                " ", Setting("log.start_event"), " and ", Setting("log.finish_event"), " can name others."
            ),
        )
    )

    start_rows = _earliest(bookings, starts, minutes)
    started = np.where(start_rows >= 0, minutes[start_rows], -np.inf)
    finish_rows = _earliest(bookings, finishes & (minutes >= started), minutes)
    from_the_most = [finishes, starts, statuses == Status.NO_SHOW, is_absent, statuses == Status.CAME]
    merits = np.select(from_the_most, [5, 4, 3, 2, 1])
    kept = best_rows(bookings, merits) == np.arange(len(bookings))
    # A booking is made, and may be closed, on other days than its own.
    numbers = _numbers(table)
    kept &= (merits > 0) | (in_group(numbers, merits > 0) == 0)
    if "visit" in table.consulted:
        kept &= (merits < 5) | (start_rows >= 0) | (in_group(numbers, starts) == 0)

    columns = {role: _completed(column, bookings) for role, column in table.columns.items()}
    columns["missed"] = events
    columns["start"] = _at(times, start_rows)
    columns["finish"] = _at(times, finish_rows)
    if "appointment" in columns and "arrival" not in columns and log.arrival is None and arrivals.any():
        columns["arrival"] = _at(times, _earliest(bookings, arrivals, minutes))
    consulted = {name: _completed(column, bookings) for name, column in table.consulted.items()}
    consulted[EVENT_TIMES] = times
    return replace(table, columns=columns, consulted=consulted).only(kept, OTHER_EVENT)


def _numbers(table: Table) -> Integers:
    return numbers_in(table.consulted.get("visit") or table.consulted["patient"])


def _bookings(table: Table) -> Integers:
    times = table.columns["start"]
    days = times if any(read_stamps(times).dates) else table.any_column("day")
    if days is None:
        return _numbers(table)
    return joint(_numbers(table), dates_in(days))


def _starts_and_finishes(events: Column, log: LogSettings, is_open: Flags) -> tuple[Flags, Flags]:
    """The rows of each of the two events. `is_open` has the rows whose status could be either."""
    finishes = matching(events, FINISH)
    departures = matching(events, DEPARTURE)
    is_final = finishes | departures
    if finishes.sum() < departures.sum() / 2:
        finishes = is_final
    if log.finish_event is not None:
        finishes = _named(events, "log.finish_event", log.finish_event)
    starts = matching(events, START) & ~finishes
    if log.start_event is not None:
        starts = _named(events, "log.start_event", log.start_event)
    if not starts.any():
        raise _question(events, "start", is_open & ~finishes & ~is_final)
    if not (finishes & ~starts).any():
        raise _question(events, "finish", is_open & ~starts)
    return starts, finishes & ~starts


def _named(events: Column, setting: str, status: str) -> Flags:
    rows: Flags = events.map(lambda text: word_of(text) == word_of(status), bool)
    if not rows.any():
        present = ", ".join(map(repr, _words(events, ~rows)))
        raise SettingError(setting, status, f"{events.header!r} has no such status. It has {present}.")
    return rows


def _question(events: Column, end: str, possible: Flags) -> InputError:
    found = (
        f"The log has a row for each change of status, and none in {events.header!r} is known to mark the "
        f"{end} of the time with the doctor."
    )
    choices = _words(events, possible)
    if not choices:
        return InputError(Message(found, " So it does not show how long a visit takes."))
    setting = f"log.{end}_event"
    remedy = Remedy(f" If {' or '.join(map(repr, choices))} does, set ", Setting(setting), " to it.")
    return Doubt(Message(found, remedy), setting, choices, events.header)


def _words(events: Column, rows: Flags) -> list[str]:
    return list(dict.fromkeys(events.texts[code] for code in np.unique(events.codes[rows & ~events.blank])))


def _listed(events: Column, rows: Flags) -> str:
    return " or ".join(map(repr, _words(events, rows)))


def _earliest(bookings: Integers, events: Flags, minutes: Floats) -> Integers:
    """For each row, the row of the first of these events in its booking, or -1."""
    events = events & np.isfinite(minutes)
    seconds = np.nan_to_num(60 * minutes).astype(np.int64)
    best = best_rows(bookings, np.where(events, seconds.max() + 1 - seconds, 0))
    return np.where(events[best], best, -1)


def _at(column: Column, rows: Integers) -> Column:
    """For each row, the value of another, or none for -1."""
    codes = np.where(rows >= 0, column.codes[rows], len(column.texts))
    return Column(column.header, [*column.texts, ""], codes)


def _completed(column: Column, bookings: Integers) -> Column:
    """A blank cell gets its value from another event of its booking."""
    if not column.blank.any():
        return column
    donors = best_rows(bookings, (~column.blank).astype(np.int64))
    return replace(column, codes=np.where(column.blank, column.codes[donors], column.codes))
