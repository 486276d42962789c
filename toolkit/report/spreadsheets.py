"""CSV files and workbooks, in which a user's text never becomes a formula."""

import csv
import datetime
import io
from typing import TYPE_CHECKING

from toolkit.model.plain import JsonObject
from toolkit.report.formats import Clock, printable
from toolkit.results.flat import appointment_rows, columns_of
from toolkit.results.result import Result

if TYPE_CHECKING:
    from openpyxl.cell import Cell
    from openpyxl.worksheet.worksheet import Worksheet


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


def as_workbook(rows: list[JsonObject], notes: list[str]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, columns = Workbook(), columns_of(rows)
    sheet, about = book.active, book.create_sheet("About")
    sheet.title, sheet.freeze_panes, about.column_dimensions["A"].width = "Template", "A2", 140
    for place, name in enumerate(columns, 1):
        header = _write(sheet, 1, place, name)
        header.font, sheet.column_dimensions[header.column_letter].width = (
            Font(bold=True),
            20 if name == "type" else 12,
        )
        for line, row in enumerate(rows, 2):
            if name == "time":
                cell = _write(sheet, line, place, datetime.time.fromisoformat(row[name]))
                cell.number_format = "hh:mm:ss" if cell.value.second else "hh:mm"
            else:
                _write(sheet, line, place, row[name])
    for line, note in enumerate(notes, 1):
        _write(about, line, 1, note)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _write(sheet: "Worksheet", line: int, place: int, value: object) -> "Cell":
    cell = sheet.cell(line, place, printable(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type, cell.quotePrefix = "s", True
    return cell
