"""Dates, whose order of day and month is decided for a whole column."""

import datetime
import re
import warnings
from collections.abc import Iterable

NUMERIC = re.compile(r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?")


def date_readings(texts: Iterable[str], day_first: bool | None) -> list[dict[str, int]]:
    """Each text's day number, under the one or two orders that read the most texts."""
    texts = set(texts)
    readings = [
        {text: day for text in texts if (day := _day_number(text, order)) is not None}
        for order in ([True, False] if day_first is None else [day_first])
    ]
    best = [reading for reading in readings if len(reading) == max(map(len, readings))]
    return best[:1] if best[0] == best[-1] else best


def _day_number(text: str, day_first: bool) -> int | None:
    try:
        if numeric := NUMERIC.fullmatch(text):
            first, second, third = map(int, numeric.groups())
            if len(numeric[1]) == 4:
                return datetime.date(first, second, third).toordinal()
            day, month = (first, second) if day_first else (second, first)
            return datetime.date(third + 2000 * (third < 100), month, day).toordinal()
        if re.search(r"\d", text) and re.search(
            r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text.lower()
        ):
            from dateutil import parser

            with warnings.catch_warnings(action="ignore"):
                return int(
                    parser.parse(text, dayfirst=day_first, default=datetime.datetime(2000, 1, 1)).toordinal()
                )
    except (ValueError, OverflowError):
        pass
    return None
