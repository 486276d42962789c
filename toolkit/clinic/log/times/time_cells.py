"""Putting a log's times into one plain form, before anything is measured with them."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Flags
from toolkit.clinic.log.columns import Wanted
from toolkit.clinic.log.times.time_zones import TIME_ROLES, on_the_clinics_clock
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.lengths.minutes import LONGEST_TYPICAL
from toolkit.tabular.table import Column, Table
from toolkit.tabular.times.bare_times import (
    LEAST_SHARE,
    NUMBER,
    bare_form,
    bare_minutes,
    sampled,
    with_colons,
)
from toolkit.tabular.times.clock import DAY, read_stamps
from toolkit.tabular.times.stamp import is_serial_date

#: The days between a spreadsheet's two origins.
FROM_1900_TO_1904 = 1462
#: A clinic works at night if this share of its times lie within two hours of midnight.
NIGHT_SHARE = 0.02


def with_plain_times(table: Table, log: LogSettings, wanted: Wanted, notes: list[str]) -> Table:
    """The table with times that mean what they say: on the clinic's clock, and blank if not recorded."""
    # A period is told by these, even if the task has no other use for them.
    dating = {}
    if log.since or log.until:
        dating = {role: table.consulted[role] for role in ("day", *TIME_ROLES) if role in table.consulted}
    plain = _plain(replace(table, columns=dating | table.columns), log, wanted, notes).columns
    return replace(
        table,
        columns={role: plain[role] for role in table.columns},
        consulted=table.consulted | {role: plain[role] for role in dating if role not in table.columns},
    )


def _plain(table: Table, log: LogSettings, wanted: Wanted, notes: list[str]) -> Table:
    columns = dict(table.columns)
    if table.counts_from_1904:
        columns |= {role: _from_1900(columns[role]) for role in ("day", *TIME_ROLES) if role in columns}
    times = {role: columns[role] for role in TIME_ROLES if role in columns}
    times = _with_colons(times, log, notes)
    times = _without_placeholders(times, notes)
    return on_the_clinics_clock(replace(table, columns=columns | times), log, wanted, notes)


def _from_1900(column: Column) -> Column:
    """A date that has lost its format is a count of days, which other files begin in 1900."""
    texts = list(column.texts)
    for place, text in enumerate(texts):
        if NUMBER.fullmatch(text) and "," not in text and is_serial_date(float(text)):
            days = float(text) + FROM_1900_TO_1904
            texts[place] = f"{days:.0f}" if days.is_integer() else f"{days:.16e}"
    return replace(column, texts=texts)


def _with_colons(times: dict[str, Column], log: LogSettings, notes: list[str]) -> dict[str, Column]:
    # A unit says that numbers count from some moment, so then every one of them must look like a time.
    form = bare_form(list(times.values()), least_share=1.0 if log.unit else LEAST_SHARE)
    if form is None or (form == "8.30" and log.unit and _may_be_decimals(times)):
        return times
    written = {role: with_colons(column, form) for role, column in times.items()}
    headers = [repr(column.header) for role, column in written.items() if column is not times[role]]
    notes.append(f"Read the numbers in {', '.join(headers)} as times of day: {form} is 08:30.")
    return written


def _may_be_decimals(times: dict[str, Column]) -> bool:
    """Whether too few endings occur to show that none reaches 60."""
    minutes = bare_minutes([text for column in times.values() for text in sampled(column)], "8.30")
    return len(set(minutes[np.isfinite(minutes)] % 60)) <= 4


def _without_placeholders(times: dict[str, Column], notes: list[str]) -> dict[str, Column]:
    """Many programs write 0 or midnight for a time that nobody recorded."""
    minutes = {role: read_stamps(column).minutes for role, column in times.items()}
    if not any((each == 0).any() for each in minutes.values()):
        return times
    from_midnight = np.array([np.minimum(each % DAY, -each % DAY) for each in minutes.values()])
    others = from_midnight > 0
    works_at_night = (from_midnight[others] <= 120).sum() > NIGHT_SHARE * others.sum()
    row_is_at_night = (others & (from_midnight <= LONGEST_TYPICAL)).any(axis=0)

    kept = dict(times)
    for role, column in times.items():
        # Among dates alone, or numbers that count from some moment, 0 has its own meaning.
        if (minutes[role] > 0).sum() <= (~column.blank & np.isnan(minutes[role])).sum():
            continue
        unrecorded = (minutes[role] == 0) & ~row_is_at_night
        if works_at_night:
            unrecorded &= column.map(lambda text: text == "0", bool)
        if unrecorded.any():
            kept[role] = _blanked(column, unrecorded)
            notes.append(
                f"{column.header!r} has 0 or midnight on {unrecorded.sum():,} of its rows. That was read as "
                "a time that was not recorded."
            )
    return kept


def _blanked(column: Column, rows: Flags) -> Column:
    return column.rewritten(rows, [""] * int(rows.sum()))
