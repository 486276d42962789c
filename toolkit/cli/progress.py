"""A progress bar for long work, shown only on a terminal."""

import math
import sys
import time
from types import TracebackType
from typing import TYPE_CHECKING, Self

from toolkit.report.formats import number, printable
from toolkit.search.watcher import Watcher

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_SECONDS = 0.5


class ProgressBar(Watcher):
    def __init__(self) -> None:
        super().__init__()
        self._visible = sys.stdout.isatty() and sys.stderr.isatty()
        self._bar: Progress | None = None
        self._label = ""
        self._done = 0
        self._total = 1
        self._started = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        if self._bar is not None:
            self._bar.stop()

    def begin(self, label: str, done: int, total: int) -> None:
        self._label = label
        self._done = done
        self._total = total
        self._show("")

    def progress(self, evaluations: int, cost: float) -> None:
        detail = f"{evaluations:,} scored"
        if math.isfinite(cost):
            detail += f", best {number(cost, 5)}"
        self._show(detail)

    def _show(self, detail: str) -> None:
        if not self._visible or time.monotonic() - self._started < QUIET_SECONDS:
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            text = TextColumn("{task.description}", markup=False)
            self._bar = Progress(
                BarColumn(20), TimeElapsedColumn(), text, console=Console(stderr=True), transient=True
            )
            self._bar.add_task("", total=None)
            self._bar.start()
        count = f"{self._done}/{self._total}" if self._total > 1 else ""
        self._bar.tasks[0].total = self._total if self._total > 1 else None
        self._bar.update(
            self._bar.tasks[0].id,
            completed=self._done,
            description=printable(" ".join(filter(None, [count, self._label, detail]))),
        )
