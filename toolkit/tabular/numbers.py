"""Numbers as people write them. The decimal mark is decided once for a whole column."""

import math
import re

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import Doubt
from toolkit.tabular.table import Column, LogTable

SPACING = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (".,", ",.")
}
PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def read_numbers(table: LogTable, column: Column, decimal: str | None) -> Floats:
    """A value for each of the column's texts, or NaN."""
    texts = [text if text.isdigit() else SPACING.sub("", text).replace("−", "-") for text in column.texts]
    values = np.array([_number(text) for text in texts], dtype=float)
    for mark in ".,":
        doubtful = np.array([mark in text and bool(EITHER.fullmatch(text)) for text in texts], dtype=bool)
        if doubtful.any() and _groups_thousands(table, column, texts, values, doubtful, mark, decimal):
            values[doubtful] = np.round(values[doubtful] * 1000)
    return values


def _number(text: str) -> float:
    """A text such as 1,234 is read here as a decimal."""
    if PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else math.nan
    for mark, pattern in GROUPED.items():
        if pattern.fullmatch(text):
            return float(text.replace(mark, "").replace(",", "."))
    return math.nan


def _groups_thousands(
    table: LogTable,
    column: Column,
    texts: list[str],
    values: Floats,
    doubtful: np.ndarray,
    mark: str,
    decimal: str | None,
) -> bool:
    if decimal is not None:
        return mark != {"point": ".", "comma": ","}[decimal]
    sure = np.isfinite(values) & ~doubtful
    decimal_marks = {
        text[max(text.rfind("."), text.rfind(","))]
        for text, is_sure in zip(texts, sure, strict=True)
        if is_sure
        and 1 in (text.count("."), text.count(","))
        and not EITHER.fullmatch(text)
        and "e" not in text
    }
    if decimal_marks:
        return mark not in decimal_marks
    others = values[column.codes[(sure & (values > 0))[column.codes]]]
    typical = float(np.median(np.abs(values[column.codes[doubtful[column.codes]]])))
    if others.size:  # The reading that is far nearer to the other rows wins.
        ratio = float(np.median(others)) / typical
        if ratio < 10 or ratio > 100:
            return ratio > 100
    elif typical >= 7.2 or mark == (
        "." if table.separator in (",", None) else "," if table.separator == ";" else ""
    ):
        return False  # In thousands, even of seconds, the typical visit would last over two hours.
    row = int(doubtful[column.codes].argmax())
    raise Doubt(
        f"On line {table.lines[row]} of {table.name}, {texts[column.codes[row]]} may be a decimal or a "
        "number of thousands. Set log.decimal to point or comma, or save the file without thousands "
        "separators.",
        "log.decimal",
        ("point", "comma"),
        column.header,
    )
