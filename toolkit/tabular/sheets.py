"""The ways in which a file might be a table: its separators if it is text, its sheets if it is a workbook."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from toolkit._util.errors import InputError, SettingError
from toolkit._util.text_files import MEGABYTE, decode, read_bytes
from toolkit.clinic.settings.log import MAX_MEGABYTES, LogSettings
from toolkit.tabular.workbooks import SIGNATURES, Line, worksheets

MAX_ROWS = 5_000_000
SEPARATORS = "\t;|,"
NO_SEPARATOR = "\x1f"


@dataclass(frozen=True)
class Sheet:
    lines: Callable[[], Iterator[Line]]
    #: A workbook's sheet has a title, and text has a separator.
    title: str | None = None
    separator: str | None = None


def open_sheets(log: LogSettings, setting: str, notes: list[str]) -> list[Sheet]:
    assert log.path is not None
    data, name = read_bytes(log.path, setting, MAX_MEGABYTES), Path(log.path).name
    if data.startswith(SIGNATURES):
        return [Sheet(lines, title) for title, lines in worksheets(data, name, log.sheet, notes).items()]
    if data and name.lower().endswith((".xlsx", ".xlsm", ".ods")):
        raise InputError(
            f"{name} is not a readable workbook. Save it again as .xlsx, or name it .csv if it is text."
        )
    if re.match(rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", data[:1000], re.IGNORECASE):
        raise InputError(f"{name} is a web page or XML. Open it in a spreadsheet, and save it as .xlsx.")
    if log.sheet is not None:
        raise SettingError("log.sheet", log.sheet, f"{name} is text and has no sheets. Leave it out.")
    text, guessed = decode(data, name, log.encoding, log.named.values())
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + 1:
        raise too_many_rows(name)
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


def too_many_rows(name: str) -> InputError:
    return InputError(f"{name} has over {MAX_ROWS:,} rows, which is the limit. Use a part of it.")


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
