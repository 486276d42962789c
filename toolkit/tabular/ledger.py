"""Accounting for every row of a log."""

from dataclasses import dataclass, field

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.errors import InputError
from toolkit.tabular.minutes import PLAUSIBLE
from toolkit.tabular.table import LogTable

# In multiples of the median: a duration is pointed out above the first, and left out above the second,
# if it also lasts over four hours.
SUSPICIOUS, IMPLAUSIBLE = 6, 10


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
            f"{', '.join(map(str, lines[:5]))}{', …' if len(lines) > 5 else ''})"
            for reason, lines in self.left_out.items()
        )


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
    if timed and np.mean(minutes < 0) > 0.5:
        raise InputError(f"Most visits in {where} finish before they start. The two columns may be swapped.")
    if usable < fewest or unread.sum() > filled / 2:
        raise InputError(
            f"Too few usable rows: {usable:,} in {where}, where at least {max(fewest, filled // 2):,} are "
            "needed. " + (f"Left out: {ledger.summary()}." if ledger.left_out else "Add more visits.")
        )
    return typical
