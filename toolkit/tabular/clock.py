"""Times of day, with or without a date."""

import datetime
import math
import re
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit._util.errors import InputError
from toolkit.tabular.dates import date_readings
from toolkit.tabular.table import Column, LogTable, coded

DAY = 1440.0
TIME = re.compile(
    r"(?:(.*?),?(?:\s+|T))??(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|\.(\d\d)\.(\d\d))"
    r"\s*(?:([ap])\.?\s?m\.?)?\s*(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
SERIAL = re.compile(r"0|0[.,]\d{3,}|[2-7]\d{4}[.,]\d+|\d[.,]\d+e[-+]\d+", re.IGNORECASE)
SERIAL_ORIGIN = datetime.date(1899, 12, 30)


@dataclass(frozen=True)
class Moments:
    """For each row: minutes after midnight or NaN, the zone's offset, and a code for its date's text."""

    minutes: Floats
    offsets: Floats
    date_codes: Integers
    dates: list[str]


# A column of starts is needed for the durations, the days and their order.
_MOMENTS: WeakKeyDictionary[Column, Moments] = WeakKeyDictionary()


def _split_moment(text: str) -> tuple[str, float, float]:
    """The date's text, minutes after midnight or NaN, and minutes ahead of UTC."""
    if SERIAL.fullmatch(text):  # A spreadsheet's time cell that lost its format counts days from 1900.
        day, since_midnight = divmod(round(min(float(text.replace(",", ".")), 1e6) * 86400), 86400)
        if day == 0 or 2e4 < day < 8e4:
            return str(SERIAL_ORIGIN + datetime.timedelta(day)) if day else "", since_midnight / 60, 0.0
    match = TIME.fullmatch(text)
    if match is None:
        return "", math.nan, 0.0
    date, hours, minutes, seconds, dotted_minutes, dotted_seconds, half, sign, zone_hours, zone_minutes = (
        match.groups()
    )
    hour, minute = int(hours), int(minutes or dotted_minutes)
    second = float((seconds or dotted_seconds or "0").replace(",", "."))
    if hour > (12 if half else 47) or minute > 59 or second > 60:
        return "", math.nan, 0.0
    if half:
        hour = hour % 12 + 12 * (half in "pP")
    offset = float(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0)) if sign else 0.0
    return date or "", 60 * hour + minute + second / 60, offset


def read_moments(column: Column) -> Moments:
    if column not in _MOMENTS:
        _MOMENTS[column] = _read_moments(column)
    return _MOMENTS[column]


def _read_moments(column: Column) -> Moments:
    # A million time stamps all differ, but their dates and their times of day do not. Each is parsed once.
    texts = column.texts
    cuts = [text.replace("T", " ").rfind(" ", 0, max(text.find(":"), 0)) + 1 for text in texts]
    heads, head_codes = coded(text[:cut] for text, cut in zip(texts, cuts, strict=True))
    tails, tail_codes = coded(text[cut:] for text, cut in zip(texts, cuts, strict=True))
    own_dates, minutes, offsets = zip(*map(_split_moment, [*tails, ""]), strict=True)
    dates, date_codes = coded([*(head[:-1].rstrip(", ") for head in heads), *own_dates])
    # A text that was not cut may still have a date, as a spreadsheet's serial number does.
    places = np.where(np.array(cuts) > 0, head_codes, len(heads) + tail_codes)
    rows = tail_codes[column.codes]
    return Moments(np.array(minutes)[rows], np.array(offsets)[rows], date_codes[places[column.codes]], dates)


def minutes_between(
    table: LogTable, roles: tuple[str, str], day_first: bool | None, longest: float | None = None
) -> Floats:
    """From one column's time to the other's. Where no dates say otherwise, it is the shorter way round.

    With `longest`, it is a visit of at most that many minutes, which may be the longer way.
    """
    first, second = (times_of_day(table, role) for role in roles)
    apart = (second.minutes - second.offsets) - (first.minutes - first.offsets)
    nearest = (apart + DAY / 2) % DAY - DAY / 2
    hours = np.append(first.minutes, second.minutes) // 60
    if not ((hours < 1) | (hours > 12)).any():  # A 12-hour clock without am and pm: 1:05 follows 12:50.
        nearest = np.where(np.abs(nearest) > DAY * 3 / 8, (nearest + DAY / 4) % (DAY / 2) - DAY / 4, nearest)
    forward = nearest % DAY
    same_date = nearest if longest is None else np.where((nearest < 0) & (apart > 0), apart, nearest)
    undated = same_date if longest is None else np.where(forward <= longest, forward, same_date)
    dated = []
    for reading in date_readings(first.dates + second.dates, day_first):
        start, stop = (
            np.array([reading.get(d, np.nan) for d in m.dates])[m.date_codes] for m in (first, second)
        )
        by_dates = np.where(stop == start, same_date, apart + DAY * (stop - start))
        dated.append(np.where(np.isnan(by_dates), undated, by_dates))
    return np.asarray(
        np.round(min(dated, key=lambda minutes: float(np.nansum(np.abs(minutes)))) * 60, 6) / 60
    )


def times_of_day(table: LogTable, role: str) -> Moments:
    column = table.columns[role]
    moments, filled = read_moments(column), ~column.blank
    unread = filled & np.isnan(moments.minutes)
    if unread.sum() > filled.sum() / 2:
        raise InputError(
            f"The column {column.header!r} of {table.name} does not hold times of day, as on line "
            f"{table.lines[unread][0]}. Write them as 08:30 or 2024-03-01 08:30:15, or change log.{role}."
        )
    return moments


def clock_minutes(table: LogTable, role: str) -> Floats:
    """Minutes after midnight. On a 12-hour clock without am and pm, the longest pause is the night."""
    minutes = times_of_day(table, role).minutes
    known = np.unique(minutes[np.isfinite(minutes)])
    if not known.size or known[0] < 60 or known[-1] >= 13 * 60:
        return minutes
    first = known[np.argmax(np.diff(known, prepend=known[-1] - DAY / 2))]
    return np.where(minutes < first, minutes + DAY / 2, minutes)
