"""CSV files, in which a user's text never becomes a formula."""

import codecs
import csv
import io
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from toolkit.report.flat_rows import Columns, Row, appointment_columns, rows_of
from toolkit.report.formats import Clock, printable
from toolkit.report.table import columns_of
from toolkit.results.result import Result

Value = TypeVar("Value", bound=Hashable)

FORMULA_SIGNS = ("=", "+", "-", "@")


def as_csv(rows: Sequence[Mapping[str, object]], columns: Sequence[str] | None = None) -> bytes:
    """By default, the columns are all the keys of the rows."""
    if columns is None:
        columns = columns_of(rows)
    return _as_bytes(columns, (map(_inert, map(row.get, columns)) for row in rows))


def template_csv(run: Result, clock: Clock) -> bytes:
    """The rows of `template_rows`, none of which is ever built as a dictionary."""
    columns = _template_columns(run, clock)
    if "type" in columns:
        columns["type"] = _for_each(_inert, columns["type"])
    return _as_bytes(list(columns), zip(*columns.values(), strict=False))


def template_rows(run: Result, clock: Clock) -> list[Row]:
    """The rows of template.csv: each appointment, with its time on the clock and its waits rounded."""
    return rows_of(_template_columns(run, clock))


def _template_columns(run: Result, clock: Clock) -> Columns:
    columns = appointment_columns(run)
    for name in ("mean_wait", "p90_wait"):
        if name in columns:
            columns[name] = _to_hundredths(columns[name])
    if clock.opens is None or not columns:
        return columns
    return {"time": _for_each(clock, columns["start"]), **columns}


def _to_hundredths(values: Sequence[float]) -> list[float]:
    """What `round(value, 2)` gives for each, in a tenth of the time."""
    hundredths = 100 * np.array(values, dtype=float)
    nearest = np.rint(hundredths)
    rounded: list[float] = (nearest / 100).tolist()
    with np.errstate(invalid="ignore"):
        near_a_tie = np.abs(hundredths - nearest) > 0.49  # There the product's own rounding may decide.
    for place in np.flatnonzero(near_a_tie).tolist():
        rounded[place] = round(values[place], 2)
    return rounded


def _for_each(function: Callable[[Value], object], values: Sequence[Value]) -> list[object]:
    """A long day repeats its values, and the function is called once for each distinct one."""
    results = {value: function(value) for value in set(values)}
    return list(map(results.__getitem__, values))


def _as_bytes(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """The rows' cells must be inert already."""
    out = io.BytesIO()
    text = io.TextIOWrapper(out, "utf-8", newline="")
    writer = csv.writer(text)
    writer.writerow(map(_inert, header))
    writer.writerows(rows)
    text.flush()
    content = out.getvalue()
    # Excel needs the byte-order mark to read accents, and plain ASCII is better off without it.
    if content.isascii():
        return content
    return codecs.BOM_UTF8 + content


def _inert(value: object) -> object:
    """A leading apostrophe makes a spreadsheet take the cell as text."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    if text.lstrip().startswith(FORMULA_SIGNS) or text.startswith(("\t", "\n")):
        return f"'{text}"
    return text
