"""The steps from a log's file to a table with one row for each booking."""

from dataclasses import replace

from toolkit._util.errors import SettingError
from toolkit.clinic.log.columns import Wanted, table_request
from toolkit.clinic.log.merging import with_merged_names
from toolkit.clinic.log.rows.doctors import with_every_doctor
from toolkit.clinic.log.rows.events import from_events, has_events, has_one_clock
from toolkit.clinic.log.rows.identity import Rows
from toolkit.clinic.log.rows.other_work import without_other_work
from toolkit.clinic.log.rows.repeats import without_repeats
from toolkit.clinic.log.rows.stages import only_the_doctors_stage
from toolkit.clinic.log.times.period import within_period
from toolkit.clinic.log.times.time_cells import with_plain_times
from toolkit.clinic.settings.log import NO_COLUMN, LogSettings
from toolkit.tabular.reading import read_table
from toolkit.tabular.table import Table


def read_bookings(log: LogSettings, wanted: Wanted, notes: list[str]) -> Table:
    """Every row that is not kept is among the table's `skipped`, with its reason."""
    table = within_period(with_merged_names(_read(log, wanted, notes), log, notes), log)
    rows = Rows(without_other_work(table, log, notes), log)
    steps = [only_the_doctors_stage, with_every_doctor]
    if log.visit != NO_COLUMN:
        steps.append(without_repeats)
    for step in steps:
        table = step(rows, notes)
        if table is not rows.table:
            rows = Rows(table, log)
    return table


def _read(log: LogSettings, wanted: Wanted, notes: list[str]) -> Table:
    """The table with plain times, in which the events of one booking are one row."""
    found: list[str] = []
    table = read_table(table_request(log, wanted), found)
    is_of_events = has_one_clock(table) and has_events(table)
    if has_one_clock(table) and not is_of_events:
        if log.finish is not None:
            rule = "that is the column of starts too, and the log has no row for each change of status."
            raise SettingError("log.finish", log.finish, rule)
        # Only the rows could show that the headers were misleading.
        return _read(log, replace(wanted, events=False), notes)
    notes += found
    table = with_plain_times(table, log, wanted, notes)
    if is_of_events:
        return from_events(table, log, notes)
    for name in ("start_event", "finish_event"):
        if getattr(log, name) is not None:
            notes.append(f"log.{name} is not used, since the log has no row for each change of status.")
    return table
