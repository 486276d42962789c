"""The columns that were read from a file, as text."""

import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from unicodedata import normalize

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit.tabular.request import TableRequest

#: Spaces, dots, underscores and all kinds of hyphen.
PARTING = re.compile(r"[-\s._\u00ad\u2010-\u2015]+")
#: How the note on a column that the user did not name begins.
TOOK_A_COLUMN = "Took the column"


@dataclass(frozen=True, eq=False)
class Column:
    """Each row is a code for one of the texts, so that a text that repeats is seldom parsed again."""

    header: str
    #: A missing value is "". A text may stand here more than once.
    texts: list[str]
    #: For each row, the place of its text.
    codes: Integers

    def map(self, parse: Callable[[str], object], dtype: type = float) -> np.ndarray:
        """For each row, what `parse` makes of its text."""
        return np.array([parse(text) for text in self.texts], dtype=dtype)[self.codes]

    def merged(self) -> "Column":
        """The same column with no text twice, for a parser that is slow."""
        texts, places = coded(self.texts)
        return Column(self.header, texts, places[self.codes])

    def only(self, rows: Flags) -> "Column":
        """The column without the other rows, and without the texts that only they had."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column(self.header, [self.texts[code] for code in used], codes)

    def rewritten(self, rows: Flags, texts: list[str]) -> "Column":
        """The column with a new text for each of those rows."""
        codes = self.codes.copy()
        codes[rows] = len(self.texts) + np.arange(len(texts))
        return Column(self.header, self.texts + texts, codes).only(np.ones(len(codes), dtype=bool))

    @cached_property
    def blank(self) -> Flags:
        """The rows whose value is missing."""
        return self.map(operator.not_, bool)


@dataclass(frozen=True)
class Table:
    """The columns that serve a role. It holds no other column's values."""

    request: TableRequest
    #: For each row, its line in the file.
    lines: Integers
    #: By role.
    columns: dict[str, Column]
    #: The lines that hold no data, by reason. They are not among `lines`.
    skipped: dict[str, list[int]]
    #: None for a workbook.
    separator: str | None
    #: Columns that only help to tell what a row means. Their values must never be shown.
    consulted: dict[str, Column] = field(default_factory=dict)
    #: Whether it is from a workbook whose dates count their days from 1904, and not from 1900.
    counts_from_1904: bool = False

    @property
    def name(self) -> str:
        return self.request.file_name

    def only(self, rows: Flags, reason: str) -> "Table":
        """The table without the other rows, which are skipped for that reason."""
        return self.without({reason: ~rows})

    def without(self, reasons: Mapping[str, Flags]) -> "Table":
        """The table without the rows of each reason. A row is skipped for the first that it has."""
        kept = np.ones(len(self.lines), dtype=bool)
        skipped = dict(self.skipped)
        for reason, rows in reasons.items():
            if (rows & kept).any():
                skipped[reason] = skipped.get(reason, []) + self.lines[rows & kept].tolist()
                kept &= ~rows
        if kept.all():
            return self
        return replace(
            self,
            lines=self.lines[kept],
            columns={role: column.only(kept) for role, column in self.columns.items()},
            consulted={name: column.only(kept) for name, column in self.consulted.items()},
            skipped=skipped,
        )

    def any_column(self, name: str) -> Column | None:
        """The column that serves this role, or else the one that is consulted under its name."""
        return self.columns.get(name) or self.consulted.get(name)

    def notes_on_columns(self) -> list[str]:
        """A sentence for each column that was taken although the user did not name it."""
        roles = self.request.roles
        return [
            f"{TOOK_A_COLUMN} {column.header!r} for {roles[role].setting}."
            for role, column in self.columns.items()
            if roles[role].header is None
        ]


def coded(texts: Iterable[str]) -> tuple[list[str], Integers]:
    """The distinct texts in the order of their first appearance, and each text's place among them."""
    # A text that is new takes the next number.
    places = defaultdict[str, int](count().__next__)
    codes = np.fromiter(map(places.__getitem__, texts), np.int64)
    return list(places), codes


def folded(text: str) -> str:
    """The text in a form that is the same for spellings that look alike, such as "Follow-up" and "followup".

    What parts two digits stays, as does a number's sign: 1.5 is not 15.
    """
    text = normalize("NFKC", text).casefold().strip()

    def kept(parting: re.Match[str]) -> str:
        before = text[: parting.start()][-1:]
        after = text[parting.end() :][:1]
        if after.isdigit() and (before.isdigit() or not before):
            return parting[0].strip() or " "
        return ""

    return PARTING.sub(kept, text) or text
