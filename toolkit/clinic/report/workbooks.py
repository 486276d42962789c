"""Workbooks for the front desk, in which a user's text never becomes a formula."""

import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from toolkit.clinic.report import week
from toolkit.report import words
from toolkit.report.flat_rows import columns_of
from toolkit.report.formats import Clock, printable
from toolkit.report.spreadsheets import template_rows
from toolkit.results.result import Result
from toolkit.results.study import Study

DESK_COLUMNS = {"Day": 9, "Time": 9, "Visit type": 22, "Slot (min)": 11, "Patient's name": 42}
ACCENT, WASH, AMBER = "14638F", "EEF5FA", "FFF6E5"
FONT = "Calibri"
LONGEST_TITLE = 31


def plan_workbook(study: Study) -> bytes:
    run, clock, book = study[0], Clock.of(study), Workbook()
    if study.fit:  # Programs read a plan's first sheet as a table.
        rows = template_rows(run, clock)
        columns = columns_of(rows)
        page = _Page(book.active, "Template", [20 if name == "type" else 12 for name in columns])
        page.header(columns)
        page.sheet.freeze_panes = "A2"
        for row in rows:
            page.row([_time(row[name]) if name == "time" else row[name] for name in columns])
    desk = _Page(book.create_sheet() if study.fit else book.active, "To print", list(DESK_COLUMNS.values()))
    desk.heading(words.title(study))
    _session(desk, run, clock)
    about = _Page(book.create_sheet(), "About", [110])
    about.paragraphs([*words.opening(study, clock), *words.gain(study)])
    about.paragraphs([*(study.fit.warnings if study.fit else ()), *run.warnings], AMBER)
    about.paragraphs(words.source(study.fit) if study.fit else [])
    return _saved(book)


def week_workbook(study: Study) -> bytes:
    book, table = Workbook(), week.overview(study)
    page = _Page(book.active, "The week", [24, *[19] * (len(table.columns) - 1)], landscape=True)
    page.heading(words.title(study))
    page.paragraphs(words.source(study.fit) if study.fit else [])
    page.paragraphs(week.doubts(study), AMBER)
    page.paragraphs(week.headline(study), WASH)
    page.heading(table.title, size=11)
    page.header(table.columns)
    for row in table.rows:
        page.row(row)
    if others := [each for each in week.all_warnings(study) if each not in week.doubts(study)]:
        page.heading("Warnings", size=11)
        page.paragraphs(others, AMBER)
    for doctor, runs in week.by_doctor(study):
        title = _sheet_title(doctor or "Template", book.sheetnames)
        _doctors_sheet(_Page(book.create_sheet(), title, list(DESK_COLUMNS.values())), doctor, runs)
    return _saved(book)


def slots(run: Result) -> list[float]:
    """For each patient, the minutes to the next later appointment, to a break or to the end."""
    assert run.schedule is not None
    schedule, pauses = run.schedule, [start for start, _ in run.problem.breaks] if run.problem else []
    borders = sorted({*schedule.starts, *pauses, schedule.end})
    following = dict(pairwise(borders))
    return [
        round(following.get(start, start) - start, 2)
        for start, size in zip(schedule.starts, schedule.patients, strict=True)
        for _ in range(size)
    ]


def _doctors_sheet(page: "_Page", doctor: str | None, runs: list[Result]) -> None:
    """Each weekday prints on a page of its own."""
    for place, (weekday, sessions) in enumerate(
        groupby(runs, lambda run: run.session and run.session.weekday)
    ):
        if place:
            page.sheet.row_breaks.append(Break(id=page.line))
        page.heading(", ".join(filter(None, [doctor, weekday])) or "Every day")
        for run in sessions:
            if run.schedule is None:
                page.paragraphs([f"{week.when(run)}: not planned. {run.reason}"], AMBER)
            else:
                clock = Clock.of_run(run)
                page.heading(f"{week.when(run)} to {clock(run.schedule.end)}: {week.verdict(run)}", size=11)
                _session(page, run, clock)


def _session(page: "_Page", run: Result, clock: Clock) -> None:
    page.paragraphs([*words.doubt(run), *run.warnings], AMBER)
    page.header([name if name != "Time" or clock.opens is not None else "Minute" for name in DESK_COLUMNS])
    lines = [
        (row["start"], row.get("type"), slot)
        for row, slot in zip(template_rows(run, clock), slots(run), strict=True)
    ]
    lines += [(start, "(break)", stop - start) for start, stop in (run.problem.breaks if run.problem else ())]
    for start, kind, minutes in sorted(lines, key=lambda line: line[0]):
        time = start if clock.opens is None else _time(clock(start))
        page.row([run.session and run.session.weekday, time, kind, minutes, None], height=23)


def _time(text: str) -> datetime.time:
    return datetime.time.fromisoformat(text)


def _sheet_title(name: str, taken: Sequence[str]) -> str:
    """Excel forbids some signs, long titles, the title "History", and two that differ only in case."""
    clean = re.sub(r"[\[\]:*?/\\'\s]+", " ", printable(name)).strip() or "Doctor"
    while len(clean.encode("utf-16-le")) > 2 * (LONGEST_TITLE - 4):
        clean = clean[:-1]
    known = {"history", *(title.casefold() for title in taken)}
    titles = (f"{clean} {number}" if number > 1 else clean for number in range(1, len(known) + 2))
    return next(title for title in titles if title.casefold() not in known)


def _saved(book: Workbook) -> bytes:
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


class _Page:
    """A sheet that is filled from the top, and prints one page wide."""

    def __init__(self, sheet: Worksheet, title: str, widths: list[int], landscape: bool = False) -> None:
        self.sheet, self._widths = sheet, widths
        #: The last line that is filled.
        self.line = 0
        sheet.title, sheet.sheet_view.showGridLines = title, False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight, sheet.page_setup.paperSize = 0, sheet.PAPERSIZE_A4
        sheet.page_setup.orientation = "landscape" if landscape else "portrait"
        sheet.page_margins.top = sheet.page_margins.bottom = 0.5
        for place, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(place)].width = width

    def heading(self, text: str, size: int = 15) -> None:
        (cell,) = self._next([text])
        cell.font = Font(FONT, bold=True, size=size, color=ACCENT)
        self.sheet.row_dimensions[self.line].height = 26

    def paragraphs(self, texts: Iterable[str], fill: str | None = None) -> None:
        for text in texts:
            (cell,) = self._next([text])
            cell.alignment = Alignment(wrap_text=True, vertical="center")
            cell.fill = PatternFill("solid", fgColor=fill) if fill else PatternFill()
            if len(self._widths) > 1:
                self.sheet.merge_cells(None, self.line, 1, self.line, len(self._widths))
            # No program fits a merged cell's height to its text.
            self.sheet.row_dimensions[self.line].height = 4 + 15 * math.ceil(len(text) / sum(self._widths))

    def header(self, names: Sequence[str]) -> None:
        for cell in self._next(names):
            cell.font = Font(FONT, 11, bold=True, color="FFFFFF")
            cell.fill = PatternFill("solid", fgColor=ACCENT)
            cell.alignment = Alignment(wrap_text=True, vertical="center")

    def row(self, values: Sequence[object], height: int | None = None) -> None:
        for cell in self._next(values):
            cell.border = Border(bottom=Side("thin", color="B8C2CC"))
            cell.alignment = Alignment(horizontal="left", vertical="center")
            if isinstance(cell.value, datetime.time):
                cell.number_format = "hh:mm:ss" if cell.value.second else "hh:mm"
        self.sheet.row_dimensions[self.line].height = height

    def _next(self, values: Sequence[object]) -> list[Cell]:
        self.line += 1
        cells = []
        for place, value in enumerate(values, 1):
            cells.append(
                self.sheet.cell(self.line, place, printable(value) if isinstance(value, str) else value)
            )
            if isinstance(value, str):
                cells[-1].data_type, cells[-1].quotePrefix = "s", True
        return cells
