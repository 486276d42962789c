"""A column of durations, in minutes."""

import math
import re
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import Doubt, InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.tabular.headers import key, words
from toolkit.tabular.lengths.clock_or_length import refuse_clock_times
from toolkit.tabular.numbers import read_numbers
from toolkit.tabular.table import Column, Table
from toolkit.tabular.times.clock import DAY

#: The seconds in each unit.
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
UNIT_WORDS = {
    "s": "s|secs?|seconds?|sek|sekunden",
    "min": "mins?|minutes?|minuten|minutos",
    "h": "h|hrs?|hours?",
}
# The minutes that a typical duration can last. A unit is taken unasked only if no other gives such a time.
SHORTEST_TYPICAL = 0.5
LONGEST_TYPICAL = 240.0
#: Below this many minutes, "hours" are more likely a spreadsheet's fractions of a day.
SHORTEST_IN_HOURS = 3.0

#: h:mm:ss, perhaps after the day that pandas or a spreadsheet puts before it.
THREE_PARTS = re.compile(
    r"(?:0 days |18(?:99-12-3[01]) |1900-01-0[01] )?(\d+):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?|60\.0+)"
)
#: What a spreadsheet makes of a typed m:ss, which it takes for hours. From 24:00 on, it may gain a day.
WHOLE_MINUTES = re.compile(r"(?:1899-12-3[01] |1900-01-0([1-9]) )?(\d+):([0-5]\d):00(?:\.0+)?")
#: m:ss or h:mm.
TWO_PARTS = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?)")
_AMOUNT = r"(\d+(?:[.,]\d+)?)\s*"
#: Such as "1 h 5 min" or "PT1H5M".
WORDED = re.compile(
    rf"(?:PT)?(?:{_AMOUNT}(?:{UNIT_WORDS['h']})\.?\s*)?(?:{_AMOUNT}(?:m|{UNIT_WORDS['min']})\.?\s*)?"
    rf"(?:{_AMOUNT}(?:{UNIT_WORDS['s']})\.?)?",
    re.IGNORECASE,
)


def is_plausible(typical_minutes: float) -> bool:
    return SHORTEST_TYPICAL <= typical_minutes <= LONGEST_TYPICAL


def plausible_units(typical: float) -> list[str]:
    """The units in which that number is a length that a typical duration can have."""
    units = [unit for unit, seconds in SECONDS.items() if is_plausible(typical * seconds / 60)]
    if "h" in units and typical * 60 < SHORTEST_IN_HOURS:
        units.remove("h")
    return units


def read_minutes(
    table: Table,
    column: Column,
    notes: list[str],
    usual_unit: str | None = None,
    longest: float | None = None,
) -> Floats:
    """Each row's duration in minutes, or NaN. `usual_unit` is taken if it is one of several plausible ones.

    A cell is a plain number, a time in two parts, or a text that says its own unit. Each of the first two
    forms is read in one way for the whole column. `longest` is the most minutes that the user expects.
    """
    refuse_clock_times(table, column, names_a_unit=bool(_unit_in(column.header) or _form_in(column.header)))
    column = _as_typed(table, column.merged(), longest, notes)
    numbers = read_numbers(table, column)
    seconds = np.full(len(numbers), np.nan)
    two_parts = np.full(len(numbers), np.nan)
    for code in np.flatnonzero(np.isnan(numbers)):
        seconds[code] = _stated_seconds(column.texts[code])
        two_parts[code] = _two_parts_as_seconds(column.texts[code])
    # From a value for each text to one for each row.
    numbers = numbers[column.codes]
    seconds = seconds[column.codes]
    two_parts = two_parts[column.codes]

    if (numbers > 0).any():
        unit = _unit(table, column.header, _typical(numbers), usual_unit, notes)
        seconds = np.where(np.isnan(numbers), seconds, numbers * SECONDS[unit])
    if (two_parts > 0).any():
        form = _two_part_form(_typical(two_parts), column.header, table.request.unit, seconds)
        if form is None:
            setting = table.request.wording.unit
            raise Doubt(
                Message(
                    f"{column.header!r} has values, as on line {table.lines[two_parts > 0][0]}, that may be "
                    "m:ss or h:mm.",
                    Remedy(
                        " Set ",
                        Setting(setting, "min"),
                        " for m:ss, or ",
                        Setting(setting, "h"),
                        " for h:mm.",
                    ),
                ),
                setting,
                ("min", "h"),
                column.header,
            )
        notes.append(f"Read the two-part times in {column.header!r} as {form}.")
        if form == "h:mm":
            two_parts = two_parts * 60
        seconds = np.where(np.isnan(two_parts), seconds, two_parts)
    # A number that is not above 0 needs no unit to be left out for that reason.
    return np.asarray(np.where(numbers <= 0, numbers, seconds) / 60)


def _as_typed(table: Table, column: Column, longest: float | None, notes: list[str]) -> Column:
    """The column with 12:30:00 as "750 s", if a spreadsheet has taken a typed 12:30 for hours."""
    matches = [WHOLE_MINUTES.fullmatch(text) for text in column.texts]
    if any(
        THREE_PARTS.fullmatch(text) for text, match in zip(column.texts, matches, strict=True) if not match
    ):
        return column
    # Some programs put 1900-01-01 before every time, and then it is no day.
    counts_days = any(match and not match[1] for match in matches)
    stored = np.full(len(matches), np.nan)  # In minutes, which were typed as seconds.
    for code, match in enumerate(matches):
        if match:
            days = int(match[1] or 0) if counts_days else 0
            stored[code] = 60 * (24 * days + int(match[2])) + int(match[3])
    if not (stored > 0).any():
        return column
    typical = _typical(stored[column.codes])
    form = _form_in(column.header)
    unit = table.request.unit
    is_too_long = typical > max(LONGEST_TYPICAL, longest or 0) and form is None and unit != "h"
    if not is_too_long and not (form == "m:ss" and typical >= 60):
        return column
    if form is None and unit is None and _unit_in(column.header) != "min":
        setting = table.request.wording.unit
        message = Message(
            f"The typical value of {column.header!r} is {typical / 60:.3g} hours. A spreadsheet stores a "
            "typed 12:30 as hours and minutes.",
            Remedy(" If they are minutes and seconds, set ", Setting(setting, "min"), "."),
            Remedy(" If they are hours, set ", Setting(setting, "h"), "."),
        )
        raise Doubt(message, setting, ("min", "h"), column.header)
    notes.append(f"Read the times in {column.header!r} as m:ss, which a spreadsheet had stored as hours.")
    texts = list(column.texts)
    for code in np.flatnonzero(np.isfinite(stored)).tolist():
        texts[code] = f"{stored[code]:.0f} s"
    return replace(column, texts=texts)


def _typical(values: Floats) -> float:
    return float(np.median(values[values > 0]))


def _stated_seconds(text: str) -> float:
    """The seconds of a text that says its own unit, or else NaN."""
    match = THREE_PARTS.fullmatch(text) or WORDED.fullmatch(text)
    if not text or match is None:
        return math.nan
    hours, minutes, seconds = _amounts(match)
    return 3600 * hours + 60 * minutes + seconds


def _two_parts_as_seconds(text: str) -> float:
    """The seconds of a time in two parts if it is m:ss, or NaN for any other text."""
    match = TWO_PARTS.fullmatch(text)
    if match is None:
        return math.nan
    minutes, seconds = _amounts(match)
    return 60 * minutes + seconds


def _amounts(match: re.Match[str]) -> list[float]:
    return [float(part.replace(",", ".")) for part in match.groups(default="0")]


def _unit(table: Table, header: str, typical: float, usual: str | None, notes: list[str]) -> str:
    """The unit of plain numbers: by the user's word, else by the header, else by their typical value."""
    setting = table.request.wording.unit
    given = table.request.unit
    in_header = _unit_in(header)
    if given is not None:
        if in_header not in (None, given):
            notes.append(
                Message(
                    "Used ", Setting(setting, given), f", though the header {header!r} suggests another unit."
                )
            )
        return given
    if in_header is not None:
        notes.append(Message("Took ", Setting(setting, in_header), f" for {header!r}, going by its header."))
        return in_header
    units = plausible_units(typical)
    cause = f"The unit of {header!r} is in doubt: its typical value is {typical:.4g}."
    if not units and is_plausible(typical * DAY):
        remedy = Remedy(" Format the column as times, or multiply it by 1440 for minutes.")
        raise InputError(Message(cause, " It may hold fractions of a day.", remedy))
    if not units:
        remedy = Remedy(" Convert the column to minutes.")
        raise InputError(Message(cause, " That is no usual length in seconds, minutes or hours.", remedy))
    if usual in units:
        units = [usual]
    if len(units) > 1:
        remedy = Remedy(" Set ", Setting(setting), f" to {' or '.join(units)}.")
        raise Doubt(Message(cause, remedy), setting, units, header)
    unit = units[0]
    notes.append(
        Message(
            "Took ", Setting(setting, unit), f" for {header!r}, going by its typical value, {typical:.4g}."
        )
    )
    return unit


def _unit_in(header: str) -> str | None:
    if "'s" in header:  # That s stands for no seconds.
        return None
    named = [
        unit
        for unit, pattern in UNIT_WORDS.items()
        if any(re.fullmatch(pattern, word) for word in words(header))
    ]
    return named[0] if len(named) == 1 else None


def _form_in(header: str) -> str | None:
    """The form that a header such as "Length (mm:ss)" names: "m:ss" or "h:mm"."""
    if "hmm" in key(header):
        return "h:mm"
    if re.search("mss|minsec", key(header)):
        return "m:ss"
    return None


def _two_part_form(typical: float, header: str, unit: str | None, other_seconds: Floats) -> str | None:
    """Whether times in two parts are "m:ss" or "h:mm", or None if nothing tells.

    `typical` is their median in seconds, if they are m:ss. `other_seconds` has the rows in other forms.
    """
    if "mmss" in key(header):
        return "m:ss"
    if _form_in(header):
        return _form_in(header)
    minutes = {"m:ss": typical / 60, "h:mm": typical}
    plausible = [form for form in minutes if is_plausible(minutes[form])]
    if len(plausible) == 1:
        return plausible[0]
    known = other_seconds[other_seconds > 0]
    if known.size > len(other_seconds) / 2:
        return min(minutes, key=lambda form: abs(math.log(minutes[form] * 60 / np.median(known))))
    if unit is None:
        return None
    if unit == "h":
        return "h:mm"
    if unit == "min" and typical < 60:  # 0:40 "in minutes" may as well mean forty of them.
        return None
    return "m:ss"
