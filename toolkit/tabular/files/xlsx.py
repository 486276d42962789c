"""Making an xlsx file safe for calamine to read.

Calamine gives an empty cell for an error such as #REF!, and for a formula whose value was never saved. It
also holds a sheet as a full rectangle, with a copy of each text, so a small file can fill the memory. A file
with such a sheet is changed in memory first, or refused.
"""

import io
import re
import zipfile
from collections import Counter

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit._util.text_files import MEGABYTE
from toolkit.tabular.cells import UNSAVED

MAX_UNPACKED_MEGABYTES = 512
# Each of these keeps a sheet to about 1 GB.
MOST_CELLS = 30_000_000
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
SHARED_TEXT = re.compile(rb"<%bsi(?: ?/>|>.*?</%bsi>)" % (_SPACE, _SPACE), re.DOTALL)
SHARED_TEXT_USE = re.compile(rb't="s"[^<>]*>\s*<%bv>(\d{1,9})<' % _SPACE)


def prepared(data: bytes, name: str) -> bytes:
    """The zipped workbook `name`, as calamine should read it. Most need no change."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(part.file_size for part in archive.infolist()) / MEGABYTE
    if unpacked > MAX_UNPACKED_MEGABYTES:
        raise InputError(
            Message(
                f"{name} unpacks to {unpacked:,.0f} MB, and the limit is {MAX_UNPACKED_MEGABYTES} MB.",
                Remedy(" Save it as CSV."),
            )
        )
    shared_texts = b"".join(archive.read(part) for part in _parts(archive, "sharedstrings"))
    about = b"".join(archive.read(part) for part in _parts(archive, "/workbook.xml"))
    # A program that cannot calculate stores nothing, or stores 0 and asks for the work to be done on opening.
    zero_is_unsaved = b'fullCalcOnLoad="1"' in about
    changed = {}
    for part in _parts(archive, "worksheets/"):
        original = archive.read(part)
        _refuse_too_much_text(original, shared_texts, name)
        sheet = original.replace(b' t="e"', b' t="str"')  # An error is then its text, as in a CSV file.
        sheet = _with_unsaved_formulas_marked(sheet, zero_is_unsaved)
        sheet = _small_enough(sheet, name)
        if sheet != original:
            changed[part] = sheet
    if not changed:
        return data
    return _repacked(archive, changed)


def _parts(archive: zipfile.ZipFile, word: str) -> list[str]:
    return [part for part in archive.namelist() if part.endswith(".xml") and word in part.lower()]


def _repacked(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for part in dict.fromkeys(archive.namelist()):
            copy.writestr(part, changed.get(part) or archive.read(part))
    return packed.getvalue()


def _with_unsaved_formulas_marked(sheet: bytes, zero_is_unsaved: bool) -> bytes:
    """Put the text `UNSAVED` in place of each formula that has no value."""

    def marked(cell: re.Match[bytes]) -> bytes:
        stated_type = CELL_TYPE.search(cell["attributes"])
        cell_type = stated_type[1] if stated_type else b"n"
        # Only a number can be missing: a formula that gives text may rightly give "".
        has_no_value = not cell["value"] and cell_type == b"n"
        has_placeholder = zero_is_unsaved and cell["value"] == b"0" and cell_type in (b"n", b"b")
        if not has_no_value and not has_placeholder:
            return cell[0]
        space = cell["space"]
        attributes = CELL_TYPE.sub(b"", cell["attributes"])
        value = b"<%bv>%b</%bv>" % (space, UNSAVED.encode(), space)
        return b'<%bc%b t="str">%b</%bc>' % (space, attributes, value, space)

    if ANY_DOUBTFUL_FORMULA.search(sheet):
        return FORMULA_CELL.sub(marked, sheet)
    return sheet


def _small_enough(sheet: bytes, name: str) -> bytes:
    """Close up the empty columns, if a stray cell far from the table makes the rectangle too large."""
    # A quick bound, which also counts the cells that are only formatted.
    last_row = max(map(int, re.findall(rb'row r="(\d{1,9})"', sheet)), default=0)
    far_columns = set(re.findall(rb' r="([A-Z]{2,3})\d', sheet))
    if last_row * max(map(_column_number, far_columns), default=26) <= MOST_CELLS:
        return sheet
    used_columns = set()
    last_row = 0
    for cell in FILLED_CELL.finditer(sheet):
        used_columns.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    if last_row * len(used_columns) > MOST_CELLS:
        raise InputError(
            Message(
                f"{name} has a sheet with cells in {len(used_columns):,} columns, down to row "
                f"{last_row:,}. The limit is {MOST_CELLS:,} cells, counting the empty ones.",
                Remedy(" Delete what lies outside the table, or save it as CSV."),
            )
        )
    in_order = sorted(used_columns, key=_column_number)
    closed_up = {letters: _column_letters(number) for number, letters in enumerate(in_order, 1)}
    return CELL_COLUMN.sub(lambda column: closed_up.get(column[0], column[0]), sheet)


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
                f"{name} has a sheet with {size / MEGABYTE:,.0f} MB of text in its cells, and the "
                f"limit is {MOST_TEXT_BYTES // MEGABYTE:,} MB.",
                Remedy(" Delete the columns of long texts."),
            )
        )
