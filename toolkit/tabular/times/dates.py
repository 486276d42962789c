"""Dates, whose order of day and month is decided for a whole column."""

import datetime
import re
import warnings
from collections.abc import Iterable

from toolkit.tabular.cells import unaccented

#: In English, German, Dutch, French, Spanish, Italian and Portuguese. Three letters or more of a name do.
MONTHS = {
    "Jan": "january januar janner januari janvier enero gennaio janeiro",
    "Feb": "february februar februari fevrier febrero febbraio fevereiro",
    "Mar": "march marz maerz mrz maart mrt mars marzo marco",
    "Apr": "april avril abril aprile",
    "May": "may mai mei mayo maggio maio",
    "Jun": "june juni juin junio giugno junho",
    "Jul": "july juli juillet julio luglio julho",
    "Aug": "august augustus aout agosto",
    "Sep": "september septembre septiembre setiembre settembre setembro",
    "Oct": "october oktober octobre octubre ottobre outubro",
    "Nov": "november novembre noviembre novembro",
    "Dec": "december dezember decembre diciembre dicembre dezembro",
}
#: By each beginning of a name. "jui" would be both June and July in French.
MONTH_OF = {
    name[:length]: month
    for month, names in MONTHS.items()
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
#: A date that has no year gets this one, which is a leap year.
NO_YEAR = 1904
# A weekday may come first.
NUMERIC = re.compile(r"(?:[^\W\d]+[.,]*\s+)?(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?")
COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
#: A spreadsheet counts its days from here.
SERIAL_ORIGIN = datetime.date(1899, 12, 30)


def serial_date(day: int) -> datetime.date:
    """The date that a spreadsheet stores as this number."""
    return SERIAL_ORIGIN + datetime.timedelta(day)


def date_readings(texts: Iterable[str], day_first: bool | None) -> list[dict[str, int]]:
    """The ways to read the texts as dates. Each gives the ordinal of every text that it can read.

    Unless `day_first` says, the order of day and month that reads more texts wins. If both read as many, but
    differently, there are two readings.
    """
    distinct = set(texts)
    if day_first is not None:
        return [_reading(distinct, day_first)]
    day_then_month = _reading(distinct, day_first=True)
    month_then_day = _reading(distinct, day_first=False)
    if len(day_then_month) == len(month_then_day) and day_then_month != month_then_day:
        return [day_then_month, month_then_day]
    return [max(day_then_month, month_then_day, key=len)]


def _reading(texts: Iterable[str], day_first: bool) -> dict[str, int]:
    ordinals = {}
    for text in texts:
        try:
            date = _date(text, day_first)
        except (ValueError, OverflowError):  # Such as a thirteenth month.
            continue
        if date is not None:
            ordinals[text] = date.toordinal()
    return ordinals


def _date(text: str, day_first: bool) -> datetime.date | None:
    numeric = NUMERIC.fullmatch(text)
    if numeric:
        first, second, third = map(int, numeric.groups())
        if len(numeric[1]) == 4:
            return datetime.date(first, second, third)
        year = third
        if year < 100:
            year += 2000
        if day_first:
            return datetime.date(year, second, first)
        return datetime.date(year, first, second)
    compact = COMPACT.fullmatch(text)
    if compact:
        return datetime.date(*map(int, compact.groups()))
    english = _in_english(text)
    if english is None:
        return None
    from dateutil import parser

    with warnings.catch_warnings(action="ignore"):
        parsed: datetime.datetime = parser.parse(
            english, dayfirst=day_first, default=datetime.datetime(NO_YEAR, 1, 1)
        )
    return parsed.date()


def _in_english(text: str) -> str | None:
    """Only the text's numbers and its month, in English. None if it lacks either."""
    parts = re.findall(r"[a-z]+|\d+", unaccented(text.casefold()))
    months = [place for place, part in enumerate(parts) if part in MONTH_OF]
    if not months or not any(part.isdigit() for part in parts):
        return None
    kept = []
    for place, part in enumerate(parts):
        if part.isdigit():
            kept.append(part)
        elif place == months[-1]:  # The last one, since "mar." is also a Tuesday.
            kept.append(MONTH_OF[part])
    return " ".join(kept)
