"""A study in the terminal."""

import sys
from collections.abc import Iterable

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table as Grid
from rich.text import Text

from toolkit.clinic.report import replanning, week
from toolkit.report import tables, words
from toolkit.report.extras import Extras
from toolkit.report.formats import Clock, printable
from toolkit.report.report import report_of
from toolkit.results.study import Study

MOST_APPOINTMENTS = 60
PROSE_WIDTH = 32
GAP = 2


class Terminal:
    """Prints through `Text`, so that a user's words are never read as markup."""

    def __init__(self) -> None:
        self._console = Console(highlight=False, width=None if sys.stdout.isatty() else 400)

    def say(self, sentences: Iterable[str], style: str = "") -> None:
        lines = list(sentences)
        for line in lines:
            self._console.print(Text(printable(line), style), soft_wrap=not self._console.is_terminal)
        if lines:
            self._console.print()

    def table(self, table: tables.Table) -> None:
        self._console.print(Text(printable(table.title), "bold"))
        headers = [
            name.replace("Unit ", "Unit\n") if _is_key(table, name) else name for name in table.columns
        ]
        cells = [[printable(row[index]) for row in table.rows] for index in range(len(headers))]
        widths = list(map(_narrowest, table.columns, cells))
        narrow = sum(widths) + GAP * (len(widths) - 1) > self._console.width
        left_out = [name for name in table.columns if narrow and name in table.optional_columns]
        for part in _parts(table, widths, self._console.width, left_out):
            grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
            spare = self._console.width - sum(widths[index] + GAP for index in part) + GAP
            for index in part:
                wanted = max(map(cell_len, [*headers[index].split("\n"), *cells[index]]))
                width = min(wanted, widths[index] + max(spare, 0))
                spare -= width - widths[index]
                justify: JustifyMethod = "left" if table.columns[index] in tables.TEXT_COLUMNS else "right"
                grid.add_column(Text(headers[index]), justify=justify, width=width, overflow="fold")
            for row in zip(*(cells[index] for index in part), strict=True):
                grid.add_row(*map(Text, row))
            self._console.print(grid)
            self._console.print()
        if left_out:
            self.say([f"A wider terminal, like the report, also shows: {', '.join(left_out)}."])

    def show(self, study: Study) -> None:
        self.say([words.title(study)], "bold")
        for finding in report_of(study).findings():
            self.say([finding]) if isinstance(finding, str) else self.table(finding)
        self.say(words.source(study.fit) if study.fit else [])
        (self._show_week if week.is_week(study) else self._show_study)(study)
        if not study.complete:
            self.say(["The study is unfinished. The same command with this output resumes it."])

    def _show_week(self, study: Study) -> None:
        self.say(week.doubts(study))
        self.say(week.headline(study))
        self.table(week.overview(study))
        self.say([*week.not_planned(study), *week.cautions(study)])
        if study.fit:
            self.table(tables.doctors(study.fit))
            self.say(study.fit.notes)

    def _show_study(self, study: Study) -> None:
        if study.fit:
            self.say(words.fit_summary(study.fit))
            for table in tables.fit_tables(study.fit):
                self.table(table)
        if len(study) > 1 or (study.runs and study[0].label):
            self.table(tables.overview(study.runs))
            self.say(tables.reasons(study.runs))
            if summary := Extras(study).summary:
                self.table(summary)
        if study.replan:
            self.say(replanning.advice(study.replan, Clock.of(study)))
            for table in replanning.tables_of(study.replan, Clock.of(study)):
                self.table(table)
        elif len(study) == 1:
            self._show_run(study)
        for table in tables.backtests(study.backtest, Clock.of(study)):
            self.table(table)
        self.say(words.gain(study))

    def _show_run(self, study: Study) -> None:
        run, clock = study[0], Clock.of(study)
        self.say(words.opening(study, clock))
        for table in tables.comparisons(run, clock):
            self.table(table)
        if run.schedule:
            self.table(tables.template(run, clock, MOST_APPOINTMENTS))
        if run.search and run.search.numbers_tried:
            self.table(tables.numbers_tried(run))
        if run.estimate:
            self.table(tables.totals(run))
        self.say(words.method(run))


def _narrowest(name: str, cells: list[str]) -> int:
    """Headers and long prose may wrap, and numbers never do."""
    longest = max(map(cell_len, cells), default=0)
    return max(min(longest, PROSE_WIDTH) if name in tables.TEXT_COLUMNS else longest, *map(len, name.split()))


def _is_key(table: tables.Table, name: str) -> bool:
    """Whether the column says which row this is."""
    return name.startswith("Unit ") if table.columns[0].startswith("Unit ") else name == table.columns[0]


def _parts(table: tables.Table, widths: list[int], room: int, left_out: list[str]) -> list[list[int]]:
    """The columns in groups that fit the terminal. Each group repeats the key columns."""
    keys = [index for index, name in enumerate(table.columns) if _is_key(table, name)]
    parts = [[*keys]]
    for index in range(len(keys), len(widths)):
        if table.columns[index] in left_out:
            continue
        if parts[-1] != keys and sum(widths[each] + GAP for each in parts[-1]) + widths[index] > room:
            parts.append([*keys])
        parts[-1].append(index)
    return parts
