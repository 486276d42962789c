"""Times of day, with or without a date."""

import re
from dataclasses import dataclass
from operator import itemgetter
from weakref import WeakKeyDictionary

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.tabular.table import Column, Table, coded
from toolkit.tabular.times.dates import date_readings
from toolkit.tabular.times.stamp import parse_stamp, spelled_out, spelled_out_time

#: In minutes.
DAY = 1440.0
#: How a stamp of ISO's or HL7's begins, and how many characters come before its time.
STANDARD_DATES = {re.compile(r"\d{4}-\d\d-\d\d[T ]"): 11, re.compile(r"(19|20)\d{9}"): 8}


@dataclass(frozen=True)
class Stamps:
    """A column of times, with one entry in each array for each row."""

    #: After midnight, or NaN.
    minutes: Floats
    #: The minutes that the row's time zone is ahead of UTC, or NaN.
    offsets: Floats
    #: The rows that state their offset, and not only a name such as EST.
    has_offset: Flags
    #: The place of the row's date among `dates`.
    date_codes: Integers
    #: As they were written. A time without a date has "".
    dates: list[str]


# Parsing is slow, and a caller may ask about one column several times.
_PARSED: WeakKeyDictionary[Column, Stamps] = WeakKeyDictionary()


def read_stamps(column: Column) -> Stamps:
    """The column's times, however few of its rows hold one."""
    if column not in _PARSED:
        _PARSED[column] = _parse_column(column)
    return _PARSED[column]


def _parse_column(column: Column) -> Stamps:
    # A million time stamps all differ, but their dates and their times of day do not. So each text is cut in
    # two, and each head and each tail is parsed once.
    heads, tails = _cut_after_standard_dates(column.texts) or _cut_before_times(column.texts)
    parsed = [parse_stamp(tail) for tail in tails.texts]
    minutes = np.array([stamp.minutes for stamp in parsed])
    offsets = np.array([stamp.offset for stamp in parsed])
    has_offset = np.array([stamp.has_offset for stamp in parsed], dtype=bool)
    # A text that was not cut may still have a date, as a spreadsheet's serial number does.
    dates, date_codes = coded([*heads.texts, *(stamp.date for stamp in parsed)])
    has_head = heads.map(bool, bool)
    date_places = np.where(has_head, heads.codes, len(heads.texts) + tails.codes)
    row_tails = tails.codes[column.codes]
    row_dates = date_codes[date_places[column.codes]]
    return Stamps(minutes[row_tails], offsets[row_tails], has_offset[row_tails], row_dates, dates)


def _cut_after_standard_dates(texts: list[str]) -> tuple[Column, Column] | None:
    """The dates and the times, if all the texts begin as ISO's stamps do, or all as HL7's. This is quick."""
    for form, width in STANDARD_DATES.items():
        if not all(map(form.match, filter(None, texts[:100]))):
            continue
        beginnings, head_codes = coded(map(itemgetter(slice(11)), texts))
        if not all(map(form.match, filter(None, beginnings))):
            continue
        times, tail_codes = coded(map(itemgetter(slice(width, None)), texts))
        dates = [beginning[:width].rstrip("T ") for beginning in beginnings]
        return Column("", dates, head_codes), Column("", list(map(spelled_out_time, times)), tail_codes)
    return None


def _cut_before_times(texts: list[str]) -> tuple[Column, Column]:
    """The dates and the times, which part at the last space before the first colon."""
    texts = list(map(spelled_out, texts))
    cuts = [text.replace("T", " ").rfind(" ", 0, max(text.find(":"), 0)) + 1 for text in texts]
    heads, head_codes = coded(text[:cut] for text, cut in zip(texts, cuts, strict=True))
    times, tail_codes = coded(text[cut:] for text, cut in zip(texts, cuts, strict=True))
    dates = [head[:-1].rstrip(", ") for head in heads]
    return Column("", dates, head_codes), Column("", times, tail_codes)


def times_of_day(table: Table, role: str) -> Stamps:
    """The times in the role's column. It is refused if most of its values are no times."""
    column = table.columns[role]
    stamps = read_stamps(column)
    filled = ~column.blank
    unread = filled & np.isnan(stamps.minutes)
    if unread.sum() > filled.sum() / 2:
        cause = (
            f"The column {column.header!r} of {table.name} does not hold times of day, as on line "
            f"{table.lines[unread][0]}."
        )
        setting = Setting(table.request.roles[role].setting)
        remedy = Remedy(" Write them as 08:30 or 2024-03-01 08:30:15, or change ", setting, ".")
        raise InputError(Message(cause, remedy))
    return stamps


def clock_minutes(table: Table, role: str) -> Floats:
    """Each row's minutes after midnight. On a 12-hour clock without am and pm, the longest pause is night."""
    minutes = times_of_day(table, role).minutes
    known = np.unique(minutes[np.isfinite(minutes)])
    if not known.size or not _may_be_12_hour_clock(known):
        return minutes
    pauses = np.diff(known, prepend=known[-1] - DAY / 2)
    earliest = known[np.argmax(pauses)]
    return np.where(minutes < earliest, minutes + DAY / 2, minutes)


def minutes_between(
    table: Table, roles: tuple[str, str], day_first: bool | None, longest: float | None = None
) -> Floats:
    """For each row, the minutes from its time in the first role's column to that in the second's.

    Where no dates say otherwise, it is the shorter way round the clock, which may be backwards. With
    `longest`, the second time should follow the first, and may do so across midnight by that many minutes.
    """
    first = times_of_day(table, roles[0])
    second = times_of_day(table, roles[1])
    # A time without an offset is on the same clock as the other.
    apart = second.minutes - first.minutes - np.nan_to_num(second.offsets - first.offsets)
    nearest = _shorter_way(apart, DAY)
    if _may_be_12_hour_clock(np.append(first.minutes, second.minutes)):  # 1:05 then follows 12:50.
        nearest = np.where(np.abs(nearest) > DAY * 3 / 8, _shorter_way(nearest, DAY / 2), nearest)
    on_one_date = nearest
    without_dates = nearest
    if longest is not None:
        forward = nearest % DAY
        on_one_date = np.where((nearest < 0) & (apart > 0), apart, nearest)
        without_dates = np.where(forward <= longest, forward, on_one_date)

    readings = []
    for day_numbers in date_readings(first.dates + second.dates, day_first):
        days = _days(second, day_numbers) - _days(first, day_numbers)
        by_dates = np.where(days == 0, on_one_date, apart + DAY * days)
        readings.append(np.where(np.isnan(by_dates), without_dates, by_dates))
    # With the day and the month in the wrong order, a night would last a month.
    minutes = min(readings, key=lambda reading: float(np.nansum(np.abs(reading))))
    return np.asarray(np.round(minutes * 60, 6) / 60)


def _shorter_way(minutes: Floats, period: float) -> Floats:
    return (minutes + period / 2) % period - period / 2


def _may_be_12_hour_clock(minutes: Floats) -> bool:
    """Whether all the known times lie from 1:00 to 12:59."""
    return not ((minutes < 60) | (minutes >= 13 * 60)).any()


def _days(stamps: Stamps, day_numbers: dict[str, int]) -> Floats:
    """Each row's day number, or NaN."""
    return np.array([day_numbers.get(date, np.nan) for date in stamps.dates], dtype=float)[stamps.date_codes]
