"""Numbers and times as text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from toolkit.model.clock import minute_of_day
from toolkit.results.estimate import Interval
from toolkit.results.result import Result
from toolkit.results.study import Study

UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """With control characters spelt out, so that they move no cursor and break no file."""
    return UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def number(value: float | None, digits: int = 4) -> str:
    """With at least this many significant digits, and no exponent for everyday sizes."""
    if value is None:
        return ""
    if abs(value) < 1e-9:
        return "0"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def minutes(value: float) -> str:
    return f"{value:,.1f}" if abs(value) >= 0.95 or abs(value) < 1e-9 else f"{value:.2f}"


def tenths(value: float) -> str:
    """Minutes for a manager, to whom a second decimal says nothing."""
    return f"{value:,.1f}"


def interval(value: Interval | None) -> str:
    """An error too small to show in six digits is left off."""
    if value is None:
        return ""
    mean, half_width = value.mean, value.half_width
    if mean == math.inf:
        return "not allowed"
    if half_width <= 2e-6 * abs(mean) + 1e-7:
        return number(mean, 6)
    places = min(6, max(0, 1 - math.floor(math.log10(half_width))))
    return f"{mean:,.{places}f} ± {half_width:,.{places}f}"


def listed(values: Sequence[object], most: int, separator: str = " ") -> str:
    words = [f"{value:.4g}" if isinstance(value, float) else str(value) for value in values[: most + 1]]
    return (
        separator.join(words)
        if len(values) <= most
        else f"{separator.join(words[:most])} … ({len(values):,} in all)"
    )


@dataclass(frozen=True)
class Clock:
    """Shows minutes from the opening as clock times, if the opening time is known."""

    opens: float | None

    @classmethod
    def of(cls, study: Study) -> "Clock":
        session = study[0].session if len(study) == 1 else None
        return cls.at(study.config.get("opens") or (session and session.opens))

    @classmethod
    def of_run(cls, run: Result) -> "Clock":
        return cls.at(run.session and run.session.opens)

    @classmethod
    def at(cls, opens: object) -> "Clock":
        return cls(None if opens is None else minute_of_day("opens", opens))

    def __call__(self, minute: float) -> str:
        """An appointment, to the second if it is not on a whole minute."""
        if self.opens is None:
            return f"{round(minute, 2):.10g}"
        whole, seconds = divmod(round((self.opens + minute) * 60), 60)
        return f"{whole // 60 % 24:02}:{whole % 60:02}" + (f":{seconds:02}" if seconds else "")

    def about(self, minute: float) -> str:
        return f"minute {number(minute, 3)}" if self.opens is None else self(round(minute))
