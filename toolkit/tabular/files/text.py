"""A text such as a CSV file, as lines of cells."""

import csv
import io
import re
from collections.abc import Iterator

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit._util.text_files import MEGABYTE
from toolkit.tabular.cells import Line

SEPARATORS = "\t;|,"
#: No text has this character, so cutting by it leaves one column.
NO_SEPARATOR = "\x1f"
#: Excel's way to name the separator, in the first line.
DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*[\r\n]')


def possible_separators(text: str) -> list[str]:
    """The separators that are worth trying. The last is `NO_SEPARATOR`."""
    declared = DECLARED_SEPARATOR.match(text)
    if declared:
        return [declared[1], NO_SEPARATOR]
    present = [separator for separator in SEPARATORS if separator in text[:MEGABYTE]]
    return [*present, NO_SEPARATOR]


def text_lines(utf8: bytes, separator: str, name: str) -> Iterator[Line]:
    """The rows of the file `name`, each with the number of the line on which it begins."""
    stream = io.TextIOWrapper(io.BytesIO(utf8), "utf-8", newline="")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A cell may hold line breaks, but not whole rows.
            if reader.line_num > line and any(_holds_a_row(cell, separator, len(cells)) for cell in cells):
                raise _unclosed_quote(name, line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise _unclosed_quote(name, line) from None


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    later_lines = cell.splitlines()[1:]
    if separator == NO_SEPARATOR:
        return any(line.strip()[:1].isdigit() for line in later_lines)
    return any(line.count(separator) >= max(1, width - 1) and re.search(r"\d", line) for line in later_lines)


def _unclosed_quote(name: str, line: int) -> InputError:
    return InputError(
        Message(
            f"{name} has a quotation mark on line {line} that swallows the rows after it.",
            Remedy(" Close or remove it."),
        )
    )
