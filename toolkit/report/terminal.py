"""A study in the terminal."""

import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from toolkit.report import tables, words
from toolkit.report.formats import Clock, printable
from toolkit.study.study import Study

MOST_APPOINTMENTS = 60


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
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for index, name in enumerate(table.columns):
            prose = name in ("Reason", "Lines", "Run", "Type", "Lengths")
            # A narrow terminal wraps the headers and the prose, never a number.
            cells = [len(row[index]) for row in table.rows if not prose or len(row[index]) < 28]
            width = max([*cells, *map(len, name.split())])
            justify = "left" if name in tables.TEXT_COLUMNS else "right"
            header = name.replace("Unit ", "Unit\n") if table.columns[0].startswith("Unit ") else name
            grid.add_column(Text(printable(header)), justify=justify, min_width=width, overflow="fold")  # type: ignore[arg-type]
        for row in table.rows:
            grid.add_row(*(Text(printable(cell)) for cell in row))
        self._console.print(Text(table.title, "bold"))
        self._console.print(grid, crop=False)
        self._console.print()

    def show(self, study: Study) -> None:
        self.say([words.title(study)], "bold")
        if study.fit:
            self.say(words.fit_summary(study.fit))
            for table in tables.fit_tables(study.fit):
                self.table(table)
        if len(study) > 1 or (study.runs and study[0].label):
            self.table(tables.overview(study.runs))
            self.say(tables.reasons(study.runs))
        if len(study) == 1:
            self._show_run(study)
        if study.backtest and study.backtest["days"]:
            self.table(tables.backtest(study.backtest))
        self.say(words.gain(study))
        if not study.complete:
            self.say(["The study is unfinished. The same command with this output resumes it."])

    def _show_run(self, study: Study) -> None:
        run, clock = study[0], Clock.of(study)
        self.say(words.answer(run, clock))
        if run.schedule:
            self.table(tables.template(run, clock, MOST_APPOINTMENTS))
        if run.search and run.search.numbers_tried:
            self.table(tables.numbers_tried(run))
        if run.estimate:
            self.table(tables.totals(run))
        self.say(words.method(run))
