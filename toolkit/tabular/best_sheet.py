"""Which sheet of a workbook, or which separator of a text, holds the visits."""

import re
from itertools import islice

from toolkit._util.errors import Doubt, InputError
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.columns import Wanted, choose_columns
from toolkit.tabular.headers import find_header, two_row_headers
from toolkit.tabular.sheets import NO_SEPARATOR, Sheet
from toolkit.tabular.workbooks import UNSAVED, Line

HEAD_LINES = 200
#: A cell that begins a number, a date or a time, and not a sentence about one.
FIGURE = re.compile(rf"""\s*(['="]*[-+(.,]?\d|PT\d|\w+\W+\d.*\d:\d\d|{UNSAVED})""")


def best_sheet(
    sheets: list[Sheet], log: LogSettings, wanted: Wanted, name: str, notes: list[str]
) -> tuple[Sheet, Line]:
    """The sheet, or separator, under which the columns are found and the rows line up with the header."""
    ranked, refusals, rows_seen = [], [], 0
    for sheet in sheets:
        try:
            head = list(islice((line for line in sheet.lines() if "".join(line[1]).strip()), HEAD_LINES))
        except InputError as refusal:
            refusals.append(refusal)
            continue
        rows_seen += len(head)
        header = _header(head, log, wanted)
        if header is None and sheet.separator == NO_SEPARATOR and len(sheets) == 1 and not log.named:
            header = 0, ["(no header)"]
        if header is None or (len(header[1]) == 1 and sheet.separator not in (None, NO_SEPARATOR)):
            continue
        below = [cells for line, cells in head if line > header[0]]
        alike = sum(len(cells) == len(header[1]) for cells in below)
        lined_up = 1.0 if sheet.title else round(alike / max(len(below), 1), 1)
        columns = _columns(header[1], log, wanted)
        filled = _has_figures(below, columns) if sheet.title and columns else bool(below)
        divided = sheet.separator != NO_SEPARATOR
        # Any text passes as one column, so that reading counts only if it was asked for or no other works.
        found = bool(columns) and (divided or bool(log.named))
        ranked.append(((found, divided, filled, lined_up), sheet, header))
    if refusals and not any(rank[0] for rank, _, _ in ranked):
        raise refusals[-1 if len(refusals) == 1 else -2]
    if not ranked:
        raise InputError(
            f"{name} {'has no header row' if rows_seen else 'is empty'}. Its first row should name the "
            "columns."
        )
    _, sheet, header = max(ranked, key=lambda entry: entry[0])
    usable = [other.title for rank, other, _ in ranked if other.title and rank[0] and rank[2]]
    if len(usable) > 1:
        raise Doubt(
            f"{name} has visits on several sheets: {', '.join(usable)}. Set log.sheet, or keep only one.",
            "log.sheet",
            usable,
        )
    if sheet.title and len(sheets) > 1:
        notes.append(f"Read the sheet {sheet.title!r}.")
    return sheet, header


def _header(head: list[Line], log: LogSettings, wanted: Wanted) -> Line | None:
    single = find_header(head, log)
    if single is not None and _columns(single[1], log, wanted) is not None:
        return single
    return next((each for each in two_row_headers(head) if _columns(each[1], log, wanted)), single)


def _columns(headers: list[str], log: LogSettings, wanted: Wanted) -> dict[str, int] | None:
    try:
        return choose_columns(headers, log, wanted, [])
    except InputError:
        return None


def _has_figures(rows: list[list[str]], columns: dict[str, int]) -> bool:
    """A sheet of notes may name the same columns, but it has words below them."""
    timed = [columns[role] for role in ("duration", "start", "appointment") if role in columns]
    cells = [row[at] for row in rows for at in timed if at < len(row) and row[at].strip()]
    return sum(bool(FIGURE.match(cell)) for cell in cells) > len(cells) / 2
