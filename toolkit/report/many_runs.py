"""How much is shown of a study of many runs. Its CSV files always have them all."""

from collections.abc import Sequence

from toolkit.report import sentences
from toolkit.results.result import Result

#: The terminal shows a table of up to this many rows whole, and only the first few of a longer one.
MOST_ROWS_IN_THE_TERMINAL = 250
FIRST_ROWS = 12
MOST_ROWS_ON_A_PAGE = 2000
MOST_RUNS_IN_FULL = 60
MOST_SENTENCES = 60


def is_large(runs: Sequence[Result]) -> bool:
    """Whether nobody would read it run by run."""
    return len(runs) > MOST_ROWS_IN_THE_TERMINAL


def shown_in_the_terminal(rows: int) -> int:
    if rows > MOST_ROWS_IN_THE_TERMINAL:
        return FIRST_ROWS
    return rows


def shown_in_full(runs: Sequence[Result]) -> int:
    """How many get their own charts and tables on the page. In a large study they are only examples."""
    if is_large(runs):
        return FIRST_ROWS
    return MOST_RUNS_IN_FULL


def reasons(runs: Sequence[Result]) -> list[str]:
    """Why runs are not finished. If they are many, those of one reason are told together."""
    unfinished = [run for run in runs if run.status != "finished"]
    if len(unfinished) <= MOST_SENTENCES:
        return sentences.reasons(unfinished)
    alike: dict[tuple[str, str | None], list[Result]] = {}
    for run in unfinished:
        alike.setdefault((run.status, run.reason), []).append(run)
    lines = []
    for first, *others in sorted(alike.values(), key=len, reverse=True):
        (line,) = sentences.reasons([first])
        if others:
            line += f" (And {len(others):,} more like it.)"
        lines.append(line)
    return _first(lines, "reasons are in results.csv")


def warnings(runs: Sequence[Result]) -> list[str]:
    """The distinct warnings of the runs."""
    distinct = dict.fromkeys(warning for run in runs for warning in run.warnings)
    return _first(list(distinct), "warnings are in results.json")


def _first(lines: list[str], where: str) -> list[str]:
    if len(lines) <= MOST_SENTENCES:
        return lines
    return [*lines[:MOST_SENTENCES], f"{len(lines) - MOST_SENTENCES:,} more {where}."]
