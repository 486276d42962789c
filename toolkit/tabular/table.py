"""The used columns of a log. No other column's values leave this module."""

import operator
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice
from pathlib import Path
from unicodedata import normalize

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.errors import InputError, SettingError
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.best_sheet import best_sheet
from toolkit.tabular.columns import Wanted, choose_columns, named_column
from toolkit.tabular.headers import MISSING
from toolkit.tabular.sheets import MAX_ROWS, Sheet, open_sheets, too_many_rows
from toolkit.tabular.workbooks import UNSAVED, Line

MOST_LISTED = 12
# Equal texts are merged within a batch. One table for a million of them would not stay in the cache.
BATCH_CELLS = 2**16
SUMMARY = re.compile(
    r"\s*((grand |sub-? ?)?totals?|sum|summe|gesamt|average|mean|median)\s*:?\s*", re.IGNORECASE
)
RAGGED = "it has more cells than the header"
NOT_PICKED = "log.where does not pick it"


@dataclass(frozen=True, eq=False)
class Column:
    """Each row is a code for one of the texts, so that a text that repeats is seldom parsed again."""

    header: str
    texts: list[str]
    codes: Integers

    def map(self, parse: Callable[[str], object], dtype: type = float) -> np.ndarray:
        return np.array([parse(text) for text in self.texts], dtype=dtype)[self.codes]

    def merged(self) -> "Column":
        """With no text twice, for a parser that is slow."""
        texts, places = coded(self.texts)
        return Column(self.header, texts, places[self.codes])

    def only(self, rows: Flags) -> "Column":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column(self.header, [self.texts[code] for code in used], codes)

    @cached_property
    def blank(self) -> np.ndarray:
        return self.map(operator.not_, bool)


def coded(texts: Iterable[str]) -> tuple[list[str], Integers]:
    """The distinct texts in the order of their first appearance, and each text's place among them."""
    places = defaultdict[str, int](count().__next__)
    codes = np.fromiter(map(places.__getitem__, texts), np.int64)
    return list(places), codes


@dataclass(frozen=True)
class LogTable:
    name: str
    lines: Integers
    columns: dict[str, Column]
    #: Lines that are no visits, by reason. They are not among `lines`.
    skipped: dict[str, list[int]]
    separator: str | None

    def only(self, rows: Flags, reason: str) -> "LogTable":
        """Without the other rows, which are skipped for that reason."""
        columns = {role: column.only(rows) for role, column in self.columns.items()}
        skipped = self.skipped | {reason: self.lines[~rows].tolist()}
        return replace(self, lines=self.lines[rows], columns=columns, skipped=skipped)


def read_table(log: LogSettings, wanted: Wanted, path_setting: str, notes: list[str]) -> LogTable:
    name = Path(log.path or "").name
    sheet, (header_line, headers) = best_sheet(
        open_sheets(log, path_setting, notes), log, wanted, name, notes
    )
    chosen = choose_columns(headers, log, wanted, notes)
    picking = {header: named_column(headers, header, "a column of log.where") for header in log.picks}
    places = sorted({*chosen.values(), *picking.values()})
    skipped, lines = defaultdict[str, list[int]](list), array("q")
    texts, codes = defaultdict[int, list[str]](list), {at: array("q") for at in places}
    rows = _visit_rows(sheet, header_line, headers, max(places, default=0) + 1, skipped)
    while batch := list(islice(rows, max(1, BATCH_CELLS // len(headers)))):
        numbers, cells = zip(*batch, strict=True)
        if numbers[-1] > MAX_ROWS:
            raise too_many_rows(name)
        lines.extend(numbers)
        for at in places:
            distinct, found = coded(map(operator.itemgetter(at), cells))
            codes[at].frombytes((found + len(texts[at])).tobytes())
            texts[at] += map(_cleaned, distinct)
    if len(ragged := skipped.get(RAGGED, [])) > max(1, len(lines) / 20):
        raise InputError(
            f"{name} has {len(ragged):,} rows with more cells than its header, first on line {ragged[0]}. A "
            "decimal comma or a comma in a text does that: quote such cells, or separate the cells with "
            "semicolons."
        )
    read = {at: Column(headers[at].strip(), texts[at], np.array(codes[at], dtype=np.int64)) for at in places}
    if unsaved := [column.header for column in read.values() if UNSAVED in column.texts]:
        raise InputError(
            f"The column {unsaved[0]!r} of {name} has formulas with no saved value. Open the file in a "
            "spreadsheet program, and save it again."
        )
    columns = {role: read[at] for role, at in chosen.items()}
    table = LogTable(name, np.array(lines, dtype=np.int64), columns, dict(skipped), sheet.separator)
    picked = np.ones(len(lines), dtype=bool)
    for header, values in log.picks.items():
        picked &= _holding(read[picking[header]], values)
    if not picked.any() and picking:
        raise SettingError("log.where", log.where, f"no row of {name} has all of those values.")
    return table if picked.all() else table.only(picked, NOT_PICKED)


def _holding(column: Column, values: tuple[str, ...]) -> Flags:
    present = {_as_picked(text): text for text in column.texts}
    for value in values:
        if _as_picked(value) not in present:
            few = len(present) <= MOST_LISTED
            hint = f" It has {', '.join(map(repr, present.values()))}." if few else ""
            raise SettingError("log.where", value, f"the column {column.header!r} has no such value.{hint}")
    kept = set(map(_as_picked, values))
    return column.map(lambda text: _as_picked(text) in kept, bool)


def as_shown(text: str) -> str:
    """A workbook's date has a time, and its number an exponent, that the user never saw."""
    is_number = re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", text)
    return f"{float(text):.12g}" if is_number else text.removesuffix(" 00:00:00")


def _as_picked(text: str) -> str:
    return folded(as_shown(text))


def folded(text: str) -> str:
    """Spellings that look alike are the same."""
    return " ".join(normalize("NFKC", text).casefold().replace(".", " ").split())


def _cleaned(text: str) -> str:
    if text[:1].isdigit() and text[-1].isdigit():
        return text
    # Spreadsheets mark text as '12 or ="12".
    text = text.strip().strip("\u200b\u200e\ufeff")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    elif text[:1] == "'" and text[1:2].isdigit():
        text = text[1:]
    return "" if text.casefold() in MISSING else text


def _visit_rows(
    sheet: Sheet, header_line: int, headers: list[str], needed: int, skipped: dict[str, list[int]]
) -> Iterator[Line]:
    width, is_text, summaries = len(headers), sheet.separator is not None, dict[str, bool]()
    for line, cells in sheet.lines():
        first = cells[0].strip() if cells else ""
        first = first or next((cell for cell in cells if cell.strip()), "")
        if line <= header_line or not first:
            continue
        if first[0].isalpha() and first not in summaries and len(first) < 16:
            summaries[first] = bool(SUMMARY.fullmatch(first))
        if cells == headers:
            skipped["it repeats the header"].append(line)
        elif summaries.get(first):
            skipped["it is a total or an average"].append(line)
        elif is_text and len(cells) > width and "".join(cells[width:]).strip():
            skipped[RAGGED].append(line)
        else:
            yield line, cells if len(cells) >= needed else cells + [""] * needed
