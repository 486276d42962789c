"""A sheet of a workbook, in which a user's text never becomes a formula."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from toolkit.report.formats import printable

#: The report's colours.
ACCENT = "14638F"
WASH = "EEF5FA"
AMBER = "FFF6E5"
FONT = "Calibri"
#: Excel's limit, in units of UTF-16.
LONGEST_TITLE = 31


class Sheet:
    """A new sheet that is filled from the top, and prints one page wide. `widths` are in letters."""

    def __init__(self, book: Workbook, title: str, widths: Sequence[int], landscape: bool = False) -> None:
        self._widths = widths
        #: The last line that is filled.
        self._line = 0
        sheet = book.create_sheet(_allowed_title(title, book.sheetnames))
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
        sheet.page_setup.orientation = "landscape" if landscape else "portrait"
        sheet.page_margins.top = 0.5
        sheet.page_margins.bottom = 0.5
        for place, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(place)].width = width
        self._sheet = sheet

    def heading(self, text: str, size: int = 15) -> None:
        (cell,) = self._next_line([text], height=26)
        cell.font = Font(FONT, bold=True, size=size, color=ACCENT)

    def paragraphs(self, texts: Iterable[str], colour: str | None = None) -> None:
        for text in texts:
            # No program fits a merged cell's height to its text.
            lines = math.ceil(len(text) / sum(self._widths))
            (cell,) = self._next_line([text], height=4 + 15 * lines)
            cell.alignment = Alignment(wrap_text=True, vertical="center")
            if colour:
                cell.fill = PatternFill("solid", fgColor=colour)
            if len(self._widths) > 1:
                self._sheet.merge_cells(None, self._line, 1, self._line, len(self._widths))

    def header(self, names: Sequence[str]) -> None:
        for cell in self._next_line(names):
            cell.font = Font(FONT, 11, bold=True, color="FFFFFF")
            cell.fill = PatternFill("solid", fgColor=ACCENT)
            cell.alignment = Alignment(wrap_text=True, vertical="center")

    def row(self, values: Sequence[object], height: int | None = None) -> None:
        for cell in self._next_line(values, height):
            cell.border = Border(bottom=Side("thin", color="B8C2CC"))
            cell.alignment = Alignment(horizontal="left", vertical="center")
            if isinstance(cell.value, datetime.time):
                cell.number_format = "hh:mm:ss" if cell.value.second else "hh:mm"

    def freeze(self) -> None:
        """Keep the lines so far in view when the rest is scrolled."""
        self._sheet.freeze_panes = f"A{self._line + 1}"

    def new_page(self) -> None:
        """Have what follows printed at the top of a page."""
        if self._line:
            self._sheet.row_breaks.append(Break(id=self._line))

    def _next_line(self, values: Sequence[object], height: int | None = None) -> list[Cell]:
        self._line += 1
        self._sheet.row_dimensions[self._line].height = height
        cells = []
        for place, value in enumerate(values, 1):
            cell = self._sheet.cell(self._line, place)
            if isinstance(value, str):
                cell.value = printable(value)
                cell.data_type = "s"
                cell.quotePrefix = True
            else:
                cell.value = value
            cells.append(cell)
        return cells


def _allowed_title(name: str, taken: Sequence[str]) -> str:
    """Excel forbids some signs, long titles, the title "History", and two that differ only in case."""
    clean = re.sub(r"[\[\]:*?/\\'\s]+", " ", printable(name)).strip()
    if not clean:
        clean = "Doctor"
    room_for_a_number = 4
    while len(clean.encode("utf-16-le")) > 2 * (LONGEST_TITLE - room_for_a_number):
        clean = clean[:-1]
    forbidden = {"history", *(title.casefold() for title in taken)}
    title = clean
    number = 1
    while title.casefold() in forbidden:
        number += 1
        title = f"{clean} {number}"
    return title
