"""Numbers and times as text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from toolkit.model.clock import minute_of_day
from toolkit.results.estimate import Interval

MEASURE_TITLES = {"cost": "Cost", "waiting": "Waiting", "idle": "Idle", "overtime": "Overtime"}
UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that they move no cursor and break no file."""
    return UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def number(value: float | None, digits: int = 4) -> str:
    """A number with at least this many significant digits, and no exponent for everyday sizes."""
    if value is None:
        return ""
    if abs(value) < 1e-9:
        return "0"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    places = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:,.{places}f}"


def minutes(value: float) -> str:
    """Minutes to one decimal, or to two if there is less than one."""
    if 1e-9 <= abs(value) < 0.95:
        return f"{value:.2f}"
    return f"{value:,.1f}"


def percent(share: float) -> str:
    """To two decimals, and with no sign on what rounds to 0."""
    if share == math.inf:
        return "not allowed"
    return f"{share:z.2%}"


def interval(value: Interval | None) -> str:
    """A mean ± two digits of its half-width. An error too small to show in six digits is left off."""
    if value is None:
        return ""
    if value.mean == math.inf:
        return "not allowed"
    if value.half_width <= 2e-6 * abs(value.mean) + 5e-7:
        return number(value.mean, 6)
    places = min(6, max(0, 1 - math.floor(math.log10(value.half_width))))
    return f"{value.mean:,.{places}f} ± {value.half_width:,.{places}f}"


def listed(values: Sequence[object], most: int, separator: str = " ", count: int | None = None) -> str:
    """The first values, and how many there are in all if that is more. With `count`, the first will do."""
    count = count or len(values)
    text = separator.join(map(brief, values[:most]))
    if count > most:
        text += f" … ({count:,} in all)"
    return text


def brief(value: object) -> str:
    """A value as one of many, so with no more than four digits of a fraction."""
    if isinstance(value, float):
        return f"{value:.4g}"
    return str(value)


@dataclass(frozen=True)
class Clock:
    """Shows minutes from the opening as clock times, if the opening time is known."""

    #: In minutes after midnight.
    opens: float | None

    @classmethod
    def at(cls, opens: object) -> Self:
        """The clock for a value of the setting `opens`, such as "08:30" or None."""
        if opens is None:
            return cls(None)
        return cls(minute_of_day("opens", opens))

    def __call__(self, minute: float) -> str:
        """An appointment, to the second if it is not on a whole minute."""
        if self.opens is None:
            return f"{round(minute, 2):.10g}"
        whole, seconds = divmod(round((self.opens + minute) * 60), 60)
        text = f"{whole // 60 % 24:02}:{whole % 60:02}"
        if seconds:
            text += f":{seconds:02}"
        return text

    def about(self, minute: float) -> str:
        """A time that is only expected, to the minute."""
        if self.opens is None:
            return f"minute {number(minute, 3)}"
        return self(round(minute))
