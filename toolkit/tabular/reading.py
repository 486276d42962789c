"""From a file to a `Table`. The values of columns that serve no role never leave this module."""

import operator
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.errors import InputError, SettingError
from toolkit._util.garbage import collection_paused
from toolkit._util.messages import Message, Remedy
from toolkit.tabular.best_sheet import best_sheet
from toolkit.tabular.cells import UNSAVED, Line, as_shown, cleaned
from toolkit.tabular.columns import ColumnChoice, named_column
from toolkit.tabular.files.limits import MAX_ROWS, too_many_rows
from toolkit.tabular.files.merged_cells import with_merges_filled
from toolkit.tabular.files.sheets import Sheet
from toolkit.tabular.groups import filled_down
from toolkit.tabular.headers import Header
from toolkit.tabular.request import TableRequest
from toolkit.tabular.table import Column, Table, coded, folded

#: A message lists a column's values only if it has no more than these.
MOST_LISTED = 12
# Equal texts are merged within a batch. One table for a million of them would not stay in the cache.
BATCH_CELLS = 2**16
SUMMARY = re.compile(
    r"\s*((grand |sub-? ?)?totals?|sum|summe|gesamt|average|mean|median)\s*:?\s*", re.IGNORECASE
)
RAGGED = "it has more cells than the header"
HEADING = "it only heads a group of rows"
CONTINUING = "its cells are merged with those of the row above"


def read_table(request: TableRequest, notes: list[str]) -> Table:
    """Read the columns and the rows that the request asks for. What the user should know goes to `notes`."""
    sheet, header = best_sheet(request, notes)
    choice = request.choose(header)
    if request.check_columns is not None:
        request.check_columns(choice)
    notes += choice.notes
    picking = {
        name: named_column(header.cells, name, f"a column of {request.wording.picks}")
        for name in request.picks
    }
    used = {*choice.chosen.values(), *picking.values()}
    places = sorted({*used, *choice.consulted.values()})

    skipped = defaultdict[str, list[int]](list, sheet.skipped)
    rows = _data_rows(sheet, header, max(places, default=0) + 1, skipped)
    merges = sheet.merges()
    if merges:
        figures = [place for role, place in choice.chosen.items() if request.roles[role].holds_figures]
        rows = with_merges_filled(rows, merges, used, choice.consulted.values(), figures, skipped[CONTINUING])
    marks = {place: request.roles[role].marks for role, place in choice.chosen.items()}
    with collection_paused():
        lines, by_place = _collect(rows, header, places, marks, request.file_name)
    _refuse_ragged_rows(skipped.get(RAGGED, []), len(lines), request.file_name)
    for place in sorted(used):
        column = by_place[place]
        if UNSAVED in column.texts:
            raise InputError(
                Message(
                    f"The column {column.header!r} of {request.file_name} has formulas with no saved value.",
                    Remedy(" Open the file in a spreadsheet program, and save it again."),
                )
            )

    heading = _fill_groups(by_place, len(lines), choice, notes)

    columns = {role: by_place[place] for role, place in choice.chosen.items()}
    consulted = {name: by_place[place] for name, place in choice.consulted.items()}
    reasons = {reason: lines for reason, lines in skipped.items() if lines}
    table = Table(request, lines, columns, reasons, sheet.separator, consulted, sheet.counts_from_1904)
    if picking:
        picked = _picked(table, {name: by_place[place] for name, place in picking.items()})
        return table.without({HEADING: heading, f"{request.wording.picks} does not pick it": ~picked})
    return table.without({HEADING: heading})


def _fill_groups(by_place: dict[int, Column], rows: int, choice: ColumnChoice, notes: list[str]) -> Flags:
    """Repeat the values that head groups in `by_place`, and return the rows that hold nothing else."""
    heads = set()
    sharing = set()
    for name, place in (choice.consulted | choice.chosen).items():
        if name in choice.roles and choice.roles[name].heads_groups:
            heads.add(place)
        else:
            sharing.add(place)
    heads -= sharing  # A column of times may also give the day, and is blank where nobody came.
    filled = filled_down({place: by_place[place] for place in sorted(heads)}, notes)
    by_place |= filled
    is_heading = np.full(rows, bool(filled))
    if filled:
        for place in by_place.keys() - heads:
            is_heading &= by_place[place].blank
    return is_heading


def _data_rows(sheet: Sheet, header: Header, needed: int, skipped: dict[str, list[int]]) -> Iterator[Line]:
    """The rows below the header, each with at least `needed` cells. Other lines are added to `skipped`."""
    header_line = header.line
    headers = header.cells
    width = len(headers)
    is_text = sheet.separator is not None
    is_summary: dict[str, bool] = {}
    for line, cells in sheet.lines():
        if line <= header_line or not cells:
            continue
        first = cells[0].strip()
        if not first:
            first = next((cell for cell in cells if cell.strip()), "")
        if not first:
            continue
        # Matching each row would be slow, so only a short word is tried, and only once.
        if first[0].isalpha() and first not in is_summary and len(first) < 16:
            is_summary[first] = bool(SUMMARY.fullmatch(first))
        if cells == headers:
            skipped["it repeats the header"].append(line)
        elif is_summary.get(first):
            skipped["it is a total or an average"].append(line)
        elif is_text and len(cells) > width and "".join(cells[width:]).strip():
            skipped[RAGGED].append(line)
        elif len(cells) < needed:
            yield line, cells + [""] * needed
        else:
            yield line, cells


def _collect(
    rows: Iterator[Line], header: Header, places: list[int], marks: Mapping[int, frozenset[str]], name: str
) -> tuple[Integers, dict[int, Column]]:
    """Each row's line, and the column at each of the places."""
    lines = array("q")
    texts: dict[int, list[str]] = {place: [] for place in places}
    codes = {place: array("q") for place in places}
    batch_rows = max(1, BATCH_CELLS // len(header.cells))
    while batch := list(islice(rows, batch_rows)):
        numbers, cells = zip(*batch, strict=True)
        lines.extend(numbers)
        if len(lines) > MAX_ROWS:
            raise too_many_rows(name)
        for place in places:
            distinct, batch_codes = coded(map(operator.itemgetter(place), cells))
            codes[place].frombytes((batch_codes + len(texts[place])).tobytes())
            texts[place] += _cleaned_but_for(marks.get(place), distinct)
    columns = {
        place: Column(header.cells[place].strip(), texts[place], np.array(codes[place], dtype=np.int64))
        for place in places
    }
    return np.array(lines, dtype=np.int64), columns


def _cleaned_but_for(marks: frozenset[str] | None, texts: list[str]) -> Iterator[str]:
    if not marks:
        return map(cleaned, texts)
    return (text.strip() if text.strip() in marks else cleaned(text) for text in texts)


def _refuse_ragged_rows(ragged: list[int], other_rows: int, name: str) -> None:
    """A few rows with too many cells are left out. Many show that the file is cut at the wrong places."""
    if len(ragged) > max(1, other_rows / 20):
        raise InputError(
            Message(
                f"{name} has {len(ragged):,} rows with more cells than its header, first on line "
                f"{ragged[0]}.",
                Remedy(
                    " A decimal comma or a comma in a text does that: quote such cells, or separate the "
                    "cells with semicolons."
                ),
            )
        )


def _picked(table: Table, columns: dict[str, Column]) -> Flags:
    """The rows that have the values of the request's `picks` in these columns."""
    setting = table.request.wording.picks
    assert setting is not None
    picked = np.ones(len(table.lines), dtype=bool)
    for name, values in table.request.picks.items():
        picked &= _holding(columns[name], values, setting, table.request.synonyms)
    if not picked.any():
        raise SettingError(setting, table.request.picks, f"no row of {table.name} has all of those values.")
    return picked


def _holding(column: Column, values: tuple[str, ...], setting: str, synonyms: Mapping[str, str]) -> Flags:
    def as_picked(text: str) -> str:
        spelling = folded(as_shown(text))
        return folded(synonyms[spelling]) if spelling in synonyms else spelling

    present = {as_picked(text): text for text in column.texts}
    for value in values:
        if as_picked(value) not in present:
            rule = f"the column {column.header!r} has no such value."
            if len(present) <= MOST_LISTED:
                rule += f" It has {', '.join(map(repr, present.values()))}."
            raise SettingError(setting, value, rule)
    kept = set(map(as_picked, values))
    return column.map(lambda text: as_picked(text) in kept, bool)
