"""A study in the terminal."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table as Grid
from rich.text import Text

from toolkit.report.formats import printable
from toolkit.report.report import Part, Report, ask_report
from toolkit.report.run_tables import UNIT_COST_PREFIX
from toolkit.report.table import Table
from toolkit.results.study import Study

#: Output that goes to a file or a pipe is given this width, so that no table is split.
UNLIMITED_WIDTH = 400
#: A column of words may be wrapped to this width.
PROSE_WIDTH = 32
GAP = 2


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    is_text: bool
    #: Whether it says which row this is.
    is_key: bool

    @property
    def header(self) -> str:
        if self.is_key:
            return self.name.replace(UNIT_COST_PREFIX, UNIT_COST_PREFIX.replace(" ", "\n"))
        return self.name

    @property
    def widest(self) -> int:
        """The width at which nothing wraps."""
        return max(map(cell_len, [*self.header.split("\n"), *self.cells]))

    @cached_property
    def narrowest(self) -> int:
        """Headers and long prose may wrap, and numbers never do."""
        longest = max(map(cell_len, self.cells), default=0)
        if self.is_text:
            longest = min(longest, PROSE_WIDTH)
        return max([longest, *map(len, self.name.split())])

    def fits(self, width: int) -> bool:
        """Whether each cell is one plain line of at most that width."""
        return all(cell.isprintable() and cell_len(cell) <= width for cell in self.cells)

    def padded(self, width: int) -> list[str]:
        if self.is_text:
            return [cell + " " * (width - cell_len(cell)) for cell in self.cells]
        return [" " * (width - cell_len(cell)) + cell for cell in self.cells]


class Terminal:
    """Prints through `Text`, so that a user's words are never read as markup."""

    def __init__(self) -> None:
        width = None if sys.stdout.isatty() else UNLIMITED_WIDTH
        self._console = Console(highlight=False, width=width)

    def show(self, study: Study) -> None:
        title, parts = ask_report(study, _title_and_parts)
        self.say([title], "bold")
        for part in parts:
            if isinstance(part, Table):
                self.table(part)
            else:
                self.say(part)
        if not study.complete:
            self.say(["The study is unfinished. The same command with this output resumes it."])

    def say(self, sentences: Iterable[str], style: str = "") -> None:
        """Print each sentence on a line of its own, and then an empty line."""
        lines = list(sentences)
        for line in lines:
            self._console.print(Text(printable(line), style), soft_wrap=not self._console.is_terminal)
        if lines:
            self._console.print()

    def table(self, table: Table) -> None:
        """Print a table, in several pieces if it is too wide. An empty one is left out."""
        if not table.rows or not table.columns:
            return
        self._console.print(Text(printable(table.title), "bold"))
        columns = _columns_of(table)
        left_out = []
        if _narrowest(columns) > self._console.width:
            shorter = [replace(each, name=table.short_headers.get(each.name, each.name)) for each in columns]
            if _narrowest(shorter) <= self._console.width:
                columns = shorter
            else:
                left_out = [column.name for column in columns if column.name in table.optional_columns]
        shown = [column for column in columns if column.name not in left_out]
        for piece in _pieces(shown, self._console.width):
            self._print_piece(piece)
        if left_out:
            self.say([f"A wider terminal, like the report, also shows: {', '.join(left_out)}."])

    def _print_piece(self, columns: list[Column]) -> None:
        """The columns take what room there is to spare, from the left."""
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        spare = self._console.width - _narrowest(columns)
        widths = []
        for column in columns:
            width = min(column.widest, column.narrowest + max(spare, 0))
            spare -= width - column.narrowest
            justify: JustifyMethod = "left" if column.is_text else "right"
            grid.add_column(Text(column.header), justify=justify, width=width, overflow="fold")
            widths.append(width)
        if spare >= 0 and all(map(Column.fits, columns, widths)):
            # The grid takes a millisecond over each row, so it gets only the header where it can.
            self._console.print(grid)
            rows = zip(*map(Column.padded, columns, widths), strict=True)
            self._console.out("\n".join(map((" " * GAP).join, rows)))
        else:
            for row in zip(*(column.cells for column in columns), strict=True):
                grid.add_row(*map(Text, row))
            self._console.print(grid)
        self._console.print()


def _title_and_parts(report: Report) -> tuple[str, list[Part]]:
    return str(report.title()), report._terminal_parts()


def _columns_of(table: Table) -> list[Column]:
    """A row is known by its key columns, or by all the unit costs that it begins with."""
    unit_costs = list(takewhile(lambda name: name.startswith(UNIT_COST_PREFIX), table.columns))
    keys = max(len(unit_costs), table.key_columns)
    columns = []
    for index, name in enumerate(table.columns):
        cells = [printable(row[index]) for row in table.rows]
        columns.append(Column(printable(name), cells, name in table.text_columns, is_key=index < keys))
    return columns


def _narrowest(columns: list[Column]) -> int:
    return sum(column.narrowest for column in columns) + GAP * (len(columns) - 1)


def _pieces(columns: list[Column], room: int) -> list[list[Column]]:
    """The columns in groups that fit the terminal. Each group repeats the key columns."""
    keys = [column for column in columns if column.is_key]
    pieces = [list(keys)]
    for column in columns[len(keys) :]:
        if len(pieces[-1]) > len(keys) and _narrowest([*pieces[-1], column]) > room:
            pieces.append(list(keys))
        pieces[-1].append(column)
    return pieces
