"""Comparing headers, and finding the row that holds them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from toolkit.tabular.cells import MISSING, Line, is_value

#: A header on two rows is looked for among this many lines.
HEADING_LINES = 12
#: A header fills at least this share of the cells that a row of data fills.
LEAST_WIDTH = 0.6
#: A time, a date or a long number anywhere in a cell.
FIGURE_IN_TEXT = re.compile(r"\d:\d\d|\d[-/.]\w+[-/.]\d|\d{5}")


class Header(NamedTuple):
    #: The number of its line, or of the lower of its two lines.
    line: int
    cells: list[str]
    #: The first rows below it, once it is known to be the header.
    rows: Sequence[list[str]] = ()


class _Rank(NamedTuple):
    """How much a row of words looks like the header. An earlier field counts for more."""

    has_known_words: bool
    width: int
    known_words: int
    nearness_to_data: int


def words(header: str) -> list[str]:
    """A header's words in lower case. "StartTime" has two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", spaced.casefold())


def key(header: str) -> str:
    """What is left of a header when case, padding and punctuation are ignored."""
    return "".join(words(header)) or header.strip()


def find_header(lines: list[Line], named: Iterable[str], is_known: Callable[[str], bool]) -> Header | None:
    """The widest row that has all the `named` headers, or else the likeliest row of words above the data."""
    rows = [Header(*line) for line in lines]
    named_keys = set(map(key, named))
    if named_keys:
        holding = [row for row in rows if named_keys <= set(map(key, _filled(row)))]
        if holding:
            return max(holding, key=lambda row: len(_filled(row)))
    return _above_the_data(rows, is_known)


def _above_the_data(rows: list[Header], is_known: Callable[[str], bool]) -> Header | None:
    data_widths = sorted(len(_filled(row)) for row in rows if any(map(is_value, _filled(row))))
    usual_width = data_widths[len(data_widths) // 2] if data_widths else 1
    candidates: dict[_Rank, Header] = {}
    for row in rows:
        filled = _filled(row)
        if any(map(is_value, filled)):
            # In a narrow table, a title such as "Week, 12" is as wide as the data.
            may_be_title = usual_width <= 2 and all(rank.width < usual_width for rank in candidates)
            if len(filled) >= usual_width and not may_be_title:
                break
        elif filled and len(filled) >= LEAST_WIDTH * usual_width:
            known = sum(map(is_known, filled))
            # Messages list the headers, so a row that may name a patient must never pass for them.
            if known < 2 and _is_like_data(row, rows, is_known):
                continue
            # Where every row has only words, the first is the header.
            nearness = row.line if data_widths else -row.line
            candidates[_Rank(known > 0, len(filled), known, nearness)] = row
    if not candidates:
        return None
    return candidates[max(candidates)]


def _is_like_data(row: Header, rows: list[Header], is_known: Callable[[str], bool]) -> bool:
    """Whether a cell has a figure in its text, or is like others in its column, apart from its digits."""
    filled = _filled(row)
    if not any(map(is_known, filled)) and any(map(FIGURE_IN_TEXT.search, filled)):
        return True
    # Each page of a report may repeat the header.
    others = [other.cells for other in rows if _filled(other) != filled]
    for place, cell in enumerate(row.cells):
        if cell in filled:
            alike = sum(_shape(cell) == _shape(cells[place]) for cells in others if place < len(cells))
            if alike > max(1, len(others) / 20):
                return True
    return False


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell.strip())


def _filled(row: Header) -> list[str]:
    return [cell for cell in row.cells if cell.strip().casefold() not in MISSING]


def two_row_headers(lines: list[Line]) -> Iterator[Header]:
    """Each two adjacent rows of words, read as one header."""
    for (upper_line, upper), (line, lower) in pairwise(lines[:HEADING_LINES]):
        if line != upper_line + 1 or any(map(is_value, upper + lower)):
            continue
        cells = []
        heading = ""
        for above, below in zip_longest(upper, lower, fillvalue=""):
            # A heading that is merged over several columns stands only in the first of them.
            if above.strip():
                heading = above.strip()
            cells.append(f"{heading} {below.strip()}".strip())
        yield Header(line, cells)
