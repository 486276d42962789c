"""One cell as a time of day, perhaps with a date and an offset from UTC."""

import math
import re
from typing import NamedTuple

from toolkit.tabular.times.dates import serial_date

DAY_SECONDS = 86_400
TIME = re.compile(
    r"(?:(?P<date>.*?),?(?:\s+|T))??(?P<hour>\d{1,2})"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"|\.(?P<dotted_minute>\d\d)\.(?P<dotted_second>\d\d(?:[.,]\d+)?))"
    r"\s*(?:(?P<half>[ap])\.?(?:\s?m\.?)?|uhr|hrs?)?"
    r"\s*(?P<utc>Z|UTC|GMT)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?"
    r"\s*(?P<label>(?-i:[A-Z]{1,4}T|MES?Z))?(?:\s*\[[\w/]+\]|\s*\([\w ]+ Time\))?",
    re.IGNORECASE,
)
#: A spreadsheet's time cell that has lost its format. It counts days.
SERIAL = re.compile(r"0|0[.,]\d{3,}|[2-7]\d{4}[.,]\d+|\d[.,]\d+e[-+]\d+", re.IGNORECASE)
#: A date and a time that no space and colon divide. The groups are date, hour, minute, second and the rest.
RUN_TOGETHER = re.compile(
    r"((?:19|20)\d{6}[T ]?"  # HL7's 20250203083000, and ISO's 20250203T083000.
    r"|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]"  # 2025-02-03 0830, and 3.2.2025 8.30.
    r"|\d\d?[A-Za-z]{3}\d{2,4}:)"  # SAS's 03FEB2025:08:30:00.
    r"(\d\d?)[.:]??(\d\d)(?:[.:]?(\d\d(?:\.\d+)?))?(?![\d.:])(.*)"
)
#: Such as 8am, 830a or 8.30 pm.
SHORT_WITH_HALF = re.compile(r"(\d\d??)\.?(\d\d)?\s*([ap]\.?(?:m\.?)?)", re.IGNORECASE)
#: Such as 0830 hrs or 8.30 Uhr.
SHORT_WITH_WORD = re.compile(r"(\d\d?)\.?(\d\d)\s*(uhr|hrs)", re.IGNORECASE)
#: The hours that each is ahead of UTC. They serve only to measure a visit across a change of clocks, since
#: a name may have other meanings, and many programs write EST all year.
LABELS = {
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}


class Stamp(NamedTuple):
    #: As it was written, or "".
    date: str
    #: After midnight, or NaN.
    minutes: float
    #: The minutes that its clock is ahead of UTC, or NaN.
    offset: float = math.nan
    #: Whether it states that offset, and not only a name such as EST.
    has_offset: bool = False


UNREADABLE = Stamp("", math.nan)


def spelled_out(text: str) -> str:
    """The text with a space after its date and a colon after its hour, if it is a stamp that lacks them."""
    match = RUN_TOGETHER.fullmatch(text)
    if match is None:
        return text
    date, hour, minute, second, rest = match.groups()
    return f"{date.rstrip('T :')} {hour}:{minute}:{second or '00'}{rest}"


def spelled_out_time(text: str) -> str:
    """The same for what followed a date."""
    any_date = "2000-01-01 "
    return spelled_out(any_date + text).removeprefix(any_date)


def parse_stamp(text: str) -> Stamp:
    """What a text that is `spelled_out` says."""
    if SERIAL.fullmatch(text):
        return _from_serial(min(float(text.replace(",", ".")), 1e6))
    short = SHORT_WITH_HALF.fullmatch(text) or SHORT_WITH_WORD.fullmatch(text)
    if short:
        text = f"{short[1]}:{short[2] or '00'} {short[3]}"
    match = TIME.fullmatch(text)
    if match is None:
        return UNREADABLE
    hour = int(match["hour"])
    minute = int(match["minute"] or match["dotted_minute"])
    second = float((match["second"] or match["dotted_second"] or "0").replace(",", "."))
    half = match["half"]
    # Some exports count the hours on past midnight.
    if hour > 47 or (half and hour > 12) or minute > 59 or second > 60:
        return UNREADABLE
    if half:
        hour %= 12
        if half in "pP":
            hour += 12
    has_offset = bool(match["sign"] or match["utc"])
    return Stamp(match["date"] or "", 60 * hour + minute + second / 60, _offset(match), has_offset)


def is_serial_date(days: float) -> bool:
    """Whether a spreadsheet's count of days lies from 1954 to 2119."""
    return 20_000 < days < 80_000


def _from_serial(days: float) -> Stamp:
    day, seconds = divmod(round(days * DAY_SECONDS), DAY_SECONDS)
    if day == 0:
        return Stamp("", seconds / 60)
    if is_serial_date(day):
        return Stamp(str(serial_date(day)), seconds / 60)
    return UNREADABLE


def _offset(match: re.Match[str]) -> float:
    if match["sign"]:
        minutes = 60.0 * int(match["zone_hours"]) + int(match["zone_minutes"] or 0)
        return minutes if match["sign"] == "+" else -minutes
    if match["utc"]:
        return 0.0
    return 60.0 * LABELS.get(match["label"], math.nan)
