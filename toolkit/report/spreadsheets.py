"""CSV files, in which a user's text never becomes a formula."""

import csv
import io

from toolkit._util.json_types import JsonObject
from toolkit.report.flat_rows import appointment_rows, columns_of
from toolkit.report.formats import Clock, printable
from toolkit.results.result import Result


def as_csv(rows: list[JsonObject], columns: list[str] | None = None) -> bytes:
    out, columns = io.StringIO(), columns or columns_of(rows)
    writer = csv.writer(out)
    writer.writerow(map(_inert, columns))
    writer.writerows([_inert(row.get(name)) for name in columns] for row in rows)
    # Excel needs the byte-order mark to read accents, and plain ASCII is better off without it.
    return out.getvalue().encode("ascii" if out.getvalue().isascii() else "utf-8-sig")


def _inert(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\n") else text


def template_rows(run: Result, clock: Clock) -> list[JsonObject]:
    rows = appointment_rows(run)
    for row in rows:
        row |= {name: round(row[name], 2) for name in ("mean_wait", "p90_wait") if name in row}
    return rows if clock.opens is None else [{"time": clock(row["start"]), **row} for row in rows]
