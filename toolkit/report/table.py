"""A table of text, which the terminal, the page and a notebook all know how to show."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Self


@dataclass(frozen=True)
class Table:
    """A table in a report. Its cells are shown as they are, and never read as markup.

    Make one with `Table.of("Waits", [{"Patient": 1, "Minutes": "0.0"}, {"Patient": 2, "Minutes": "4.5"}])`.
    """

    #: The line above it.
    title: str
    #: The header of each column. The first says which row this is, so a narrow terminal repeats it.
    columns: list[str]
    #: For each row, a cell for each column.
    rows: list[list[str]]
    #: The columns that hold words. They stand to the left and may wrap, while numbers stand to the right.
    text_columns: tuple[str, ...] = ()
    #: The columns that a narrow terminal may leave out.
    optional_columns: tuple[str, ...] = ()
    #: Shorter headers, by the columns' own, which a narrow terminal tries before it leaves any column out.
    short_headers: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    #: How many of the first columns say which row this is.
    key_columns: int = field(default=1, kw_only=True)

    def __post_init__(self) -> None:
        for row in self.rows:
            if len(row) != len(self.columns) or not all(isinstance(cell, str) for cell in row):
                raise TypeError(f"a Table's row needs a text for each column, unlike {row!r}. Use Table.of.")

    @classmethod
    def of(
        cls,
        title: str,
        rows: Sequence[Mapping[str, object]],
        *,
        text_columns: Iterable[str] = (),
        most: int = 1000,
    ) -> Self:
        """Make a table from a dictionary for each row.

        Args:
            title: The line above the table.
            rows: Each maps headers to values. A value is shown as `str` shows it, so round numbers first.
                None gives an empty cell, and a column that no row fills is left out.
            text_columns: The headers of the columns that hold words.
            most: How many rows to show. If there are more, the title says so.
        """
        columns = [name for name in columns_of(rows) if any(_cell(row.get(name)) for row in rows)]
        cells = [[_cell(row.get(name)) for name in columns] for row in rows[:most]]
        title = title_of_a_part(title, most, len(rows))
        return cls(title, [str(name) for name in columns], cells, tuple(text_columns))


def title_of_a_part(title: str, most: int, rows: int) -> str:
    """The title of a table that shows at most so many of its rows."""
    if rows <= most:
        return title
    return f"{title} (the first {most:,} of {rows:,})"


def columns_of(rows: Iterable[Mapping[str, object]]) -> list[str]:
    """Every key of these rows, in the order in which they first appear."""
    return list(dict.fromkeys(chain.from_iterable(rows)))


def _cell(value: object) -> str:
    if value is None:
        return ""
    return str(value)
