"""The rows from `log.since` to `log.until`."""

import datetime

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.columns import EVENT_TIMES
from toolkit.clinic.log.times.calendar import read_calendar
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.table import Column, Table
from toolkit.tabular.times.clock import read_stamps


def within_period(table: Table, log: LogSettings) -> Table:
    """The table without the rows that lie outside the period, or that have no date to tell by."""
    if log.since is None and log.until is None:
        return table
    dates = _dates(table, log)
    undated = Message(
        "it has no readable date, which ", Setting("log.since"), " and ", Setting("log.until"), " need"
    )
    outside: dict[str, Flags] = {undated: dates < 0}
    if log.since is not None:
        early = Message(f"it is before {log.since}, ", Setting("log.since", text="the date of log.since"))
        outside[early] = dates < _ordinal(log.since)
    if log.until is not None:
        late = Message(f"it is after {log.until}, ", Setting("log.until", text="the date of log.until"))
        outside[late] = dates > _ordinal(log.until)
    if np.any(list(outside.values()), axis=0).all():
        raise _no_rows(table, log, dates[dates > 0])
    return table.without(outside)


def column_of_days(table: Table) -> Column | None:
    """The column that tells each row's day, even if the task does not plan by days."""
    column = table.any_column("day")
    if column is not None:
        return column
    for role in ("appointment", EVENT_TIMES, "start"):
        column = table.any_column(role)
        if column is not None and any(read_stamps(column).dates):
            return column
    return None


def _ordinal(date: str) -> int:
    return datetime.date.fromisoformat(date).toordinal()


def _dates(table: Table, log: LogSettings) -> Integers:
    column = column_of_days(table)
    if column is not None:
        dates = read_calendar(column, log.day_first, True, []).dates
        if dates is not None:
            return dates
    raise InputError(
        Message(
            Setting("log.since" if log.since else "log.until"),
            f" needs each row's date with its year, and found none in {table.name}.",
            Remedy(" Set ", Setting("log.day", text="log.day to the column of dates"), "."),
        )
    )


def _no_rows(table: Table, log: LogSettings, dates: Integers) -> InputError:
    first = datetime.date.fromordinal(int(dates.min()))
    last = datetime.date.fromordinal(int(dates.max()))
    too_late = log.since is not None and _ordinal(log.since) > dates.min()
    return InputError(
        Message(
            f"No row of {table.name} lies in the period. Its dates run from {first} to {last}.",
            Remedy(" Change ", Setting("log.since" if too_late else "log.until"), "."),
        )
    )
