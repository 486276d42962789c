"""When each visit was booked, and when it began."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.clock import clock_minutes, minutes_between
from toolkit.tabular.table import LogTable


@dataclass(frozen=True)
class Times:
    """In minutes after midnight, and NaN where a row has none."""

    booked: Floats | None = None
    #: On the clock of the booked time, so that the difference of the two is right across midnight.
    started: Floats | None = None


def read_times(table: LogTable, log: LogSettings, bookings: bool, notes: list[str]) -> Times:
    booked = started = None
    if bookings and "appointment" in table.columns:
        try:
            booked = clock_minutes(table, "appointment").round(1)
        except InputError as error:
            if log.appointment:
                raise
            notes.append(f"The booked times are not used. {error}")
    if booked is not None and np.isnan(booked).all():
        booked = None
    if "start" in table.columns:
        with suppress(InputError):  # Seconds from some moment give the durations, but no time of day.
            started = clock_minutes(table, "start")
            if booked is not None:
                delays = minutes_between(table, ("appointment", "start"), log.day_first)
                started = np.where(np.isnan(delays), started, booked + delays)
    return Times(booked, started)
