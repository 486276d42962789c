"""The runs that make one row of a summary: those that differ only in their seed."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from toolkit.report.flat_rows import varied_header
from toolkit.report.summary.factors import Factors, Level, Levels, Mean, are_words
from toolkit.results.result import Result

#: The columns that say how `cost` and `cost_under` were worked out, if that differs within a study.
METHOD_COLUMNS = ("method", "method_under")
#: The columns of summary.csv that follow the others in a comparison, and if a search was cut short.
ABOVE_BEST_COLUMNS = ("above_best", "above_best_half_width")
UNFINISHED_COLUMN = "unfinished"
OPTIONAL_COLUMNS = (*ABOVE_BEST_COLUMNS, UNFINISHED_COLUMN)


@dataclass(frozen=True)
class Group:
    #: By their columns' headers.
    levels: dict[str, Level]
    runs: Sequence[Result]

    @property
    def finished(self) -> list[Result]:
        """Only these are averaged. What a search had when it was stopped says more of the machine."""
        return [run for run in self.runs if run.estimate and run.status == "finished"]

    @property
    def unfinished(self) -> int:
        return sum(run.status == "unfinished" for run in self.runs)

    @property
    def cost(self) -> Mean:
        return Mean.of([run.estimate.cost.mean for run in self.finished if run.estimate])

    @property
    def above_best(self) -> Mean:
        """In a comparison, the difference from the best run on the same days."""
        return Mean.of([run.above_best.mean for run in self.finished if run.above_best is not None])


def groups_of(factors: Factors, figures: Collection[str]) -> list[Group]:
    """One for each combination of the factors, or several if its seeds' costs came by different methods.

    `figures` are the table's other columns, whose names no factor may take.
    """
    taken = {*figures, *METHOD_COLUMNS, *OPTIONAL_COLUMNS}
    headers = [varied_header(key, taken) for key in factors.keys]
    combinations: dict[Levels, list[Result]] = defaultdict(list)
    for each in factors.observations:
        combinations[tuple(each.levels.values())].append(each.run)
    columns = _method_columns(factors.runs)
    groups = []
    for combination, runs in combinations.items():
        for methods, alike in _by_methods(runs).items():
            named = dict(zip(METHOD_COLUMNS, methods, strict=True))
            levels = dict(zip(headers, combination, strict=True))
            groups.append(Group(levels | {column: named[column] for column in columns}, alike))
    return groups


def headers_in_words(rows: Sequence[dict[str, Level]]) -> list[str]:
    return [header for header in rows[0] if are_words(levels[header] for levels in rows)]


def _methods(run: Result) -> tuple[str, str]:
    if run.estimate is None:
        return ("", "")
    under = run.scored_under.estimate if run.scored_under else run.estimate
    return (run.estimate.method, under.method)


def _method_columns(runs: Sequence[Result]) -> Sequence[str]:
    found = {_methods(run) for run in runs if run.estimate}
    if any(own != under for own, under in found):
        return METHOD_COLUMNS
    if len(found) > 1:
        return METHOD_COLUMNS[:1]
    return ()


def _by_methods(runs: Sequence[Result]) -> dict[tuple[str, str], list[Result]]:
    """A run without a cost goes with the first that has one."""
    first = _methods(next((run for run in runs if run.estimate), runs[0]))
    found = defaultdict(list)
    for run in runs:
        found[_methods(run) if run.estimate else first].append(run)
    return found
