"""Finding a table's column of durations, and leaving out the rows whose duration cannot be used."""

from collections.abc import Sequence

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import Doubt, InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.tabular.columns import ColumnChoice, listed_columns
from toolkit.tabular.ledger import Ledger
from toolkit.tabular.lengths.minutes import LONGEST_TYPICAL, UNIT_WORDS
from toolkit.tabular.table import Column, Table

#: The role's name.
DURATION = "duration"
#: The words that a header may have for the thing that is timed.
TIMED_THING = "(actual|visit|consult|consultation|service|serv|exam|encounter|treatment)"
_UNIT = f"(in)?({'|'.join(UNIT_WORDS.values())}|h+mm|h+mmss|mmss)"
USUAL_HEADERS = (
    f"({TIMED_THING}?(duration|length|dauer|duree|duracion)(of{TIMED_THING})?|{TIMED_THING}time)({_UNIT})?"
    f"|{TIMED_THING}?(minutes|mins?|seconds|secs)"
)
#: A duration of this many times the median is left out, if it is also too long to be a typical one.
IMPLAUSIBLE = 10


def take_durations(choice: ColumnChoice) -> None:
    """Take the column of durations, for a caller that wants no other."""
    choice.offer_sole_column(DURATION)
    if not choice.take(DURATION):
        raise unclear_column(choice)


def unclear_column(choice: ColumnChoice, alternative: str = "", last_resort: str = "") -> Doubt:
    """The error for a table in which no column, or more than one, looks like the durations.

    `alternative` goes on from the advice to name the column, and `last_resort` ends the message.
    """
    setting = choice.roles[DURATION].setting
    message = Message(
        "It is not clear which column has the durations.",
        Remedy(" Set ", Setting(setting), alternative, "."),
        f" {listed_columns(choice.headers)}",
        last_resort,
    )
    return Doubt(message, setting, filter(None, choice.headers))


def source_of(table: Table, columns: Sequence[Column]) -> str:
    """For a message, such as "'Start' and 'End' of visits.csv"."""
    headers = " and ".join(repr(column.header) for column in columns)
    return f"{headers} of {table.name}"


def screen_durations(
    table: Table,
    sources: Sequence[Column],
    minutes: Floats,
    ledger: Ledger,
    *,
    fewest: int = 1,
    longest: float | None = None,
    if_negative: str = "its duration is negative",
) -> float:
    """Leave out the rows whose duration cannot be used, and return the median of those above 0.

    Args:
        table: The table.
        sources: The columns that the durations were read from.
        minutes: Each row's duration, or NaN.
        ledger: It is told of the rows that are left out.
        fewest: The table is refused with fewer usable rows, or if most of its durations cannot be read.
        longest: A longer duration is left out. By default, the limit follows from the median.
        if_negative: The reason that is given for a duration below 0.
    """
    ledger.leave_out(np.any([column.blank for column in sources], axis=0), "its duration is missing")
    filled = int(ledger.used.sum())
    unread = ledger.used & np.isnan(minutes)
    ledger.leave_out(unread, "its duration is not a number or a time")
    ledger.leave_out(minutes == 0, "its duration is 0")
    ledger.leave_out(minutes < 0, if_negative)
    typical = float(np.median(minutes[ledger.used])) if ledger.used.any() else 0.0
    if longest is None:
        longest = max(LONGEST_TYPICAL, IMPLAUSIBLE * typical)
    ledger.leave_out(minutes > longest, f"its duration is implausible: over {longest:.0f} minutes")

    usable = int(ledger.used.sum())
    if usable < fewest or unread.sum() > filled / 2:
        fault = (
            f"Too few usable rows: {usable:,} in {source_of(table, sources)}, where at least "
            f"{max(fewest, filled // 2):,} are needed."
        )
        if ledger.left_out:
            raise InputError(Message(fault, " Left out: ", ledger.summary(), "."))
        raise InputError(Message(fault, Remedy(f" Add more {table.request.wording.row}s.")))
    return typical
