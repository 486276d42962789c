"""A first look at a log, as `task=week` would read it."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

from toolkit._util.errors import Doubt, InputError
from toolkit.clinic.log.sessions import logged_sessions
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.results.preview import Preview
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.best_sheet import best_sheet
from toolkit.tabular.columns import Wanted, choose_columns
from toolkit.tabular.sheets import open_sheets
from toolkit.tabular.table import as_shown

ROWS = 5
WEEK = Wanted(bookings=True, week=True)


def preview_of(log: LogSettings) -> Preview:
    found, first = Preview(), list[list[str]]()
    try:
        sheets = open_sheets(log, "log.path", [])
        sheet, (line, cells) = best_sheet(sheets, log, WEEK, Path(log.path or "").name, [])
        headers = [cell.strip() for cell in cells]
        found = Preview(tuple(filter(None, headers)))
        first = list(islice((row for at, row in sheet.lines() if at > line and any(row)), ROWS))
        chosen = choose_columns(headers, log, WEEK, [])
        found = replace(found, columns={role: headers[at] for role, at in chosen.items()})
        read = read_log(log, WEEK)
        found = replace(found, columns=read.columns, unknown_statuses=read.unknown_statuses)
        if read.calendar is None:
            raise Doubt("It is not clear which column has the dates. Set log.day.", "log.day", found.headers)
        sessions = logged_sessions(read)
        doctors = len({each.doctor for each in sessions})
        found = replace(found, visits=int(read.ledger.used.sum()), doctors=doctors, sessions=len(sessions))
    except InputError as error:
        found = replace(found, obstacle=error.with_traceback(None))
    places = {role: headers.index(header) for role, header in found.columns.items()}
    rows = [{role: as_shown("".join(row[at : at + 1])) for role, at in places.items()} for row in first]
    return replace(found, rows=tuple(rows))
