"""Moving stamps in UTC, or with any other offset, to the clock on the clinic's wall."""

import datetime
from dataclasses import replace
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.errors import Doubt, InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.columns import Wanted
from toolkit.clinic.log.times.calendar import read_calendar
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.table import Column, Table
from toolkit.tabular.times.clock import read_stamps
from toolkit.tabular.times.stamp import DAY_SECONDS

#: In the order in which they tell a row's date.
TIME_ROLES = ("appointment", "start", "arrival", "finish")
#: The other names of zones are old ones, or fixed offsets.
AREAS = ("Africa/", "America/", "Asia/", "Atlantic/", "Australia/", "Europe/", "Indian/", "Pacific/")
#: In seconds. Clocks change only at a multiple of this.
QUARTER_HOUR = 900
UNIX_ORIGIN = datetime.date(1970, 1, 1).toordinal()
#: A date outside these is a placeholder.
FIRST_DATE = datetime.date(1901, 1, 1).toordinal()
LAST_DATE = datetime.date(2200, 1, 1).toordinal()


class _Moved(NamedTuple):
    column: Column
    #: Each row's date as an ordinal, as it was written and as it is now. Both are -1 if it was not moved.
    old_dates: Integers
    new_dates: Integers


def on_the_clinics_clock(table: Table, log: LogSettings, wanted: Wanted, notes: list[str]) -> Table:
    """The table with its stamps in the zone `log.timezone`. They keep an offset, for changes of clocks.

    Raises:
        Doubt: No zone is given, the stamps are not in the clinic's own, and the time of day matters.
    """
    roles = [role for role in (*TIME_ROLES, "day") if _has_offsets(table.columns.get(role))]
    if log.timezone is None:
        if roles and (log.since or log.until or _clock_matters(table, roles, wanted)):
            _refuse_foreign_clock([table.columns[role] for role in roles])
        return table
    if not roles:
        notes.append(
            Message(
                Setting("log.timezone"),
                " is not used: no time has an offset such as Z or -05:00, so all were taken as the "
                "clinic's own.",
            )
        )
        return table

    moved = {role: _moved(table, role, log) for role in roles}
    columns = table.columns | {role: each.column for role, each in moved.items()}
    headers = dict.fromkeys(repr(columns[role].header) for role in roles)
    notes.append(f"The times in {', '.join(headers)} were moved to {log.timezone}.")
    if "day" in columns and "day" not in moved:
        columns["day"] = _days_moved_along(columns["day"], list(moved.values()), log, notes)
    return replace(table, columns=columns)


def _has_offsets(column: Column | None) -> bool:
    if column is None:
        return False
    stamps = read_stamps(column)
    # Some programs write a plain date as midnight in UTC.
    return bool((stamps.has_offset & (stamps.minutes > 0)).any())


def _clock_matters(table: Table, roles: list[str], wanted: Wanted) -> bool:
    """Lengths and lateness are the same in any zone, unless only one of their two times has an offset."""
    if "day" in roles or wanted.needs_sessions("appointment" in table.columns):
        return True
    if wanted.bookings and "appointment" in roles:
        return True
    for role in TIME_ROLES:
        if role in table.columns:
            stamps = read_stamps(table.columns[role])
            if ((stamps.minutes > 0) & np.isnan(stamps.offsets)).any():
                return True
    return False


def _refuse_foreign_clock(columns: list[Column]) -> None:
    offsets_by_date: dict[str, set[float]] = {}
    for column in columns:
        stamps = read_stamps(column)
        for offset in np.unique(stamps.offsets[np.isfinite(stamps.offsets)]):
            for code in np.unique(stamps.date_codes[stamps.offsets == offset]):
                offsets_by_date.setdefault(stamps.dates[code], set()).add(float(offset))
    offsets = set[float]().union(*offsets_by_date.values())
    # A clinic's own offset changes by an hour, on two dates in a year.
    mixed_dates = sum(len(each) > 1 for each in offsets_by_date.values())
    if offsets == {0}:
        cause = "are in UTC"
    elif max(offsets) - min(offsets) > 60 or mixed_dates > 2 + len(offsets_by_date) / 50:
        cause = "are in several time zones"
    else:
        return
    header = columns[0].header
    message = Message(
        f"The times in {header!r} {cause}, so they may not be those on the clinic's clock.",
        Remedy(" Set ", Setting("log.timezone"), " to its zone, such as America/New_York or Europe/London."),
    )
    zones = sorted(name for name in available_timezones() if name.startswith(AREAS))
    raise Doubt(message, "log.timezone", [*zones, "UTC"], header)


def _moved(table: Table, role: str, log: LogSettings) -> _Moved:
    assert log.timezone is not None
    column = table.columns[role]
    stamps = read_stamps(column)
    dates = _dates_of(table, column, log)
    rows = stamps.has_offset & (dates >= FIRST_DATE) & (dates <= LAST_DATE)
    utc = (dates[rows] - UNIX_ORIGIN) * DAY_SECONDS + 60 * (stamps.minutes - stamps.offsets)[rows]
    offsets = _offsets_at(utc, ZoneInfo(log.timezone))
    local = np.round(1000 * (utc + 60 * offsets)).astype("datetime64[ms]")

    endings = {offset: _offset_text(offset) for offset in np.unique(offsets).tolist()}
    moments = np.datetime_as_string(local).tolist()
    texts = [moment + endings[offset] for moment, offset in zip(moments, offsets.tolist(), strict=True)]
    written = np.full(len(rows), "", dtype=object)
    written[rows] = texts
    # A stamp without a date is blanked. Left as it is, it would be on another clock.
    column = column.rewritten(stamps.has_offset, written[stamps.has_offset].tolist())
    new_dates = np.full(len(rows), -1)
    new_dates[rows] = local.astype("datetime64[D]").astype(np.int64) + UNIX_ORIGIN
    return _Moved(column, np.where(rows, dates, -1), new_dates)


def _dates_of(table: Table, column: Column, log: LogSettings) -> Integers:
    """Each row's date as an ordinal, or -1: from its stamp, or else from the column of days."""
    source: Column | None = column
    if not any(read_stamps(column).dates):
        source = table.columns.get("day")
    dates = None
    if source is not None:
        dates = read_calendar(source, log.day_first, needs_dates=True, notes=[]).dates
    if dates is None:
        raise InputError(
            Message(
                Setting("log.timezone"),
                f" needs the date of each time in {column.header!r}, since clocks change during the year.",
                Remedy(" Set ", Setting("log.day"), " to the column of dates."),
            )
        )
    return dates


def _offsets_at(utc: Floats, zone: ZoneInfo) -> Integers:
    """The minutes that the zone is ahead of UTC at each moment, which is in seconds from 1970."""
    quarters, places = np.unique(utc // QUARTER_HOUR, return_inverse=True)
    origin = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    offsets = []
    for quarter in quarters.tolist():
        offset = (origin + datetime.timedelta(seconds=quarter * QUARTER_HOUR)).astimezone(zone).utcoffset()
        assert offset is not None
        offsets.append(round(offset.total_seconds() / 60))
    return np.array(offsets, dtype=np.int64)[places]


def _offset_text(minutes: int) -> str:
    sign = "-" if minutes < 0 else "+"
    return f"{sign}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def _days_moved_along(days: Column, moved: list[_Moved], log: LogSettings, notes: list[str]) -> Column:
    """A column of dates that only repeats those of the stamps is in their zone, and so moves with them."""
    old_dates = moved[0].old_dates
    new_dates = moved[0].new_dates
    for other in moved[1:]:
        new_dates = np.where(old_dates < 0, other.new_dates, new_dates)
        old_dates = np.where(old_dates < 0, other.old_dates, old_dates)
    if (old_dates == new_dates).all():
        return days
    dates = read_calendar(days, log.day_first, needs_dates=True, notes=[]).dates
    if dates is None:
        return days
    changed: Flags = old_dates != new_dates
    behind = changed & (dates == old_dates)
    if behind.sum() <= (changed & (dates == new_dates)).sum():
        return days
    notes.append(f"The dates in {days.header!r} moved with them, on {behind.sum():,} of the rows.")
    texts = np.datetime_as_string((new_dates[behind] - UNIX_ORIGIN).astype("datetime64[D]"))
    return days.rewritten(behind, texts.tolist())
