"""The log's days, and the visits of each, in their real order."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from toolkit._util.arrays import Integers
from toolkit._util.errors import Doubt
from toolkit.tabular.clock import DAY, SERIAL_ORIGIN, read_moments
from toolkit.tabular.dates import NO_YEAR, date_readings
from toolkit.tabular.table import Column, LogTable, coded

PARTS = ("am", "morning", "pm", "afternoon", "evening")
PART_OF_DAY = re.compile(rf"[-_ ,]+({'|'.join(PARTS)})$", re.IGNORECASE)

#: For each text, its date and its part of the day.
Reading: TypeAlias = dict[str, tuple[int, int]]


@dataclass(frozen=True)
class Calendar:
    """An entry is -1 for a row that has no readable day."""

    #: Each row's day, counted from the earliest. "2025-01-07 AM" and "2025-01-07 PM" are two days.
    numbers: Integers
    #: Each row's date, as an ordinal. None if the days are no dates.
    dates: Integers | None


def read_calendar(column: Column, day_first: bool | None, needs_dates: bool, notes: list[str]) -> Calendar:
    moments = read_moments(column)
    # A time stamp stands for its date, and any other text for itself.
    stamped = np.isfinite(moments.minutes) & np.array([*map(bool, moments.dates)])[moments.date_codes]
    places = np.where(stamped, moments.date_codes, len(moments.dates) + column.codes)
    texts, codes = coded(map([*moments.dates, *column.texts].__getitem__, places.tolist()))
    if "dat" in column.header.casefold():  # A spreadsheet's date that lost its format counts days from 1900.
        texts = [
            str(SERIAL_ORIGIN + datetime.timedelta(int(text)))
            if re.fullmatch("[345][0-9]{4}", text)
            else text
            for text in texts
        ]
    distinct = list(filter(None, texts))
    readings = _dated(distinct, day_first)
    if len(readings) == 2 and (needs_dates or _ranks(readings[0]) != _ranks(readings[1])):
        readings = [_likelier(readings, column.header)]
    dates = None
    if readings:
        order = _ranks(readings[0])
        ordinals = np.array([readings[0].get(text, (-1,))[0] for text in texts], dtype=np.int64)[codes]
        has_years = ordinals.max() > datetime.date(NO_YEAR, 12, 31).toordinal()
        dates = ordinals if len(readings) == 1 and has_years else None
    elif numbered := _numbered(texts, codes):
        order = _ranks({text: _numbers_in(text) for text in numbered})
    else:
        notes.append(
            f"{column.header!r} holds neither dates nor numbers, so the days are taken in the file's order."
        )
        order = {text: place for place, text in enumerate(distinct)}
    return Calendar(np.array([order.get(text, -1) for text in texts], dtype=np.int64)[codes], dates)


def _dated(texts: list[str], day_first: bool | None) -> list[Reading]:
    """The one or two ways to read most of the texts as dates."""
    parts = {text: PART_OF_DAY.search(text) for text in texts}
    bare = {text: text[: part.start()] if part else text for text, part in parts.items()}
    readings: list[Reading] = [
        {
            text: (found[bare[text]], PARTS.index(part[1].lower()) if part else -1)
            for text, part in parts.items()
            if bare[text] in found
        }
        for found in date_readings(bare.values(), day_first)
    ]
    return [reading for reading in readings if len(reading) > len(texts) / 2]


def _likelier(readings: list[Reading], header: str) -> Reading:
    """An export is nearly always sorted, so the order under which it is sorted is the right one."""
    in_order = [each for each in readings if _is_sorted([date for date, *_ in each.values()])]
    if len(in_order) != 1:
        raise Doubt(
            f"The dates in {header!r} may have the day or the month first. Set log.day_first=true or false.",
            "log.day_first",
            ("true", "false"),
            header,
        )
    return in_order[0]


def rows_by_day(table: LogTable, days: Integers, wanted: np.ndarray) -> list[Integers]:
    """The wanted rows of each day, by start (else by appointment) where the log has that."""
    rows = np.flatnonzero(wanted & (days >= 0))
    rows = rows[np.argsort(days[rows], kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(days[rows])) + 1) if len(rows) else []
    clocks = [
        read_moments(table.columns[role]).minutes
        for role in ("start", "appointment")
        if role in table.columns
    ]
    ordered = []
    for group in groups:
        times = next((clock[group] for clock in clocks if np.isfinite(clock[group]).all()), None)
        if times is not None:
            # The day begins after the longest pause, which also serves a day that runs past midnight.
            order = np.argsort(times, kind="stable")
            group = np.roll(group[order], -int(np.argmax(np.diff(times[order], prepend=times.max() - DAY))))
        ordered.append(group)
    return ordered


def _ranks(keys: Mapping[str, tuple[float, ...]]) -> dict[str, int]:
    places = {key: place for place, key in enumerate(sorted(set(keys.values())))}
    return {text: places[key] for text, key in keys.items()}


def _numbered(texts: list[str], codes: Integers) -> list[str]:
    """The texts that differ only in their numbers, such as "Day 7", if nearly every row has one of them."""
    forms, rows = [re.sub(r"[\d.,]+(e[-+]\d+)?", "#", text.casefold()) for text in texts], Counter[str]()
    for form, count in zip(forms, np.bincount(codes, minlength=len(texts)), strict=True):
        rows[form] += int(count) * bool(form)
    usual = next((form for form in rows if rows[form] > 0.95 * rows.total()), None)
    return [text for text, form in zip(texts, forms, strict=True) if form == usual]


def _numbers_in(text: str) -> tuple[float, ...]:
    try:
        return (float(text.replace(",", "")),)
    except ValueError:
        return tuple(map(float, re.findall(r"\d+", text)))


def _is_sorted(values: list[int]) -> bool:
    return values in (sorted(values), sorted(values, reverse=True))
