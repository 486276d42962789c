"""Workbooks for the front desk."""

import datetime
import io
from dataclasses import dataclass
from itertools import groupby, pairwise

from openpyxl import Workbook

from toolkit.clinic.report import before_after, fitted, gain, simpler, standing, week
from toolkit.clinic.report.sheets import AMBER, WASH, Sheet
from toolkit.report.csv_files import template_rows
from toolkit.report.flat_rows import appointment_rows
from toolkit.report.formats import Clock
from toolkit.report.table import columns_of
from toolkit.results.result import Result
from toolkit.results.study import Study

#: Of the day, the time, the type, the slot and the patient's name.
DESK_WIDTHS = (9, 9, 22, 11, 42)


@dataclass(frozen=True)
class Slot:
    """A line of the sheet that the front desk books into."""

    start: float
    #: The patient's type, or the word for a break.
    use: str | None
    minutes: float


def plan_workbook(study: Study, title: str, clock: Clock) -> bytes:
    run = study[0]
    book = _empty_workbook()
    if study.fit:  # Programs read a plan's first sheet as a table.
        _add_plain_table(book, run, clock)
    desk = Sheet(book, "To print", DESK_WIDTHS)
    desk.heading(title)
    _add_session(desk, run, clock)
    about = Sheet(book, "About", [110])
    about.paragraphs([*before_after.opening(run, clock), *gain.sentences(study)])
    about.paragraphs([*fitted.warnings(study.fit), *run.warnings], AMBER)
    about.paragraphs(fitted.source(study.fit))
    return _saved(book)


def week_workbook(study: Study, title: str) -> bytes:
    book = _empty_workbook()
    table = week.overview(study)
    widths = [24] + [19] * (len(table.columns) - 1)
    sheet = Sheet(book, "The week", widths, landscape=True)
    sheet.heading(title)
    sheet.paragraphs(fitted.source(study.fit))
    sheet.paragraphs(week.doubts(study), AMBER)
    sheet.paragraphs(week.headline(study), WASH)
    sheet.heading(table.title, size=11)
    sheet.header(table.columns)
    for row in table.rows:
        sheet.row(row)
    warnings = [*fitted.warnings(study.fit), *week.not_planned(study), *week.cautions(study)]
    if not study.complete:
        warnings.insert(0, "The week is unfinished: some sessions are still to be planned.")
    if warnings:
        sheet.heading("Warnings", size=11)
        sheet.paragraphs(warnings, AMBER)
    for doctor, runs in week.by_doctor(study):
        _add_doctors_sheet(book, doctor, runs)
    return _saved(book)


def _add_plain_table(book: Workbook, run: Result, clock: Clock) -> None:
    """The rows of template.csv."""
    rows = template_rows(standing.without_doubted_waits(run), clock)
    widths = dict.fromkeys(columns_of(rows), 12)
    if "type" in widths:
        widths["type"] = 20
    sheet = Sheet(book, "Template", list(widths.values()))
    sheet.header(list(widths))
    sheet.freeze()
    for row in rows:
        if "time" in row:
            row["time"] = _time(row["start"], clock)
        sheet.row(list(row.values()))


def _add_doctors_sheet(book: Workbook, doctor: str | None, runs: list[Result]) -> None:
    """Each weekday prints on a page of its own."""
    sheet = Sheet(book, doctor or "Template", DESK_WIDTHS)
    for weekday, sessions in groupby(runs, week.weekday_of):
        sheet.new_page()
        names = [name for name in (doctor, weekday) if name]
        sheet.heading(", ".join(names) or "Every day")
        for run in sessions:
            if run.schedule is None:
                sheet.heading(f"{week.when(run)}: no template", size=11)
            else:
                clock = week.clock_of(run)
                sheet.heading(f"{week.when(run)} to {clock(run.schedule.end)}", size=11)
                _add_session(sheet, run, clock)


def _add_session(sheet: Sheet, run: Result, clock: Clock) -> None:
    """Only what to book. Doubts and warnings are for the manager, on the overview."""
    sheet.paragraphs(simpler.how_to_book(run))
    if standing.is_unsure(run) and not (standing.has_todays_times(run) or standing.is_adopted(run)):
        sheet.paragraphs(["These times are only a draft."])
    time_header = "Minute" if clock.opens is None else "Time"
    sheet.header(["Day", time_header, "Visit type", "Slot (min)", "Patient's name"])
    for slot in _slots(run):
        sheet.row([week.weekday_of(run), _time(slot.start, clock), slot.use, slot.minutes, None], height=23)


def _slots(run: Result) -> list[Slot]:
    """Unless its type decides, a slot lasts until the next later appointment, a break or the end."""
    assert run.schedule is not None
    breaks = []
    if run.problem is not None:
        breaks = [Slot(start, "(break)", stop - start) for start, stop in run.problem.breaks]
    borders = sorted({*run.schedule.starts, *(each.start for each in breaks), run.schedule.end})
    following = dict(pairwise(borders))
    of_types = simpler.adopted_slots(run)
    slots = []
    for row in appointment_rows(run):
        start = row["start"]
        minutes = of_types.get(row.get("type", ""), round(following.get(start, start) - start, 2))
        slots.append(Slot(start, row.get("type"), minutes))
    return sorted(slots + breaks, key=lambda slot: slot.start)


def _time(minute: float, clock: Clock) -> float | datetime.time:
    if clock.opens is None:
        return minute
    return datetime.time.fromisoformat(clock(minute))


def _empty_workbook() -> Workbook:
    book = Workbook()
    book.remove(book.active)
    return book


def _saved(book: Workbook) -> bytes:
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
