"""Dates, whose order of day and month is decided for a whole column."""

import datetime
import re
import warnings
from collections.abc import Iterable

from toolkit.tabular.headers import unaccented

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
        if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
            return datetime.date(*map(int, compact.groups())).toordinal()
        if english := _in_english(text):
            from dateutil import parser

            with warnings.catch_warnings(action="ignore"):
                default = datetime.datetime(NO_YEAR, 1, 1)
                return int(parser.parse(english, dayfirst=day_first, default=default).toordinal())
    except (ValueError, OverflowError):
        pass
    return None


def _in_english(text: str) -> str | None:
    """Its numbers and its month. That is the last of its month-like words, since "mar." is also a Tuesday."""
    parts = re.findall(r"[a-z]+|\d+", unaccented(text.casefold()))
    months = [place for place, part in enumerate(parts) if part in MONTH_OF]
    kept = [MONTH_OF.get(part, part) for at, part in enumerate(parts) if part.isdigit() or at in months[-1:]]
    return " ".join(kept) if months and len(kept) > 1 else None
