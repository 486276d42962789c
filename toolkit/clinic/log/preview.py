"""A first look at a log, as `task=week` would read it."""

from dataclasses import replace
from itertools import islice

from toolkit._util.errors import Doubt, InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.columns import Wanted, table_request
from toolkit.clinic.log.sessions import logged_sessions
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.results.preview import Preview
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.best_sheet import best_sheet
from toolkit.tabular.cells import as_shown

ROWS = 5
WEEK = Wanted(bookings=True, week=True)


def preview_of(log: LogSettings) -> Preview:
    """What can be told of the log. If something stops the reading, the preview has it as its `obstacle`."""
    found = Preview()
    headers: list[str] = []
    first_rows: list[list[str]] = []
    try:
        request = table_request(log, WEEK)
        sheet, header = best_sheet(request, notes=[])
        headers = [cell.strip() for cell in header.cells]
        found = Preview(tuple(filter(None, headers)))

        below = (cells for line, cells in sheet.lines() if line > header.line and any(cells))
        first_rows = list(islice(below, ROWS))
        chosen = request.choose(headers).chosen
        found = replace(found, columns={role: headers[place] for role, place in chosen.items()})

        visits = read_log(log, WEEK)
        found = replace(found, columns=visits.columns, unknown_statuses=visits.unknown_statuses)
        if visits.calendar is None:
            raise Doubt(
                Message(
                    "It is not clear which column has the dates.", Remedy(" Set ", Setting("log.day"), ".")
                ),
                "log.day",
                found.headers,
            )

        sessions = logged_sessions(visits)
        doctors = {session.doctor for session in sessions}
        used = int(visits.ledger.used.sum())
        found = replace(found, visits=used, doctors=len(doctors), sessions=len(sessions))
    except InputError as error:
        found = replace(found, obstacle=error.with_traceback(None))
    places = {role: headers.index(name) for role, name in found.columns.items()}
    return replace(found, rows=tuple(_shown(cells, places) for cells in first_rows))


def _shown(cells: list[str], places: dict[str, int]) -> dict[str, str]:
    """A row's cell for each role. The cells of other columns are never shown."""
    by_place = dict(enumerate(cells))  # A row may be shorter than the header.
    return {role: as_shown(by_place.get(place, "")) for role, place in places.items()}
