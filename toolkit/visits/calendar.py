"""The log's days, and the visits of each, in their real order."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from toolkit.model.arrays import Integers
from toolkit.model.errors import InputError
from toolkit.visits.clock import DAY, read_moments
from toolkit.visits.dates import date_readings
from toolkit.visits.table import LogTable, coded

Key = TypeVar("Key", int, tuple[float, ...])


def day_numbers(table: LogTable, day_first: bool | None, notes: list[str]) -> Integers:
    """Each row's day, counted from the earliest, or -1."""
    column = table.columns["day"]
    moments = read_moments(column)
    # A time stamp stands for its date, and any other text for itself.
    stamped = np.isfinite(moments.minutes) & np.array([*map(bool, moments.dates)])[moments.date_codes]
    places = np.where(stamped, moments.date_codes, len(moments.dates) + column.codes)
    texts, codes = coded(map([*moments.dates, *column.texts].__getitem__, places.tolist()))
    distinct = list(filter(None, texts))
    orders = [
        _ranks(reading) for reading in date_readings(distinct, day_first) if len(reading) > len(distinct) / 2
    ]
    if len(orders) == 2 and orders[0] != orders[1]:
        # An export is nearly always sorted, so the order under which it is sorted is the right one.
        orders = [
            order for order in orders if _is_sorted([order[text] for text in distinct if text in order])
        ]
        if len(orders) != 1:
            raise InputError(
                f"The dates in {column.header!r} may have the day or the month first. Set "
                "log.day_first=true or false."
            )
    if not orders and (numbered := _numbered(texts, codes)):
        orders = [_ranks({text: _numbers_in(text) for text in numbered})]
    if not orders:
        notes.append(
            f"{column.header!r} holds neither dates nor numbers, so the days are taken in the file's order."
        )
        orders = [{text: place for place, text in enumerate(distinct)}]
    return np.array([orders[0].get(text, -1) for text in texts], dtype=np.int64)[codes]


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


def _ranks(keys: Mapping[str, Key]) -> dict[str, int]:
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
