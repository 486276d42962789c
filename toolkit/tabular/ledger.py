"""Accounting for every row of a table."""

from dataclasses import dataclass, field

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.messages import Message, joined
from toolkit.tabular.table import Table

#: A summary names this many lines for each reason.
LINES_SHOWN = 5


@dataclass
class Ledger:
    """Which rows are still in use, and why the others are not."""

    #: For each row, its line in the file.
    lines: Integers
    used: Flags
    #: The lines that are not used, by reason.
    left_out: dict[str, list[int]]
    #: The lines that are used but deserve a look, by reason.
    flagged: dict[str, list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, table: Table) -> "Ledger":
        """A ledger in which all the table's rows are in use."""
        return cls(table.lines, np.ones(len(table.lines), dtype=bool), dict(table.skipped))

    def leave_out(self, rows: Flags, reason: str) -> None:
        """Stop using the rows. One that is already left out keeps its first reason."""
        rows = rows & self.used
        if rows.any():
            self.left_out[reason] = self.lines[rows].tolist()
            self.used &= ~rows

    def flag(self, rows: Flags, reason: str) -> None:
        if rows.any():
            self.flagged[reason] = self.lines[rows].tolist()

    def summary(self) -> str:
        """How many rows are left out for each reason, with their first lines."""
        parts = []
        for reason, lines in self.left_out.items():
            shown = ", ".join(map(str, lines[:LINES_SHOWN]))
            if len(lines) > LINES_SHOWN:
                shown += ", …"
            parts.append(Message(f"{len(lines):,} because ", reason, f" (line {shown})"))
        return Message(*joined("; ", parts))
