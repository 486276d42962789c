"""Telling which rows belong together. Each thing that rows can share is a number for each row, from 0."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit.clinic.log.attendance import stated_statuses
from toolkit.clinic.log.status_words import PENDING, Status, matching
from toolkit.clinic.log.times.period import column_of_days
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.table import Column, Table, coded, folded
from toolkit.tabular.times.clock import read_stamps

#: A column with fewer different values, such as "New" and "Known", identifies nothing.
FEWEST = 10
#: A number that is on more rows than this on average names something larger than a visit.
MOST_ROWS = 12
#: So does one that is on more days than this on average, such as a place in each day's queue.
MOST_DAYS = 1.6

_CODES: WeakKeyDictionary[Column, Integers] = WeakKeyDictionary()


def joint(*parts: Integers) -> Integers:
    """A number for each combination of the parts that occurs."""
    combined = np.zeros(len(parts[0]), dtype=np.int64)
    for part in parts:
        if combined.max(initial=0) > 2**31:
            combined = np.unique(combined, return_inverse=True)[1]
        combined = combined * (int(part.max(initial=0)) + 1) + part
    return np.unique(combined, return_inverse=True)[1]


def count_of(groups: Integers) -> int:
    """How many different groups there are."""
    return int(np.count_nonzero(np.bincount(groups)))


def in_group(groups: Integers, rows: Flags) -> Integers:
    """For each row, how many of the `rows` are in its group."""
    return np.bincount(groups[rows], minlength=len(groups))[groups]


def best_rows(groups: Integers, merits: Integers) -> Integers:
    """For each row, the row of its group that has the most merit. Of equals, it is the last."""
    count = len(groups)
    best = np.zeros(count, dtype=np.int64)
    np.maximum.at(best, groups, merits * count + np.arange(count))
    return best[groups] % max(count, 1)


def dates_in(column: Column) -> Integers:
    """A time stamp stands for its date, and any other text for itself."""
    stamps = read_stamps(column)
    is_dated = np.array([bool(date) for date in stamps.dates], dtype=bool)[stamps.date_codes]
    if (is_dated | column.blank).all():
        return np.where(is_dated, stamps.date_codes + 1, 0)
    return np.where(is_dated, stamps.date_codes, len(stamps.dates) + _codes(column))


def numbers_in(column: Column) -> Integers:
    """For a column that identifies something. Each blank row is a thing of its own."""
    codes = _codes(column)
    return joint(np.where(column.blank, len(column.texts) + np.arange(len(codes)), codes))


def _codes(column: Column) -> Integers:
    if column not in _CODES:
        _CODES[column] = column.merged().codes
    return _CODES[column]


@dataclass(frozen=True, eq=False)
class Rows:
    """What a table's rows have in common. Each part is worked out when it is first needed."""

    table: Table
    log: LogSettings

    def codes(self, name: str) -> Integers:
        """The values in that column. All are alike if there is no such column."""
        column = self.table.any_column(name)
        if column is None:
            return np.zeros(len(self.table.lines), dtype=np.int64)
        return _codes(column)

    @cached_property
    def doctors(self) -> Integers:
        column = self.table.any_column("doctor")
        if column is None:
            return self.codes("doctor")
        return coded(map(folded, column.texts))[1][column.codes]

    @cached_property
    def days(self) -> Integers | None:
        column = column_of_days(self.table)
        return None if column is None else dates_in(column)

    @cached_property
    def lengths(self) -> Integers:
        """The start, the finish and the duration, as they are written."""
        parts = []
        for role in ("start", "finish"):
            if role in self.table.columns:
                minutes = read_stamps(self.table.columns[role]).minutes
                is_time = np.isfinite(minutes) | self.table.columns[role].blank
                seconds = np.nan_to_num(60 * minutes + 1).round().astype(np.int64)
                parts.append(seconds if is_time.all() else self.codes(role))
        return joint(*parts, self.codes("duration"))

    @cached_property
    def has_length(self) -> Flags:
        columns = self.table.columns
        filled = np.zeros(len(self.table.lines), dtype=bool)
        if "start" in columns and "finish" in columns:
            filled = ~columns["start"].blank & ~columns["finish"].blank
        if "duration" in columns:
            filled |= ~columns["duration"].blank
        return filled

    @cached_property
    def statuses(self) -> Integers:
        # Whether the columns of statuses disagree is judged later, on the rows that are kept.
        return stated_statuses(self.table, self.log, np.zeros_like(self.has_length), notes=[])

    @cached_property
    def is_absent(self) -> Flags:
        return np.isin(self.statuses, (Status.NO_SHOW, Status.CANCELLED))

    @cached_property
    def is_pending(self) -> Flags:
        column = self.table.columns.get("missed")
        if column is None:
            return np.zeros_like(self.has_length)
        is_unknown: Flags = self.statuses == Status.UNKNOWN
        return matching(column, PENDING) & is_unknown

    @cached_property
    def is_visit(self) -> Flags:
        """The rows that would give a visit's length."""
        return self.has_length & ~self.is_absent & ~self.is_pending

    @cached_property
    def visit_numbers(self) -> Integers | None:
        """By the column of visits' numbers, unless its numbers recur too much to be that."""
        column = self.table.consulted.get("visit")
        if column is None:
            return None
        numbers = numbers_in(column)
        count = count_of(numbers)
        if self.log.visit is not None or count == len(numbers):
            return numbers
        if count < FEWEST or len(numbers) > MOST_ROWS * count or column.blank.mean() > 0.5:
            return None
        if self.days is not None and count_of(joint(numbers, self.days)) > MOST_DAYS * count:
            return None
        return numbers

    @cached_property
    def patients_days(self) -> Integers | None:
        """Each patient on each day, in a log whose times can tell two visits of one day apart."""
        column = self.table.consulted.get("patient")
        has_times = self.table.any_column("start") or self.table.any_column("appointment")
        if column is None or not has_times or self.days is None or column.blank.mean() > 0.5:
            return None
        numbers = numbers_in(column)
        if count_of(numbers) < FEWEST:
            return None
        return joint(numbers, self.days)
