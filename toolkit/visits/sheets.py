"""The ways in which a file might be a table: its separators if it is text, its sheets if it is a workbook."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from toolkit.files.text import MEGABYTE, decode, read_bytes
from toolkit.model.errors import InputError, SettingError
from toolkit.settings.log import LogSettings

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

MAX_MEGABYTES = 256
MAX_UNPACKED_MEGABYTES = 512
SEPARATORS = "\t;|,"
NO_SEPARATOR = "\x1f"

#: A line's number, and its cells as text.
Line: TypeAlias = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    lines: Callable[[], Iterator[Line]]
    #: A workbook's sheet has a title, and text has a separator.
    title: str | None = None
    separator: str | None = None


def open_sheets(log: LogSettings, setting: str, notes: list[str]) -> list[Sheet]:
    assert log.path is not None
    data, name = read_bytes(log.path, setting, MAX_MEGABYTES), Path(log.path).name
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(data, name, log.sheet)
    if data and name.lower().endswith((".xlsx", ".xlsm")):
        raise InputError(
            f"{name} is not a readable xlsx workbook. Save it again as .xlsx, or name it .csv if it is text."
        )
    if log.sheet is not None:
        raise SettingError("log.sheet", log.sheet, f"{name} is text and has no sheets. Leave it out.")
    text, guessed = decode(data, name, log.encoding, log.named.values())
    if not text.strip():
        raise InputError(f"{name} is empty. It needs a header and a row for each visit.")
    if guessed:
        notes.append(
            f"The file is not UTF-8, and was read as {guessed}. If names look wrong, set log.encoding."
        )
    packed, declared = text.encode("utf-8", "replace"), re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    separators = declared[1] if declared else [mark for mark in SEPARATORS if mark in text[:MEGABYTE]]
    return [
        Sheet(partial(_text_lines, packed, mark, name), separator=mark)
        for mark in [*separators, NO_SEPARATOR]
    ]


def _text_lines(packed: bytes, separator: str, name: str) -> Iterator[Line]:
    stream = io.TextIOWrapper(io.BytesIO(packed), "utf-8", newline="")
    reader, line = csv.reader(stream, delimiter=separator, skipinitialspace=True), 1
    unclosed = "{} has a quotation mark on line {} that swallows the rows after it. Close or remove it."
    try:
        for cells in reader:
            # A cell may hold line breaks, but not whole rows.
            if reader.line_num > line and any(_holds_a_row(cell, separator, len(cells)) for cell in cells):
                raise InputError(unclosed.format(name, line))
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(unclosed.format(name, line)) from None


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    later_lines = cell.splitlines()[1:]
    if separator == NO_SEPARATOR:
        return any(line.strip()[:1].isdigit() for line in later_lines)
    return any(line.count(separator) >= max(1, width - 1) and re.search(r"\d", line) for line in later_lines)


def _worksheets(data: bytes, name: str, wanted: str | None) -> list[Sheet]:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) / MEGABYTE
        if unpacked > MAX_UNPACKED_MEGABYTES:
            raise InputError(
                f"{name} unpacks to {unpacked:,.0f} MB, and the limit is {MAX_UNPACKED_MEGABYTES} MB. Save "
                "it as CSV."
            )
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which are not read.
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    except InputError:
        raise
    except Exception as error:
        raise _unreadable(name, error) from None
    if wanted is not None:
        titles = ", ".join(sheet.title for sheet in sheets)
        sheets = [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted.strip().casefold()]
        if not sheets:
            raise SettingError("log.sheet", wanted, f"the sheets of {name} are: {titles}.")
    sheets.sort(key=lambda sheet: sheet.sheet_state != "visible")
    return [Sheet(partial(_sheet_lines, sheet, name), title=sheet.title) for sheet in sheets]


def _sheet_lines(sheet: "Worksheet", name: str) -> Iterator[Line]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the rows short.
    try:
        for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            yield line, [_cell_text(cell) for cell in cells]
    except Exception as error:
        raise _unreadable(name, error) from None


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, float):
        return f"{cell:.16e}"  # In this form, no point can be taken for a thousands separator.
    return "" if cell is None else str(cell)


def _unreadable(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name} is not a readable xlsx workbook ({type(error).__name__}). Save it again as .xlsx or CSV."
    )
