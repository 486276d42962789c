"""The log's days, and the visits of each, in their real order."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.errors import Doubt
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.tabular.table import Column, Table, coded
from toolkit.tabular.times.clock import DAY, read_stamps
from toolkit.tabular.times.dates import NO_YEAR, date_readings, serial_date

PARTS = ("am", "morning", "pm", "afternoon", "evening")
PART_OF_DAY = re.compile(rf"[-_ ,]+({'|'.join(PARTS)})$", re.IGNORECASE)


class _DatedDay(NamedTuple):
    ordinal: int
    #: A place among `PARTS`, or -1 for a whole day.
    part: int


#: One way to read the days' names as dates. It lacks those that it cannot read.
_Reading: TypeAlias = dict[str, _DatedDay]


@dataclass(frozen=True)
class Calendar:
    """The day of each row. An entry is -1 for a row that has no readable day."""

    #: Each row's day, counted from the earliest. "2025-01-07 AM" and "2025-01-07 PM" are two days.
    numbers: Integers
    #: Each row's date, as an ordinal. None if the days are no dates.
    dates: Integers | None


def read_calendar(column: Column, day_first: bool | None, needs_dates: bool, notes: list[str]) -> Calendar:
    """Put the days in order: by their dates, else by their numbers, else as the file has them.

    Dates that may have the day or the month first are a doubt only if that changes their order, or if the
    caller `needs_dates`.
    """
    days = _day_names(column)
    names = list(filter(None, days.texts))
    readings = _as_dates(names, day_first)
    if len(readings) == 2 and (needs_dates or _ranks(readings[0]) != _ranks(readings[1])):
        readings = [_likelier(readings, column.header)]
    dates = None
    if len(readings) == 1:
        dates = _dates(days, readings[0])
    order = _ranks(readings[0] if readings else _numbered(days))
    if not order:
        notes.append(
            f"{column.header!r} holds neither dates nor numbers, so the days are taken in the file's order."
        )
        order = {name: place for place, name in enumerate(names)}
    return Calendar(days.map(lambda name: order.get(name, -1), np.int64), dates)


def _day_names(column: Column) -> Column:
    """The name of each row's day. A time stamp stands for its date, and any other text for itself."""
    stamps = read_stamps(column)
    has_date = np.array([bool(date) for date in stamps.dates], dtype=bool)[stamps.date_codes]
    is_stamp = has_date & np.isfinite(stamps.minutes)
    texts = [*stamps.dates, *column.texts]
    places = np.where(is_stamp, stamps.date_codes, len(stamps.dates) + column.codes)
    names, codes = coded(map(texts.__getitem__, places.tolist()))
    if "dat" in column.header.casefold():
        names = list(map(_with_lost_format, names))
    return Column(column.header, names, codes)


def _with_lost_format(name: str) -> str:
    """A spreadsheet's date that has lost its format is a count of days."""
    if re.fullmatch("[345][0-9]{4}", name):
        return str(serial_date(int(name)))
    return name


def _as_dates(names: list[str], day_first: bool | None) -> list[_Reading]:
    """The ways to read most of the names as dates: none, one or two."""
    dates = {}
    parts = {}
    for name in names:
        dates[name] = name
        part = PART_OF_DAY.search(name)
        if part:
            dates[name] = name[: part.start()]
            parts[name] = PARTS.index(part[1].lower())
    readings = []
    for ordinals in date_readings(dates.values(), day_first):
        readable = [name for name in names if dates[name] in ordinals]
        if len(readable) > len(names) / 2:
            readings.append(
                {name: _DatedDay(ordinals[dates[name]], parts.get(name, -1)) for name in readable}
            )
    return readings


def _likelier(readings: list[_Reading], header: str) -> _Reading:
    """An export is nearly always sorted, so the reading under which it is sorted is the right one."""
    in_order = [reading for reading in readings if _is_sorted([day.ordinal for day in reading.values()])]
    if len(in_order) != 1:
        raise Doubt(
            Message(
                f"The dates in {header!r} may have the day or the month first.",
                Remedy(" Set ", Setting("log.day_first", "true"), " or false."),
            ),
            "log.day_first",
            ("true", "false"),
            header,
        )
    return in_order[0]


def _is_sorted(values: list[int]) -> bool:
    return values in (sorted(values), sorted(values, reverse=True))


def _dates(days: Column, reading: _Reading) -> Integers | None:
    """Each row's ordinal. Without years there are none, since the weekdays would be wrong."""
    known = {name: day.ordinal for name, day in reading.items()}
    if max(known.values()) <= datetime.date(NO_YEAR, 12, 31).toordinal():
        return None
    return days.map(lambda name: known.get(name, -1), np.int64)


def _ranks(keys: Mapping[str, tuple[float, ...]]) -> dict[str, int]:
    """Each name's place in the order of the keys. Names with the same key share a place."""
    places = {key: place for place, key in enumerate(sorted(set(keys.values())))}
    return {name: places[key] for name, key in keys.items()}


def _numbered(days: Column) -> dict[str, tuple[float, ...]]:
    """The numbers in names such as "Day 7", if nearly all the rows' names differ in nothing else."""
    forms = [re.sub(r"[\d.,]+(e[-+]\d+)?", "#", name.casefold()) for name in days.texts]
    rows = Counter[str]()
    for form, count in zip(forms, np.bincount(days.codes, minlength=len(forms)), strict=True):
        if form:
            rows[form] += int(count)
    if not rows:
        return {}
    usual, usual_rows = rows.most_common(1)[0]
    if usual_rows <= 0.95 * rows.total():
        return {}
    return {name: _numbers_in(name) for name, form in zip(days.texts, forms, strict=True) if form == usual}


def _numbers_in(name: str) -> tuple[float, ...]:
    try:
        return (float(name.replace(",", "")),)
    except ValueError:
        return tuple(map(float, re.findall(r"\d+", name)))


def grouped(rows: Integers, keys: Integers) -> list[Integers]:
    """The rows that share a key, in the order of the keys. `keys` has an entry for every row of the log."""
    if not len(rows):
        return []
    rows = rows[np.argsort(keys[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(keys[rows])) + 1)


def rows_by_day(table: Table, day_numbers: Integers, wanted: Flags) -> list[Integers]:
    """The wanted rows of each day: by their starts, else by their booked times, else as the file has them."""
    clocks = [
        read_stamps(table.columns[role]).minutes for role in ("start", "appointment") if role in table.columns
    ]
    rows = np.flatnonzero(wanted & (day_numbers >= 0))
    return [_in_real_order(day, clocks) for day in grouped(rows, day_numbers)]


def _in_real_order(day: Integers, clocks: list[Floats]) -> Integers:
    """The day's rows, by the first of the clocks that has a time for them all."""
    for clock in clocks:
        times = clock[day]
        if np.isfinite(times).all():
            # The day begins after the longest pause, which also serves a day that runs past midnight.
            order = np.argsort(times, kind="stable")
            pauses = np.diff(times[order], prepend=times.max() - DAY)
            return np.roll(day[order], -int(np.argmax(pauses)))
    return day
