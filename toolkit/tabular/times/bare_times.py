"""Times of day that are written as plain numbers, such as 0830 or 8.30. Only a whole column can tell."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.tabular.cells import as_shown
from toolkit.tabular.table import Column

#: Each form's groups are the hour, the minute and the second. A spreadsheet drops the zeros at either end.
FORMS = {
    "0830": re.compile(r"(\d{0,2}?)(\d{1,2})()(?:\.0)?"),
    "083000": re.compile(r"(\d\d|[6-9])(\d\d)(\d\d)"),
    "8.30": re.compile(r"(\d{1,2})(?:[.,](\d{1,2}))?()"),
}
NUMBER = re.compile(r"\d+([.,]\d+(e[-+]\d+)?)?")
#: Of numbers that count something, only six in ten end in 00 to 59.
LEAST_SHARE = 0.9
#: A column is judged by about this many of its rows.
SAMPLE = 5000


def bare_form(columns: Sequence[Column], least_share: float = LEAST_SHARE) -> str | None:
    """The one of `FORMS` in which the columns' plain numbers are times of day, or None if they are not."""
    numbers = [text for column in columns for text in sampled(column) if NUMBER.fullmatch(text)]
    for form in FORMS:
        minutes = bare_minutes(numbers, form)
        known = minutes[np.isfinite(minutes)]
        # A 0 fits every form, and often stands for a time that was not recorded.
        if not known.any() or len(known) < least_share * len(numbers) or np.median(known[known > 0]) < 60:
            continue
        # 8.25 and 8.5 are more likely decimal hours.
        if form != "8.30" or not set(known % 60) <= {0, 25, 50}:
            return form
    return None


def sampled(column: Column) -> list[str]:
    """The texts of some runs of rows, from all over the column, in their order."""
    codes = column.codes
    if len(codes) > SAMPLE:
        codes = np.concatenate([part[: SAMPLE // 10] for part in np.array_split(codes, 10)])
    return [column.texts[code] for code in codes]


def bare_minutes(texts: Sequence[str], form: str) -> Floats:
    """Each text's minutes after midnight, or NaN."""
    minutes = np.full(len(texts), np.nan)
    for place, text in enumerate(texts):
        clock = _clock(text, form)
        if clock is not None:
            minutes[place] = 60 * clock[0] + clock[1] + clock[2] / 60
    return minutes


def with_colons(column: Column, form: str) -> Column:
    """The column with each time in that form written as 08:30:00."""
    written = {}
    for text in set(column.texts) - {"0"}:
        clock = _clock(text, form)
        if clock is not None:
            written[text] = "{:02}:{:02}:{:02}".format(*clock)
    if not written:
        return column
    return replace(column, texts=[written.get(text, text) for text in column.texts])


def _clock(text: str, form: str) -> tuple[int, int, int] | None:
    if "e" in text:
        text = as_shown(text)
    match = FORMS[form].fullmatch(text)
    if match is None:
        return None
    hour, minute, second = match.groups(default="")
    if form == "8.30":
        minute = minute.ljust(2, "0")
    clock = (int(hour or 0), int(minute), int(second or 0))
    if clock > (24, 0, 0) or clock[1] > 59 or clock[2] > 59:
        return None
    return clock
