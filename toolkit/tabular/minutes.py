"""A column of durations, in minutes."""

import math
import re

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import Doubt
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.headers import UNIT_WORDS, key, unit_in
from toolkit.tabular.numbers import read_numbers
from toolkit.tabular.table import LogTable

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
# The minutes that a typical visit can last. A unit is taken unasked only if no other is in this range.
PLAUSIBLE = (0.5, 240.0)
THREE_PARTS = re.compile(
    r"(?:0 days |18(?:99-12-3[01]) |1900-01-0[01] )?(\d+):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?|60\.0+)"
)
TWO_PARTS = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?)")
_AMOUNT = r"(\d+(?:[.,]\d+)?)\s*"
WORDED = re.compile(
    rf"(?:PT)?(?:{_AMOUNT}(?:{UNIT_WORDS['h']})\.?\s*)?(?:{_AMOUNT}(?:m|{UNIT_WORDS['min']})\.?\s*)?"
    rf"(?:{_AMOUNT}(?:{UNIT_WORDS['s']})\.?)?",
    re.IGNORECASE,
)


def read_minutes(
    table: LogTable, log: LogSettings, unit_setting: str, usual_unit: str | None, notes: list[str]
) -> Floats:
    """NaN where a row has no duration. `usual_unit` is taken if it is one of several plausible ones."""
    column = table.columns["duration"].merged()
    numbers = read_numbers(table, column, log.decimal)
    seconds, two_parts = np.full((2, len(numbers)), np.nan)
    for index in np.flatnonzero(np.isnan(numbers)):
        seconds[index], two_parts[index] = _with_own_unit(column.texts[index])
    seconds, two_parts, numbers = seconds[column.codes], two_parts[column.codes], numbers[column.codes]
    stated = log.unit or unit_in(column.header)
    if (numbers > 0).any():
        typical = float(np.median(numbers[numbers > 0]))
        unit = stated or _only_plausible_unit(typical, usual_unit)
        if unit is None:
            raise Doubt(
                f"The unit of {column.header!r} is in doubt: its typical value is {typical:.4g}. "
                f"Set {unit_setting} to s, min or h.",
                unit_setting,
                SECONDS,
                column.header,
            )
        if log.unit is None:
            basis = "its header" if stated else f"its typical value, {typical:.4g}"
            notes.append(f"Took {unit_setting}={unit} for {column.header!r}, going by {basis}.")
        elif unit_in(column.header) not in (None, unit):
            notes.append(
                f"Used {unit_setting}={unit}, though the header {column.header!r} suggests another unit."
            )
        seconds = np.where(np.isnan(numbers), seconds, numbers * SECONDS[unit])
    if (two_parts > 0).any():
        form = _two_part_form(float(np.median(two_parts[two_parts > 0])), column.header, log.unit, seconds)
        if form is None:
            raise Doubt(
                f"{column.header!r} has values, as on line {table.lines[two_parts > 0][0]}, that may be "
                f"m:ss or h:mm. Set {unit_setting}=min for m:ss, or {unit_setting}=h for h:mm.",
                unit_setting,
                ("min", "h"),
                column.header,
            )
        notes.append(f"Read the two-part times in {column.header!r} as {form}.")
        seconds = np.where(np.isnan(two_parts), seconds, two_parts * (60 if form == "h:mm" else 1))
    return np.asarray(np.where(numbers <= 0, numbers, seconds) / 60)


def _with_own_unit(text: str) -> tuple[float, float]:
    """Seconds if the text says its unit; else, for a text in two parts, its value as m:ss."""
    match = text and (THREE_PARTS.fullmatch(text) or TWO_PARTS.fullmatch(text) or WORDED.fullmatch(text))
    if not match:
        return math.nan, math.nan
    parts = [float((part or "0").replace(",", ".")) for part in match.groups()]
    return (
        (math.nan, 60 * parts[0] + parts[1])
        if len(parts) == 2
        else (3600 * parts[0] + 60 * parts[1] + parts[2], math.nan)
    )


def _only_plausible_unit(typical: float, usual: str | None) -> str | None:
    # Below three minutes, "hours" are more likely a spreadsheet's fractions of a day.
    shortest = {"s": PLAUSIBLE[0], "min": PLAUSIBLE[0], "h": 3.0}
    units = [unit for unit, size in SECONDS.items() if shortest[unit] <= typical * size / 60 <= PLAUSIBLE[1]]
    return units[0] if len(units) == 1 else usual if usual in units else None


def _two_part_form(typical: float, header: str, unit: str | None, known_seconds: Floats) -> str | None:
    minutes = {"m:ss": typical / 60, "h:mm": typical}
    forms = [form for form, value in minutes.items() if PLAUSIBLE[0] <= value <= PLAUSIBLE[1]]
    if "mmss" in key(header) or "hmm" in key(header):
        return "m:ss" if "mmss" in key(header) else "h:mm"
    if len(forms) == 1:
        return forms[0]
    if (known := known_seconds[known_seconds > 0]).size > len(known_seconds) / 2:
        return min(minutes, key=lambda form: abs(math.log(minutes[form] * 60 / np.median(known))))
    if unit == "min" and typical < 60:  # 0:40 "in minutes" may as well mean forty of them.
        return None
    return None if unit is None else "h:mm" if unit == "h" else "m:ss"
