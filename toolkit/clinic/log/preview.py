"""A first look at a log, as `task=week` would read it."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from toolkit._util.errors import Doubt, InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.columns import Wanted, table_request
from toolkit.clinic.log.sessions import logged_sessions
from toolkit.clinic.log.slots import with_slots_told
from toolkit.clinic.log.status_words import Status
from toolkit.clinic.log.visit_log import VisitLog, read_log
from toolkit.clinic.results.fit import Lines
from toolkit.clinic.results.preview import Preview
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.best_sheet import best_sheet
from toolkit.tabular.cells import as_shown
from toolkit.tabular.columns import ColumnChoice
from toolkit.tabular.headers import Header
from toolkit.tabular.request import TableRequest
from toolkit.tabular.table import TOOK_A_COLUMN

ROWS = 5


def preview_of(log: LogSettings, needs_durations: bool = True) -> Preview:
    """What can be told of the log. If something stops the reading, the preview has it as its `obstacle`."""
    wanted = Wanted(durations=needs_durations, bookings=True, week=True)
    try:
        request = table_request(log, wanted)
        sheet, header = best_sheet(request, notes=[])
        below = (cells for line, cells in sheet.lines() if line > header.line and "".join(cells).strip())
        first_rows = list(islice(below, ROWS))
    except InputError as error:
        return Preview(obstacle=error.with_traceback(None))

    headers = [cell.strip() for cell in header.cells]
    found = Preview(tuple(filter(None, headers)))
    try:
        found = replace(found, columns=_recognised(request, header))
        visits = with_slots_told(read_log(log, wanted))
        found = _with_account(found, visits)
        found = _with_week(found, visits)
    except InputError as error:
        found = replace(found, obstacle=error.with_traceback(None))
    if isinstance(found.obstacle, Doubt) and not found.rows_read:
        with suppress(InputError):  # A fault further down has its turn once the doubt is settled.
            found = replace(found, rows_read=len(first_rows) + sum(1 for _ in below))
    places = {role: headers.index(name) for role, name in found.columns.items() if name in headers}
    return replace(found, rows=tuple(_shown(cells, places) for cells in first_rows))


def _recognised(request: TableRequest, header: Header) -> dict[str, str]:
    """The header for each role. A doubt about one column does not hide those that are clear."""
    choice = ColumnChoice(header.cells, request.roles, header.rows)
    try:
        request.take_columns(choice)
    except InputError:
        for role, places in choice.candidates.items():
            # The visits' numbers are never shown.
            if role != "visit" and set(places).isdisjoint(choice.chosen.values()):
                choice.take(role)
    return {role: choice.headers[place] for role, place in choice.chosen.items()}


def _with_account(found: Preview, log: VisitLog) -> Preview:
    """Each row is counted once: as a visit, as missed, as cancelled, or under its reason to be left out."""
    ledger = log.ledger
    missed = set(ledger.lines[log.away & ~ledger.used].tolist())
    cancelled = set()
    if log.statuses is not None:
        cancelled = set(ledger.lines[(log.statuses == Status.CANCELLED) & ~ledger.used].tolist())
    counted = missed | cancelled
    left_out = []
    for reason, lines in ledger.left_out.items():
        others = tuple(line for line in lines if line not in counted)
        if others:
            left_out.append(Lines(reason, others))
    visits = int(np.count_nonzero(ledger.used))
    return replace(
        found,
        columns=log.columns,
        unknown_statuses=log.unknown_statuses,
        rows_read=visits + sum(map(len, ledger.left_out.values())),
        visits=visits,
        missed=len(missed),
        cancelled=len(cancelled),
        left_out=tuple(left_out),
        has_only_slots=log.has_only_slots,
        notes=tuple(note for note in log.notes if not note.startswith(TOOK_A_COLUMN)),
    )


def _with_week(found: Preview, log: VisitLog) -> Preview:
    if log.calendar is None:
        remedy = Remedy(" Set ", Setting("log.day"), ".")
        raise Doubt(Message("It is not clear which column has the dates.", remedy), "log.day", found.headers)
    sessions = logged_sessions(log)
    labels = {"type": log.types, "doctor": log.doctors}
    return replace(
        found,
        doctors=len({session.doctor for session in sessions}),
        sessions=len(sessions),
        dates=log.first_and_last_date,
        names={role: tuple(each.names) for role, each in labels.items() if each is not None},
    )


def _shown(cells: list[str], places: dict[str, int]) -> dict[str, str]:
    """A row's cell for each role. The cells of other columns are never shown."""
    by_place = dict(enumerate(cells))  # A row may be shorter than the header.
    return {role: as_shown(by_place.get(place, "")) for role, place in places.items()}
