"""The sheets of an xlsx, xls or ods workbook, as lines of text. python-calamine reads them all."""

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit.tabular.cells import Line
from toolkit.tabular.files.xlsx import prepared

ZIP = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
#: A workbook's first bytes.
SIGNATURES = (ZIP, OLD_EXCEL)


class Workbook:
    """An open workbook. A sheet is loaded when its lines are first asked for."""

    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _refusing_damage(name):
            if data.startswith(ZIP):
                data = prepared(data, name)
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.name = name
        self.titles = [sheet.name for sheet in sheets]
        self.visible_titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self._sheet = cache(book.get_sheet_by_name)

    def lines(self, title: str) -> Iterator[Line]:
        with _refusing_damage(self.name):
            for line, cells in enumerate(self._sheet(title).iter_rows(), 1):
                # Most cells are text already, and a call for each would be slow.
                yield line, [cell if type(cell) is str else _cell_text(cell) for cell in cells]


@lru_cache(maxsize=4096, typed=True)  # Dates and minutes repeat, and writing them out is slow.
def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        return f"{cell:.16e}"  # In this form, no point can be taken for a thousands separator.
    if type(cell) is datetime.date:
        return f"{cell} 00:00:00"  # Calamine gives a time stamp at midnight as its date alone.
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell)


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
