"""When each visit was booked, when it began, and how late its patient came."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit._util.errors import InputError, message_of
from toolkit._util.messages import Message
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.ledger import Ledger
from toolkit.tabular.table import Table
from toolkit.tabular.times.clock import clock_minutes, minutes_between

#: An arrival that is more minutes from its appointment is a placeholder or a slip.
LONGEST_LATENESS = 240.0


@dataclass(frozen=True)
class Times:
    """Each row's times in minutes after midnight, and NaN where it has none."""

    booked: Floats | None = None
    #: On the clock of the booked time, so that the difference of the two is right across midnight.
    started: Floats | None = None


def read_times(table: Table, log: LogSettings, with_bookings: bool, notes: list[str]) -> Times:
    booked = None
    if with_bookings and "appointment" in table.columns:
        booked = _booked(table, log, notes)
    started = None
    if "start" in table.columns:
        with suppress(InputError):  # Seconds from some moment give the durations, but no time of day.
            started = clock_minutes(table, "start")
            if booked is not None:
                delays = minutes_between(table, ("appointment", "start"), log.day_first)
                started = np.where(np.isnan(delays), started, booked + delays)
    return Times(booked, started)


def _booked(table: Table, log: LogSettings, notes: list[str]) -> Floats | None:
    """The booked times. A column that holds none is an error only if the user named it."""
    try:
        booked = clock_minutes(table, "appointment").round(1)
    except InputError as error:
        if log.appointment:
            raise
        notes.append(Message("The booked times are not used. ", message_of(error)))
        return None
    if np.isnan(booked).all():
        return None
    return booked


def read_lateness(
    table: Table, log: LogSettings, came: Flags, ledger: Ledger, notes: list[str]
) -> Floats | None:
    """Each row's minutes from its appointment to its arrival, and NaN where nobody came or it is unknown."""
    if "arrival" not in table.columns:
        return None
    try:
        lateness = minutes_between(table, ("appointment", "arrival"), log.day_first)
    except InputError as error:
        if log.appointment or log.arrival:
            raise
        notes.append(Message("Lateness is not estimated. ", message_of(error)))
        return None
    wild = came & (np.abs(lateness) > LONGEST_LATENESS)
    ledger.flag(
        wild, f"its arrival is over {LONGEST_LATENESS:g} minutes from its appointment, so is no lateness"
    )
    return np.where(came & ~wild, lateness, np.nan)
