"""A visit log, with every row accounted for."""

from collections import Counter
from dataclasses import dataclass, field
from unicodedata import normalize

import numpy as np

from toolkit.model.arrays import Flags, Floats, Integers
from toolkit.model.errors import InputError, SettingError
from toolkit.settings.log import ROLES, LogSettings
from toolkit.visits.attendance import Status, read_attendance
from toolkit.visits.calendar import day_numbers, rows_by_day
from toolkit.visits.clock import minutes_between
from toolkit.visits.minutes import PLAUSIBLE, read_minutes
from toolkit.visits.table import LogTable, read_table

FEWEST_ROWS = 10
MAX_TYPES = 50
# In multiples of the median: a duration is pointed out above the first, and left out above the second,
# if it also lasts over four hours.
SUSPICIOUS, IMPLAUSIBLE = 6, 10
LONGEST_LATENESS = 240.0
NO_TYPE = "(no type)"


@dataclass
class Ledger:
    """Which rows are still in use, and why the others are not."""

    lines: Integers
    used: Flags
    left_out: dict[str, list[int]]
    #: Rows that are used, but deserve a look.
    flagged: dict[str, list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, table: LogTable) -> "Ledger":
        return cls(table.lines, np.ones(len(table.lines), dtype=bool), dict(table.skipped))

    def leave_out(self, rows: Flags, reason: str) -> None:
        if (rows := rows & self.used).any():
            self.left_out[reason] = self.lines[rows].tolist()
            self.used &= ~rows

    def flag(self, rows: Flags, reason: str) -> None:
        if rows.any():
            self.flagged[reason] = self.lines[rows].tolist()

    def summary(self) -> str:
        return "; ".join(
            f"{len(lines):,} because {reason} (line "
            f"{', '.join(map(str, lines[:5]))}{', …' * (len(lines) > 5)})"
            for reason, lines in self.left_out.items()
        )


@dataclass(frozen=True, eq=False)
class VisitLog:
    """Arrays have one entry for each row. An array is None if the log lacks its column."""

    ledger: Ledger
    columns: dict[str, str]
    notes: list[str]
    minutes: Floats
    statuses: Integers | None
    #: NaN where it is not known.
    lateness: Floats | None
    kinds: Integers | None
    type_names: list[str]
    #: For each day in time order, its usable visits and no-shows in their real order.
    days: list[Integers] | None


def read_log(log: LogSettings) -> VisitLog:
    if log.path is None:
        raise InputError("log.path is needed: the path of a CSV, TSV or xlsx file with a row for each visit.")
    notes: list[str] = []
    table = read_table(log, {role: f"log.{role}" for role in ROLES}, "log.path", notes)
    ledger, columns = Ledger.of(table), table.columns
    if "duration" in columns:
        minutes = read_minutes(table, log, "log.unit", None, notes)
    else:
        minutes = minutes_between(table, ("start", "finish"), log.day_first)
        if log.unit is not None:
            notes.append("The durations come from start and finish times, so log.unit is not used.")
    statuses, away = None, np.zeros(len(minutes), dtype=bool)
    if "missed" in columns:
        statuses = read_attendance(columns["missed"], minutes > 0, notes)
        away = statuses == Status.NO_SHOW
        ledger.leave_out(away, "it is a no-show, counted in the no-show rate only")
        ledger.leave_out(statuses == Status.CANCELLED, "it was cancelled, which is not a no-show")
    typical = screen_durations(table, ledger, minutes, log.longest, FEWEST_ROWS)
    if log.longest is None and not PLAUSIBLE[0] <= typical <= PLAUSIBLE[1]:
        raise InputError(
            f"Read this way, the typical visit in {table.name} lasts {typical:.4g} minutes. Check log.unit "
            "and the column. If that is right, set log.longest to the most minutes that a visit can last."
        )
    came = ledger.used if statuses is None else statuses == Status.CAME
    kinds, names = _types(table, ledger.used) if "type" in columns else (None, [])
    days = None
    if "day" in columns:
        numbers = day_numbers(table, log.day_first, notes)
        ledger.flag(ledger.used & (numbers < 0), "it has no readable day, so it is in no backtest")
        days = rows_by_day(table, numbers, ledger.used | away)
    lateness = _lateness(table, ledger, came, log, notes) if "arrival" in columns else None
    headers = {role: column.header for role, column in columns.items()}
    return VisitLog(ledger, headers, notes, minutes, statuses, lateness, kinds, names, days)


def screen_durations(
    table: LogTable, ledger: Ledger, minutes: Floats, longest: float | None, fewest: int
) -> float:
    """Leave out the rows whose duration cannot be used, and return the median of the rest."""
    timed = "duration" not in table.columns
    sources = [table.columns[role] for role in (("start", "finish") if timed else ("duration",))]
    ledger.leave_out(np.any([column.blank for column in sources], axis=0), "its duration is missing")
    filled, unread = int(ledger.used.sum()), ledger.used & np.isnan(minutes)
    ledger.leave_out(unread, "its duration is not a number or a time")
    ledger.leave_out(minutes == 0, "its duration is 0")
    ledger.leave_out(minutes < 0, "it finishes before it starts" if timed else "its duration is negative")
    typical = float(np.median(minutes[ledger.used])) if ledger.used.any() else 0.0
    longest = longest or max(PLAUSIBLE[1], IMPLAUSIBLE * typical)
    ledger.leave_out(minutes > longest, f"its duration is implausible: over {longest:.0f} minutes")
    long = ledger.used & (minutes > SUSPICIOUS * typical)
    ledger.flag(long, f"its duration is over {SUSPICIOUS} times the median; log.longest would leave it out")
    usable, where = int(ledger.used.sum()), f"{' and '.join(repr(c.header) for c in sources)} of {table.name}"
    if usable < fewest or unread.sum() > filled / 2:
        raise InputError(
            f"Too few usable rows: {usable:,} in {where}, where at least {max(fewest, filled // 2):,} are "
            "needed. " + (f"Left out: {ledger.summary()}." if ledger.left_out else "Add more visits.")
        )
    return typical


def _types(table: LogTable, used: Flags) -> tuple[Integers, list[str]]:
    """Spellings that look alike are one type, named by the commonest. A type without a used row is -1."""
    column = table.columns["type"]
    counts = np.bincount(column.codes[used], minlength=len(column.texts))
    folded = [" ".join(normalize("NFKC", text).casefold().rstrip(".").split()) for text in column.texts]
    spellings: dict[str, Counter[str]] = {}
    for code in np.flatnonzero(counts):
        spellings.setdefault(folded[code], Counter())[column.texts[code]] += int(counts[code])
    if len(spellings) > MAX_TYPES:
        rule = f"that column has {len(spellings):,} different values, and the limit is {MAX_TYPES} types."
        raise SettingError("log.type", column.header, rule)
    places = {name: place for place, name in enumerate(sorted(spellings))}
    kinds = np.array([places.get(name, -1) for name in folded], dtype=np.int64)[column.codes]
    return kinds, [spellings[name].most_common(1)[0][0] or NO_TYPE for name in places]


def _lateness(
    table: LogTable, ledger: Ledger, came: Flags, log: LogSettings, notes: list[str]
) -> Floats | None:
    try:
        lateness = minutes_between(table, ("appointment", "arrival"), log.day_first)
    except InputError as error:
        if log.appointment or log.arrival:
            raise
        notes.append(f"Lateness is not estimated. {error}")
        return None
    wild = came & (np.abs(lateness) > LONGEST_LATENESS)
    ledger.flag(
        wild, f"its arrival is over {LONGEST_LATENESS:g} minutes from its appointment, so is no lateness"
    )
    return np.where(came & ~wild, lateness, np.nan)
