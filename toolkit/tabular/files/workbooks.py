"""The sheets of an xlsx, xls or ods workbook, as lines of text. python-calamine reads them all."""

import datetime
import io
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit.tabular.cells import Line
from toolkit.tabular.files import ods
from toolkit.tabular.files.archives import open_archive
from toolkit.tabular.files.merged_cells import Merge
from toolkit.tabular.files.prepared import ErrorCell, Prepared
from toolkit.tabular.files.xls import prepared_xls
from toolkit.tabular.files.xlsx import prepared_xlsx
from toolkit.tabular.times.stamp import is_serial_date

ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
#: A workbook's first bytes.
SIGNATURES = (ZIP, OLD_EXCEL)
DAY = datetime.timedelta(days=1)


class Workbook:
    """An open workbook. A sheet is loaded when its lines are first asked for."""

    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _refusing_damage(name):
            prepared = _prepared(data, name)
            book = CalamineWorkbook.from_filelike(io.BytesIO(prepared.data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.name = name
        self.titles = [sheet.name for sheet in sheets]
        self.visible_titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self.counts_from_1904 = prepared.counts_from_1904
        self._merges = prepared.merges
        self._errors = prepared.errors
        self._sheet = cache(book.get_sheet_by_name)

    def lines(self, title: str) -> Iterator[Line]:
        errors = defaultdict[int, list[ErrorCell]](list)
        for error in self._errors.get(self.titles.index(title), ()):
            errors[error.line].append(error)
        from_1904 = self.counts_from_1904
        with _refusing_damage(self.name):
            left = self._first_column(title)
            for line, cells in enumerate(self._sheet(title).iter_rows(), 1):
                # Most cells are text already, and a call for each would be slow.
                texts = [
                    cell if type(cell) is str and cell[:2] != "PT" else _cell_text(cell, from_1904)
                    for cell in cells
                ]
                for error in errors.get(line, ()):
                    if 0 <= error.column - left < len(texts) and not texts[error.column - left]:
                        texts[error.column - left] = error.text
                yield line, texts

    def merges(self, title: str) -> list[Merge]:
        """The sheet's merged ranges, by the places that their cells have in its `lines`."""
        merges = list(self._merges.get(self.titles.index(title), ()))
        for (top, first), (bottom, last) in self._sheet(title).merged_cell_ranges or ():
            merges.append(Merge(top + 1, bottom + 1, range(first, last + 1)))
        left = self._first_column(title)
        return [
            merge._replace(places=range(merge.places.start - left, merge.places.stop - left))
            for merge in merges
        ]

    def _first_column(self, title: str) -> int:
        """Calamine leaves out the empty columns before this one."""
        start = self._sheet(title).start
        return start[1] if start else 0


def _prepared(data: bytes, name: str) -> Prepared:
    if data.startswith(OLD_EXCEL):
        return prepared_xls(data)
    archive = open_archive(data, name)
    if ods.CONTENT in archive.namelist():
        return ods.prepared_ods(data, archive, name)
    return prepared_xlsx(data, archive, name)


@lru_cache(maxsize=4096, typed=True)  # Dates and minutes repeat, and writing them out is slow.
def _cell_text(cell: object, counts_from_1904: bool) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        return f"{cell:.16e}"  # In this form, no point can be taken for a thousands separator.
    if type(cell) is datetime.date:
        return f"{cell} 00:00:00"  # Calamine gives a time stamp at midnight as its date alone.
    cell = ods.time_value(cell)
    if not isinstance(cell, datetime.timedelta):
        return str(cell)
    if is_serial_date(cell / DAY):  # A time stamp that is formatted to show only its time.
        origin = datetime.datetime(1904, 1, 1) if counts_from_1904 else datetime.datetime(1899, 12, 30)
        return str(origin + cell)
    minutes, seconds = divmod(abs(cell.total_seconds()), 60)
    sign = "-" if cell.days < 0 else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    """Turn whatever a damaged file raises into an error for the user."""
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust is no Exception.
        is_damage = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, InputError) or not is_damage:
            raise
        raise InputError(
            Message(
                f"{name} is not a readable workbook ({type(error).__name__}). It may be damaged, or "
                "have a password.",
                Remedy(" Save it again as plain .xlsx or CSV."),
            )
        ) from None
