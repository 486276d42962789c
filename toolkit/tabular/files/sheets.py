"""The ways in which a file might be a table: its separators if it is text, its sheets if it is a workbook."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from toolkit._util.errors import InputError, SettingError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit._util.text_files import MAX_INPUT_MEGABYTES, decode, read_bytes
from toolkit.tabular.cells import Line
from toolkit.tabular.files import fhir
from toolkit.tabular.files.limits import MAX_ROWS, too_many_rows
from toolkit.tabular.files.merged_cells import Merge
from toolkit.tabular.files.text import possible_separators, text_lines
from toolkit.tabular.files.workbooks import SIGNATURES, Workbook
from toolkit.tabular.request import TableRequest

MARKUP = re.compile(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, which has a title, or a text as it is cut by one separator."""

    #: Each call goes through the lines from the first.
    lines: Callable[[], Iterator[Line]]
    title: str | None = None
    separator: str | None = None
    #: It gives the ranges of merged cells.
    merges: Callable[[], list[Merge]] = list
    #: Whether its dates count their days from 1904, and not from 1900.
    counts_from_1904: bool = False
    #: The file's lines that are not among `lines`, by reason.
    skipped: dict[str, list[int]] = field(default_factory=dict)


def open_sheets(request: TableRequest, notes: list[str]) -> list[Sheet]:
    """Every sheet that may be the table. The file's content says whether it is a workbook, not its name."""
    name = request.file_name
    data = read_bytes(request.path, request.wording.path, MAX_INPUT_MEGABYTES)
    if data.startswith(SIGNATURES):
        book = Workbook(data, name)
        return [_workbook_sheet(book, title) for title in _titles(book, request, notes)]
    if data and name.lower().endswith((".xlsx", ".xlsm", ".ods")):
        raise InputError(
            Message(
                f"{name} is not a readable workbook.",
                Remedy(" Save it again as .xlsx, or name it .csv if it is text."),
            )
        )
    if MARKUP.match(data[:1000]):
        raise InputError(
            Message(
                f"{name} is a web page or XML.", Remedy(" Open it in a spreadsheet, and save it as .xlsx.")
            )
        )
    if request.sheet is not None:
        raise _wrong_sheet(request, Message(f"{name} is text and has no sheets.", Remedy(" Leave it out.")))
    return _text_sheets(data, request, notes)


def _workbook_sheet(book: Workbook, title: str) -> Sheet:
    return Sheet(
        partial(book.lines, title),
        title,
        merges=partial(book.merges, title),
        counts_from_1904=book.counts_from_1904,
    )


def _titles(book: Workbook, request: TableRequest, notes: list[str]) -> list[str]:
    """The sheet that the user names, or else the visible ones."""
    if request.sheet is not None:
        wanted = request.sheet.strip().casefold()
        named = [title for title in book.titles if title.strip().casefold() == wanted]
        if not named:
            raise _wrong_sheet(request, f"the sheets of {book.name} are: {', '.join(book.visible_titles)}.")
        return named
    if book.visible_titles != book.titles:
        note = "The workbook's hidden sheets were not read."
        if request.wording.sheet:
            note += f" To read one, name it in {request.wording.sheet}."
        notes.append(note)
    return book.visible_titles


def _wrong_sheet(request: TableRequest, rule: str) -> SettingError:
    assert request.wording.sheet is not None
    return SettingError(request.wording.sheet, request.sheet, rule)


def _text_sheets(data: bytes, request: TableRequest, notes: list[str]) -> list[Sheet]:
    name = request.file_name
    text, guessed = decode(data, name, request.encoding)
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + 1:
        raise too_many_rows(name)
    if not text.strip():
        raise InputError(
            Message(
                f"{name} is empty.", Remedy(f" It needs a header and a row for each {request.wording.row}.")
            )
        )
    if guessed:
        remedy = Remedy(" If names look wrong, save it as UTF-8.")
        if request.wording.encoding:
            remedy = Remedy(" If names look wrong, set ", Setting(request.wording.encoding), ".")
        notes.append(Message(f"The file is not UTF-8, and was read as {guessed}.", remedy))
    if fhir.JSON.match(text):
        encounters = fhir.read_encounters(text, name)
        notes.append(fhir.NO_NO_SHOWS)
        return [Sheet(partial(iter, encounters.lines), skipped=encounters.skipped)]
    # A stream over a string would take four bytes for each character.
    packed = text.encode("utf-8", "replace")
    return [
        Sheet(partial(text_lines, packed, separator, name), separator=separator)
        for separator in possible_separators(text)
    ]
