"""Telling a column of clock times from one of lengths. 09:15 can be either."""

import re

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit.tabular.headers import words
from toolkit.tabular.table import Column, Table
from toolkit.tabular.times.bare_times import NUMBER, bare_form, bare_minutes, sampled
from toolkit.tabular.times.clock import DAY
from toolkit.tabular.times.stamp import parse_stamp, spelled_out

MOMENT_WORD = re.compile(
    r"start(ed)?|begin|began|beginn|end(ed|e)?|finish(ed)?|stop|arriv\w*|depart\w*|check(ed)?(in|out)?"
    r"|appointment|appt|scheduled|booked|slot|clock|timestamp|dttm|uhrzeit|hora|heure"
)
LENGTH_WORD = re.compile(r"dur\w*|\w*dauer|length|elapsed|spent|taken|with|service|serv|consult\w*")
#: A date from 1950 on. Earlier ones are the origins that programs put before a length.
REAL_DATE = re.compile(r"(?!0 days|1899|190[04])(?=.*\d)")
HALF_OF_DAY = re.compile(r"\d\s*[ap]\.?m?\.?$", re.IGNORECASE)
#: In minutes after midnight.
EARLIEST_OPENING = 6 * 60
LATEST_CLOSING = 22 * 60
#: Fewer values can fall into any pattern by chance.
FEWEST = 10


def refuse_clock_times(table: Table, column: Column, names_a_unit: bool) -> None:
    """Raise an `InputError` if a column that should hold lengths holds times of day.

    `names_a_unit` says whether its header does, as "Length (m:ss)" does.
    """
    if not _holds_clock_times(column, names_a_unit, has_unit=table.request.unit is not None):
        return
    raise InputError(
        Message(
            f"The column {column.header!r} of {table.name} holds times of day, not lengths.",
            Remedy(" ", table.request.wording.instead_of_clock_times),
            Remedy(" If they are lengths after all, put their unit in the header, as in 'Length (m:ss)'."),
        )
    )


def _holds_clock_times(column: Column, names_a_unit: bool, has_unit: bool) -> bool:
    texts = list(filter(None, sampled(column)))
    if sum(map(_is_a_moment, texts)) > len(texts) / 2:
        return True
    if names_a_unit:
        return False
    says_length = any(LENGTH_WORD.fullmatch(word) for word in words(column.header))
    says_moment = not says_length and any(MOMENT_WORD.fullmatch(word) for word in words(column.header))
    # Such as minutes after midnight, or fractions of a day.
    counts = np.array([float(text.replace(",", ".")) for text in texts if NUMBER.fullmatch(text)])
    if says_moment and _run_through_days(counts, may_be_sorted=False):
        return True
    form = bare_form([column], least_share=1.0)
    if form is None:
        minutes = np.array([parse_stamp(text).minutes if ":" in text else np.nan for text in texts])
    else:
        minutes = bare_minutes(texts, form)
    minutes = minutes[minutes > 0]
    if len(minutes) <= len(texts) / 2 or minutes.max() > DAY or np.median(minutes) < EARLIEST_OPENING:
        return False
    if says_moment:
        return True
    if len(minutes) < FEWEST:
        return False
    if _run_through_days(minutes, says_length):
        return True
    in_opening_hours = minutes.min() >= EARLIEST_OPENING and minutes.max() <= LATEST_CLOSING
    if form == "0830":  # So many counts of seconds would not all end in 00 to 59.
        return in_opening_hours and len(set(minutes % 60)) > 12
    return form is None and in_opening_hours and not says_length and not has_unit


def _is_a_moment(text: str) -> bool:
    """Whether it has a date, an offset, or am or pm, which no length has."""
    text = spelled_out(text)
    stamp = parse_stamp(text)
    if np.isnan(stamp.minutes):
        return False
    return bool(REAL_DATE.match(stamp.date) or stamp.has_offset or HALF_OF_DAY.search(text))


def _run_through_days(minutes: Floats, may_be_sorted: bool) -> bool:
    """Whether they mostly go one way, as a day's times do. Lengths go up and down, unless they are sorted."""
    steps = np.diff(minutes)
    rises = int((steps > 0).sum())
    falls = int((steps < 0).sum())
    if may_be_sorted and min(rises, falls) == 0:
        return False
    # Among values in random order, rises less falls has a variance of a third of their number.
    is_beyond_chance = abs(rises - falls) > 4 * np.sqrt((rises + falls + 2) / 3)
    return bool(is_beyond_chance and max(rises, falls) >= 2 * min(rises, falls))
