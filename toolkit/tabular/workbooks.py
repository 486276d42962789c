"""The sheets of an xlsx, xls or ods workbook, as lines of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from typing import TypeAlias

from toolkit._util.errors import InputError, SettingError
from toolkit._util.text_files import MEGABYTE

#: A line's number, and its cells as text.
Line: TypeAlias = tuple[int, list[str]]
Rows: TypeAlias = Callable[[str], Iterable[Sequence[object]]]

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
SIGNATURES = (ZIP, OLD_EXCEL)
MAX_UNPACKED_MEGABYTES = 512
# Calamine holds a sheet as a full rectangle, with a copy of each text. These keep that to about 1 GB.
MOST_CELLS, MOST_TEXT = 30_000_000, 2**30
#: Stands for a formula whose value was never worked out. No cell can hold this text.
UNSAVED = "\0formula"
WITHOUT_VALUE = re.compile(rb"(</f>|<f [^>]*/>)(<v ?/>|<v></v>|<v>0</v>)?</c>")


def worksheets(
    data: bytes, name: str, wanted: str | None, notes: list[str]
) -> dict[str, Callable[[], Iterator[Line]]]:
    """The visible sheets by title, or the one that is asked for."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _readable(name):
        is_plain = not data.startswith(ZIP) or _is_plain(zipfile.ZipFile(io.BytesIO(data)), name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        named = [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        if not named:
            raise SettingError("log.sheet", wanted, f"the sheets of {name} are: {', '.join(titles)}.")
        titles = named
    elif len(titles) < len(sheets):
        notes.append("The workbook's hidden sheets were not read. To read one, name it in log.sheet.")
    loaded = cache(book.get_sheet_by_name)
    rows: Rows = (lambda title: loaded(title).iter_rows()) if is_plain else _careful_reader(data)
    return {title: partial(_lines, rows, title, name) for title in titles}


def _is_plain(archive: zipfile.ZipFile, name: str) -> bool:
    """Whether calamine can read it. It would take a formula without a value for an empty cell."""
    unpacked = sum(part.file_size for part in archive.infolist()) / MEGABYTE
    if unpacked > MAX_UNPACKED_MEGABYTES:
        raise InputError(
            f"{name} unpacks to {unpacked:,.0f} MB, and the limit is {MAX_UNPACKED_MEGABYTES} MB. Save "
            "it as CSV."
        )
    parts = [part for part in archive.namelist() if part.endswith(".xml")]
    texts = b"".join(archive.read(part) for part in parts if "sharedstrings" in part.lower())
    longest = max(map(len, texts.split(b"si>")))
    for xml in (archive.read(part) for part in parts if "worksheets/" in part.lower()):
        rows = max(map(int, re.findall(rb'row r="(\d{1,9})"', xml)), default=0)
        wide = set(re.findall(rb' r="([A-Z]{2,3})\d', xml))
        columns = max((26 ** (len(letters) - 1) * (letters[0] - 63) for letters in wide), default=26)
        if rows * columns > MOST_CELLS or longest * xml.count(b't="s"') > MOST_TEXT or _lacks_values(xml):
            return False
    return True


def _lacks_values(xml: bytes) -> bool:
    return b"<f" in xml and WITHOUT_VALUE.search(xml) is not None


def _careful_reader(data: bytes) -> Rows:
    """openpyxl is many times slower, but it goes row by row and can see formulas."""
    import openpyxl

    @cache
    def opened(values: bool) -> "openpyxl.Workbook":
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which are not read.
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)

    def rows(title: str) -> Iterator[list[object]]:
        sheets = [opened(values)[title] for values in (True, False)]
        for sheet in sheets:
            sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the rows short.
        for cells, sources in zip(sheets[0].iter_rows(), sheets[1].iter_rows(), strict=True):
            yield [
                UNSAVED if source.data_type == "f" and is_unsaved(cell) else cell.value
                for cell, source in zip(cells, sources, strict=True)
            ]

    def is_unsaved(cell: "openpyxl.cell.Cell") -> bool:
        # Programs that cannot calculate store nothing, or store 0 and ask for the work to be done on opening.
        if cell.value is None:
            return bool(cell.data_type == "n")
        return asks_to_calculate and cell.value in (0, datetime.time())

    archive = zipfile.ZipFile(io.BytesIO(data))
    about = b"".join(archive.read(part) for part in archive.namelist() if part.endswith("/workbook.xml"))
    asks_to_calculate = b'fullCalcOnLoad="1"' in about
    return rows


def _lines(rows: Rows, title: str, name: str) -> Iterator[Line]:
    with _readable(name):
        for line, cells in enumerate(rows(title), 1):
            yield line, [cell if type(cell) is str else _cell_text(cell) for cell in cells]


@lru_cache(maxsize=4096, typed=True)  # Dates and minutes repeat, and writing them out is slow.
def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # In the second form, no point can be taken for a thousands separator.
        return str(int(cell)) if cell.is_integer() else f"{cell:.16e}"
    if type(cell) is datetime.date:
        return f"{cell} 00:00:00"  # Calamine gives a time stamp at midnight as its date alone.
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if cell is None else str(cell)


@contextmanager
def _readable(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust is no Exception.
        is_damage = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, InputError) or not is_damage:
            raise
        raise InputError(
            f"{name} is not a readable workbook ({type(error).__name__}). It may be damaged, or have a "
            "password. Save it again as plain .xlsx or CSV."
        ) from None
