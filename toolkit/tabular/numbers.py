"""Numbers as people write them. The decimal mark is decided once for a whole column."""

import math
import re

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit.tabular.request import doubt
from toolkit.tabular.table import Column, Table

DECIMAL_MARKS = {"point": ".", "comma": ","}
#: The decimal mark that goes with a file's separator. A workbook has no separator.
USUAL_MARKS = {",": ".", None: ".", ";": ","}
#: A space or an apostrophe between thousands.
SPACING = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
#: By the mark between its thousands, a number such as 1,234,567.8.
GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
}
PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
#: A number such as 1,234, whose mark may stand before decimals or between thousands.
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
#: From here on such a number has decimals. Even in seconds, so many thousands would last two hours.
TOO_MANY_THOUSANDS = 7.2


def read_numbers(table: Table, column: Column) -> Floats:
    """A value for each of the column's texts, or NaN. Index it by `column.codes` to get one for each row."""
    texts = list(map(_unspaced, column.texts))
    values = np.array([_number(text) for text in texts], dtype=float)
    for mark in ".,":
        doubtful = np.array([mark in text and bool(EITHER.fullmatch(text)) for text in texts], dtype=bool)
        if not doubtful.any():
            continue
        if _groups_thousands(mark, table, Column(column.header, texts, column.codes), values, doubtful):
            values[doubtful] = np.round(values[doubtful] * 1000)
    return values


def _unspaced(text: str) -> str:
    if text.isdigit():
        return text
    return SPACING.sub("", text).replace("−", "-")


def _number(text: str) -> float:
    """The text's value, or NaN. A text such as 1,234 is read here as a decimal."""
    if PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else math.nan
    for mark, pattern in GROUPED.items():
        if pattern.fullmatch(text):
            return float(text.replace(mark, "").replace(",", "."))
    return math.nan


def _groups_thousands(mark: str, table: Table, column: Column, values: Floats, doubtful: Flags) -> bool:
    """Whether the mark stands between thousands in the `doubtful` texts.

    The user's word decides, then the decimals in the column's other texts, then the size of its other values.
    """
    if table.request.decimal is not None:
        return mark != DECIMAL_MARKS[table.request.decimal]
    sure = np.isfinite(values) & ~doubtful
    decimal_marks = {_decimal_mark(column.texts[code]) for code in np.flatnonzero(sure)} - {None}
    if decimal_marks:
        return mark not in decimal_marks

    row_values = values[column.codes]
    doubtful_rows = doubtful[column.codes]
    typical = float(np.median(np.abs(row_values[doubtful_rows])))
    others = row_values[sure[column.codes] & (row_values > 0)]
    if others.size:
        # The reading that is far nearer to the other rows wins.
        ratio = float(np.median(others)) / typical
        if ratio < 10:
            return False
        if ratio > 100:
            return True
    elif typical >= TOO_MANY_THOUSANDS or mark == USUAL_MARKS.get(table.separator):
        return False
    row = int(doubtful_rows.argmax())
    raise doubt(
        f"On line {table.lines[row]} of {table.name}, {column.texts[column.codes[row]]} may be a decimal or "
        "a number of thousands.",
        table.request.wording.decimal,
        DECIMAL_MARKS,
        set_to="point or comma",
        otherwise="save the file without thousands separators",
        column=column.header,
    )


def _decimal_mark(number: str) -> str | None:
    """The mark before its decimals, if it clearly has one. A workbook's numbers, with an exponent, do not."""
    if 1 not in (number.count("."), number.count(",")) or EITHER.fullmatch(number) or "e" in number:
        return None
    return number[max(number.rfind("."), number.rfind(","))]
