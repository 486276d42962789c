"""Which sheet of a workbook, or which separator of a text, gives the table that is wanted."""

import re
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit.tabular.cells import UNSAVED, Line, cleaned
from toolkit.tabular.files.sheets import Sheet, open_sheets
from toolkit.tabular.files.text import NO_SEPARATOR
from toolkit.tabular.headers import Header, find_header, two_row_headers
from toolkit.tabular.request import TableRequest, doubt

#: A sheet is judged by this many of its first lines that are not blank.
HEAD_LINES = 200
#: A cell that begins a number, a date or a time, and not a sentence about one.
FIGURE = re.compile(rf"""\s*(['="]*[-+(.,]?\d|PT\d|\w+\W+\d.*\d:\d\d|{UNSAVED})""")
#: Letters that are no unit of time.
WORD = re.compile(r"(?<![^\W\d])(?!min|se[ck]|hour|hrs|days)[^\W\d]{3}", re.IGNORECASE)


class _Rank(NamedTuple):
    """How well a sheet suits the request. An earlier field counts for more."""

    has_columns: bool
    is_divided: bool
    has_data: bool
    #: The share of the rows that have as many cells as the header.
    lined_up: float


@dataclass(frozen=True)
class _Candidate:
    sheet: Sheet
    header: Header
    rank: _Rank


def best_sheet(request: TableRequest, notes: list[str]) -> tuple[Sheet, Header]:
    """Open the file, and find the sheet or separator under which the columns are there and line up."""
    name = request.file_name
    sheets = open_sheets(request, notes)
    candidates = []
    refusals = []
    is_empty = True
    for sheet in sheets:
        try:
            head = _head(sheet)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if head:
            is_empty = False
        header = _header(head, request)
        is_sole_column = len(sheets) == 1 and sheet.separator == NO_SEPARATOR
        if header is None and is_sole_column and not request.named_headers:
            header = Header(0, ["(no header)"])
        if header is None or (sheet.separator == NO_SEPARATOR and _is_running_text(header, head, request)):
            continue
        # A separator that does not divide the header is not the file's.
        if len(header.cells) != 1 or sheet.separator in (None, NO_SEPARATOR):
            candidates.append(_Candidate(sheet, header, _rank(sheet, header, head, request)))

    if refusals and not any(candidate.rank.has_columns for candidate in candidates):
        # A text is tried last as one column, and the refusal under a real separator says more.
        raise refusals[max(len(refusals) - 2, 0)]
    if not candidates:
        fault = "is empty" if is_empty else "has no header row"
        raise InputError(Message(f"{name} {fault}.", Remedy(" Its first row should name the columns.")))
    _refuse_several_sheets(candidates, request)
    best = max(candidates, key=lambda candidate: candidate.rank)
    if best.sheet.title and len(sheets) > 1:
        notes.append(f"Read the sheet {best.sheet.title!r}.")
    return best.sheet, best.header


def _head(sheet: Sheet) -> list[Line]:
    filled = ((line, cells) for line, cells in sheet.lines() if "".join(cells).strip())
    return list(islice(filled, HEAD_LINES))


def _header(head: list[Line], request: TableRequest) -> Header | None:
    """The header on one row, unless only one on two rows gives the columns."""

    def is_known(cell: str) -> bool:
        return any(role.suits(cell) for role in request.roles.values())

    single = find_header(head, request.named_headers, is_known)
    if single is not None:
        single = _with_rows(single, head)
        if _columns(single, request) is not None:
            return single
    for double in (_with_rows(header, head) for header in two_row_headers(head)):
        if _columns(double, request):
            return double
    return single


def _is_running_text(header: Header, head: list[Line], request: TableRequest) -> bool:
    """Whether whole lines of words would pass for one column. A message or a preview might show them."""
    title = header.cells[0]
    if title in request.named_headers or any(role.suits(title) for role in request.roles.values()):
        return False
    cells = [cleaned(cells[0]) for line, cells in head if line > header.line]
    return sum(bool(WORD.search(cell)) for cell in cells) > len(cells) / 2


def _with_rows(header: Header, head: list[Line]) -> Header:
    return header._replace(rows=[cells for line, cells in head if line > header.line])


def _columns(header: Header, request: TableRequest) -> dict[str, int] | None:
    """The place of each role's column, or None if the request cannot be met under this header."""
    try:
        return request.choose(header).chosen
    except InputError:
        return None


def _rank(sheet: Sheet, header: Header, head: list[Line], request: TableRequest) -> _Rank:
    rows = [cells for line, cells in head if line > header.line]
    columns = _columns(header, request)
    is_divided = sheet.separator != NO_SEPARATOR
    # Any text passes as one column, so that reading counts only if it was asked for or no other works.
    has_columns = bool(columns) and (is_divided or bool(request.named_headers))
    has_data = bool(rows)
    if not sheet.title:
        alike = sum(len(cells) == len(header.cells) for cells in rows)
        return _Rank(has_columns, is_divided, has_data, lined_up=round(alike / max(len(rows), 1), 1))
    if columns:
        places = [place for role, place in columns.items() if request.roles[role].holds_figures]
        has_data = _has_figures(rows, places)
    return _Rank(has_columns, is_divided, has_data, lined_up=1.0)


def _has_figures(rows: list[list[str]], places: list[int]) -> bool:
    """Whether most cells in these columns are figures. A sheet of notes may have the same headers."""
    cells = [row[place] for row in rows for place in places if place < len(row) and row[place].strip()]
    figures = [cell for cell in cells if FIGURE.match(cell)]
    return len(figures) > len(cells) / 2


def _refuse_several_sheets(candidates: list[_Candidate], request: TableRequest) -> None:
    usable = [each.sheet for each in candidates if each.rank.has_columns and each.rank.has_data]
    titles = [sheet.title for sheet in usable if sheet.title]
    if len(titles) > 1:
        question = f"{request.file_name} has {request.wording.row}s on several sheets: {', '.join(titles)}."
        raise doubt(question, request.wording.sheet, titles, otherwise="keep only one")
