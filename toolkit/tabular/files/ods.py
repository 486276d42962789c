"""Making an ods file safe for calamine to read.

Calamine cuts a long sheet short in silence, gives an empty cell for an error such as #REF!, and does not say
which cells are merged.
"""

import datetime
import re
import zipfile
from itertools import chain, pairwise

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit.tabular.cells import UNSAVED
from toolkit.tabular.files.archives import repacked
from toolkit.tabular.files.merged_cells import Merge
from toolkit.tabular.files.prepared import Prepared

CONTENT = "content.xml"
#: Calamine reads no further.
LAST_LINE = 1_048_576

START_OF_SHEET = re.compile(rb"<table:table[\s>]")
START_OF_ROW = re.compile(rb"<table:table-row(?=[\s/>])")
CELL_TAG = re.compile(rb"<table:(?:covered-)?table-cell(?=[\s/>])([^<>]*)>")
COUNTS_FROM_1904 = re.compile(rb"<table:null-date[^<>]*1904-01-01")
#: An error has these in place of a value. Without them, the text that the cell shows is read.
MARKS_OF_AN_ERROR = (b' office:string-value=""', b' calcext:value-type="error"')
#: A formula that shows nothing, and does not even say what kind of value it has.
UNSAVED_FORMULA = re.compile(
    rb"<table:table-cell(?![^<>]*value-type)(?=[^<>]* table:formula=)([^<>]*?)(?:/>|>\s*</table:table-cell>)"
)
#: LibreOffice's rounding can leave a part below 0, as in PT10H0-1M59.9999S.
TIME_VALUE = re.compile(r"PT(\d{1,7})H0?(-?\d\d?)M0?(-?\d\d?(?:\.\d+)?)S")


def prepared_ods(data: bytes, archive: zipfile.ZipFile, name: str) -> Prepared:
    original = archive.read(CONTENT)
    about, *sheets = START_OF_SHEET.split(original)
    merges = {place: _merges_within_limit(sheet, name) for place, sheet in enumerate(sheets)}
    content = original
    for mark in MARKS_OF_AN_ERROR:
        content = content.replace(mark, b"")
    if b"table:formula=" in content:
        marked = rb'<table:table-cell\1 office:value-type="string" office:string-value="%b"/>'
        content = UNSAVED_FORMULA.sub(marked % UNSAVED.encode(), content)
    if content != original:
        data = repacked(data, {CONTENT: content})
    return Prepared(data, bool(COUNTS_FROM_1904.search(about)), merges)


def time_value(cell: object) -> object:
    """The cell as a `timedelta`, if it is a time that calamine left as text, such as one of over a day."""
    match = TIME_VALUE.fullmatch(cell) if isinstance(cell, str) else None
    if match is None:
        return cell
    hours, minutes, seconds = map(float, match.groups())
    return datetime.timedelta(hours=hours, minutes=minutes, seconds=round(seconds, 3))


def _merges_within_limit(sheet: bytes, name: str) -> list[Merge]:
    """The sheet's merged ranges. It is refused if it has a value beyond `LAST_LINE`."""
    merges = []
    lines = 0
    # Rows are cut out one by one, so that a long sheet is refused before its end is seen.
    starts = (start.start() for start in START_OF_ROW.finditer(sheet))
    for start, end in pairwise(chain(starts, [len(sheet)])):
        row = sheet[start:end]
        if b"-spanned=" in row:
            merges += _merges_in(row, lines + 1)
        lines += _count(row, b"rows-repeated")
        if lines > LAST_LINE and b"office:value-type=" in row:
            cause = f"{name} has a sheet of over {LAST_LINE:,} rows, which is the limit for an ods file."
            raise InputError(Message(cause, Remedy(" Save it as CSV, or use a part of it.")))
    return merges


def _merges_in(row: bytes, line: int) -> list[Merge]:
    merges = []
    column = 0
    for attributes in CELL_TAG.findall(row):
        height = _count(attributes, b"rows-spanned")
        width = _count(attributes, b"columns-spanned")
        if height * width > 1:
            merges.append(Merge(line, line + height - 1, range(column, column + width)))
        column += _count(attributes, b"columns-repeated")
    return merges


def _count(xml: bytes, attribute: bytes) -> int:
    """The number in an attribute such as table:number-rows-repeated, which is 1 unless it is stated."""
    if attribute not in xml:
        return 1
    stated = re.search(rb"table:number-%b=[\"'](\d+)" % attribute, xml)
    return int(stated[1]) if stated else 1
