"""Making an xlsx file safe for calamine to read.

Calamine gives an empty cell for an error such as #REF!, and for a formula whose value was never saved. It
also holds a sheet as a full rectangle, with a copy of each text, so a small file can fill the memory. A file
with such a sheet is changed in memory first, or refused.
"""

import re
import zipfile
from bisect import bisect_right
from collections import Counter

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit._util.text_files import MEGABYTE
from toolkit.tabular.cells import UNSAVED
from toolkit.tabular.files.archives import repacked
from toolkit.tabular.files.limits import MAX_ROWS, MOST_CELLS, too_many_cells, too_many_rows
from toolkit.tabular.files.prepared import Prepared

#: This keeps a sheet to about 1 GB.
MOST_TEXT_BYTES = 2**30

#: Some programs write a namespace before each tag, as in <x:c>.
_SPACE = rb"(?:\w+:)?"
#: A formula with no value after it, or with 0. A file seldom has one, and looking for one is quick.
ANY_DOUBTFUL_FORMULA = re.compile(
    rb"f(?:>| [^<>]*/>)\s*(?:<%bv ?/>|<%bv>0?</%bv>)?\s*</%bc>" % ((_SPACE,) * 4)
)
FORMULA_CELL = re.compile(
    rb"<(?P<space>%b)c(?P<attributes>(?: [^<>]*)?)>\s*" % _SPACE
    + rb"<(?P=space)f(?:[^<>]*/>|[^<>]*>[^<]*</(?P=space)f>)\s*"
    + rb"(?:<(?P=space)v ?/>|<(?P=space)v>(?P<value>[^<]*)</(?P=space)v>)?\s*</(?P=space)c>"
)
CELL_TYPE = re.compile(rb' t="(\w+)"')
#: A cell that is only formatted ends in "/>", and takes no room.
FILLED_CELL = re.compile(rb'c(?: [^<>]*?)? r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
CELL_COLUMN = re.compile(rb'(?<= r=")[A-Z]{1,3}(?=\d)')
MERGED_RANGE = re.compile(rb'(mergeCell ref=")([A-Z]{1,3})(\d+:)([A-Z]{1,3})')
END_OF_ROW = re.compile(rb"</%brow>" % _SPACE)
COUNTS_FROM_1904 = re.compile(rb'date1904="(1|true)"')
CALCULATES_ON_OPENING = re.compile(rb'fullCalcOnLoad="(1|true)"')
SHARED_TEXT = re.compile(rb"<%bsi(?: ?/>|>.*?</%bsi>)" % (_SPACE, _SPACE), re.DOTALL)
SHARED_TEXT_USE = re.compile(rb't="s"[^<>]*>\s*<%bv>(\d{1,9})<' % _SPACE)


def prepared_xlsx(data: bytes, archive: zipfile.ZipFile, name: str) -> Prepared:
    """The workbook `name`, as calamine should read it. Most need no change."""
    shared_texts = b"".join(archive.read(part) for part in _parts(archive, "sharedstrings"))
    about = b"".join(archive.read(part) for part in _parts(archive, "/workbook.xml"))
    # A program that cannot calculate stores nothing, or stores 0 and asks for the work to be done on opening.
    zero_may_be_unsaved = bool(CALCULATES_ON_OPENING.search(about))
    changed = {}
    for part in _parts(archive, "worksheets/"):
        original = archive.read(part)
        _refuse_too_many_rows(original, name)
        _refuse_too_much_text(original, shared_texts, name)
        sheet = original.replace(b' t="e"', b' t="str"')  # An error is then its text, as in a CSV file.
        sheet = _with_unsaved_formulas_marked(sheet, zero_may_be_unsaved)
        sheet = _small_enough(sheet, name)
        if sheet != original:
            changed[part] = sheet
    return Prepared(repacked(data, changed), bool(COUNTS_FROM_1904.search(about)))


def _parts(archive: zipfile.ZipFile, word: str) -> list[str]:
    return [part for part in archive.namelist() if part.endswith(".xml") and word in part.lower()]


def _refuse_too_many_rows(sheet: bytes, name: str) -> None:
    end_of_row = END_OF_ROW.search(sheet)
    if end_of_row and sheet.count(end_of_row[0]) > MAX_ROWS + 1:
        raise too_many_rows(name)


def _with_unsaved_formulas_marked(sheet: bytes, zero_may_be_unsaved: bool) -> bytes:
    """Put the text `UNSAVED` in place of each formula that has no value."""
    if not ANY_DOUBTFUL_FORMULA.search(sheet):
        return sheet
    # Where one formula has a value other than 0, the zeros of its column were worked out too.
    calculated = {
        _column_of(cell) for cell in FORMULA_CELL.finditer(sheet) if cell["value"] not in (None, b"", b"0")
    }

    def marked(cell: re.Match[bytes]) -> bytes:
        stated_type = CELL_TYPE.search(cell["attributes"])
        cell_type = stated_type[1] if stated_type else b"n"
        # Only a number can be missing: a formula that gives text may rightly give "".
        has_no_value = not cell["value"] and cell_type == b"n"
        zero_is_unsaved = zero_may_be_unsaved and _column_of(cell) not in calculated
        has_placeholder = zero_is_unsaved and cell["value"] == b"0" and cell_type in (b"n", b"b")
        if not has_no_value and not has_placeholder:
            return cell[0]
        space = cell["space"]
        attributes = CELL_TYPE.sub(b"", cell["attributes"])
        value = b"<%bv>%b</%bv>" % (space, UNSAVED.encode(), space)
        return b'<%bc%b t="str">%b</%bc>' % (space, attributes, value, space)

    return FORMULA_CELL.sub(marked, sheet)


def _column_of(cell: re.Match[bytes]) -> bytes:
    letters = CELL_COLUMN.search(cell["attributes"])
    return letters[0] if letters else b""


def _small_enough(sheet: bytes, name: str) -> bytes:
    """Close up the empty columns, if a stray cell far from the table makes the rectangle too large."""
    # A quick bound, which also counts the cells that are only formatted.
    last_row = max(map(int, re.findall(rb'row r="(\d{1,9})"', sheet)), default=0)
    if last_row > MAX_ROWS + 1:
        raise too_many_rows(name)
    far_columns = set(re.findall(rb' r="([A-Z]{2,3})\d', sheet))
    if last_row * max(map(_column_number, far_columns), default=26) <= MOST_CELLS:
        return sheet
    used_columns = set()
    last_row = 0
    for cell in FILLED_CELL.finditer(sheet):
        used_columns.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    if last_row * len(used_columns) > MOST_CELLS:
        raise too_many_cells(name, len(used_columns), last_row)
    return _closed_up(sheet, used_columns)


def _closed_up(sheet: bytes, used_columns: set[bytes]) -> bytes:
    numbers = sorted(map(_column_number, used_columns))

    def moved(letters: bytes) -> bytes:
        return _column_letters(max(1, bisect_right(numbers, _column_number(letters))))

    new_letters = {letters: moved(letters) for letters in used_columns}
    sheet = CELL_COLUMN.sub(lambda column: new_letters.get(column[0], column[0]), sheet)

    def moved_range(merge: re.Match[bytes]) -> bytes:
        if merge[2] not in used_columns:  # It holds no value, and must not come to cover one.
            return merge[1] + b"XFD" + merge[3] + b"XFD"
        return merge[1] + moved(merge[2]) + merge[3] + moved(merge[4])

    return MERGED_RANGE.sub(moved_range, sheet)


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _column_letters(number: int) -> bytes:
    letters = b""
    while number:
        number, place = divmod(number - 1, 26)
        letters = bytes([ord("A") + place]) + letters
    return letters


def _refuse_too_much_text(sheet: bytes, shared_texts: bytes, name: str) -> None:
    """A file stores each text once, however many cells show it."""
    longest = max(map(len, shared_texts.split(b"si>")))
    if longest * sheet.count(b't="s"') <= MOST_TEXT_BYTES:
        return
    uses = Counter(map(int, SHARED_TEXT_USE.findall(sheet)))
    size = sum(len(text) * uses[number] for number, text in enumerate(SHARED_TEXT.findall(shared_texts)))
    if size > MOST_TEXT_BYTES:
        raise InputError(
            Message(
                f"{name} has a sheet with over {MOST_TEXT_BYTES // MEGABYTE:,} MB of text in its cells, "
                "which is the limit.",
                Remedy(" Delete the columns of long texts."),
            )
        )
