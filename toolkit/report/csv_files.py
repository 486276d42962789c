"""CSV files, in which a user's text never becomes a formula."""

import csv
import io
from collections.abc import Mapping, Sequence

from toolkit.report.flat_rows import Row, appointment_rows
from toolkit.report.formats import Clock, printable
from toolkit.report.table import columns_of
from toolkit.results.result import Result

FORMULA_SIGNS = ("=", "+", "-", "@")


def as_csv(rows: Sequence[Mapping[str, object]], columns: Sequence[str] | None = None) -> bytes:
    """By default, the columns are all the keys of the rows."""
    if columns is None:
        columns = columns_of(rows)
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_inert, columns))
    for row in rows:
        writer.writerow([_inert(row.get(name)) for name in columns])
    text = out.getvalue()
    # Excel needs the byte-order mark to read accents, and plain ASCII is better off without it.
    if text.isascii():
        return text.encode("ascii")
    return text.encode("utf-8-sig")


def template_rows(run: Result, clock: Clock) -> list[Row]:
    """The rows of template.csv: each appointment, with its time on the clock and its waits rounded."""
    rows = appointment_rows(run)
    for row in rows:
        for name in ("mean_wait", "p90_wait"):
            if name in row:
                row[name] = round(row[name], 2)
    if clock.opens is None:
        return rows
    return [{"time": clock(row["start"]), **row} for row in rows]


def _inert(value: object) -> object:
    """A leading apostrophe makes a spreadsheet take the cell as text."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    if text.lstrip().startswith(FORMULA_SIGNS) or text.startswith(("\t", "\n")):
        return f"'{text}"
    return text
