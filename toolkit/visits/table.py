"""The used columns of a log. No other column's values leave this module."""

import operator
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from pathlib import Path

import numpy as np

from toolkit.model.arrays import Integers
from toolkit.model.errors import InputError
from toolkit.settings.log import LogSettings
from toolkit.visits.headers import MISSING, choose_columns, find_header
from toolkit.visits.sheets import NO_SEPARATOR, Line, Sheet, open_sheets

MAX_ROWS = 5_000_000
HEAD_LINES = 200
# Equal texts are merged within a batch. One table for a million of them would not stay in the cache.
BATCH_CELLS = 2**16
SUMMARY = re.compile(
    r"\s*((grand |sub-? ?)?totals?|sum|summe|gesamt|average|mean|median)\s*:?\s*", re.IGNORECASE
)
RAGGED = "it has more cells than the header"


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


def read_table(log: LogSettings, settings: dict[str, str], path_setting: str, notes: list[str]) -> LogTable:
    name = Path(log.path or "").name
    sheet, (header_line, headers) = _best_sheet(
        open_sheets(log, path_setting, notes), log, settings, name, notes
    )
    chosen = choose_columns(headers, log, settings, notes)
    skipped, lines = defaultdict[str, list[int]](list), array("q")
    texts, codes = defaultdict[str, list[str]](list), {role: array("q") for role in chosen}
    rows = _visit_rows(sheet, header_line, headers, max(chosen.values()) + 1, skipped)
    while batch := list(islice(rows, max(1, BATCH_CELLS // len(headers)))):
        numbers, cells = zip(*batch, strict=True)
        if numbers[-1] > MAX_ROWS:
            raise InputError(f"{name} has over {MAX_ROWS:,} rows, which is the limit. Use a part of it.")
        lines.extend(numbers)
        for role, at in chosen.items():
            distinct, places = coded(map(operator.itemgetter(at), cells))
            codes[role].frombytes((places + len(texts[role])).tobytes())
            texts[role] += map(_cleaned, distinct)
    if len(ragged := skipped.get(RAGGED, [])) > max(1, len(lines) / 20):
        raise InputError(
            f"{name} has {len(ragged):,} rows with more cells than its header, first on line {ragged[0]}. A "
            "decimal comma or a comma in a text does that: quote such cells, or separate the cells with "
            "semicolons."
        )
    columns = {
        role: Column(headers[at].strip(), texts[role], np.array(codes[role], dtype=np.int64))
        for role, at in chosen.items()
    }
    return LogTable(name, np.array(lines, dtype=np.int64), columns, dict(skipped), sheet.separator)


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


def _best_sheet(
    sheets: list[Sheet], log: LogSettings, settings: dict[str, str], name: str, notes: list[str]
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
        header = find_header(head, log)
        if header is None and sheet.separator == NO_SEPARATOR and len(sheets) == 1 and not log.named:
            header = 0, ["(no header)"]
        if header is None or (len(header[1]) == 1 and sheet.separator not in (None, NO_SEPARATOR)):
            continue
        below = [len(cells) == len(header[1]) for line, cells in head if line > header[0]]
        lined_up = 1.0 if sheet.title else round(sum(below) / max(len(below), 1), 1)
        divided = sheet.separator != NO_SEPARATOR
        # Any text passes as one column, so that reading counts only if it was asked for or no other works.
        found = _has_columns(header[1], log, settings) and (divided or bool(log.named))
        ranked.append(((found, divided, bool(below), lined_up), sheet, header))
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
        raise InputError(
            f"{name} has visits on several sheets: {', '.join(usable)}. Set log.sheet, or keep only one."
        )
    if sheet.title and len(sheets) > 1:
        notes.append(f"Read the sheet {sheet.title!r}.")
    return sheet, header


def _has_columns(headers: list[str], log: LogSettings, settings: dict[str, str]) -> bool:
    try:
        choose_columns(headers, log, settings, [])
    except InputError:
        return False
    return True
