"""The columns that were read from a file, as text."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from unicodedata import normalize

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit.tabular.request import TableRequest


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

    @property
    def name(self) -> str:
        return self.request.file_name

    def only(self, rows: Flags, reason: str) -> "Table":
        """The table without the other rows, which are skipped for that reason."""
        columns = {role: column.only(rows) for role, column in self.columns.items()}
        skipped = self.skipped | {reason: self.lines[~rows].tolist()}
        return replace(self, lines=self.lines[rows], columns=columns, skipped=skipped)

    def notes_on_columns(self) -> list[str]:
        """A sentence for each column that was taken although the user did not name it."""
        roles = self.request.roles
        return [
            f"Took the column {column.header!r} for {roles[role].setting}."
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
    """The text in a form that is the same for spellings that look alike, such as "Dr. A" and "dr a"."""
    return " ".join(normalize("NFKC", text).casefold().replace(".", " ").split())
