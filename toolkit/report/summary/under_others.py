"""The robustness table of a study with `score_under`: as a table, as summary.csv and as summary.tex."""

from collections.abc import Sequence
from dataclasses import dataclass

from toolkit.report.csv_files import as_csv
from toolkit.report.formats import interval
from toolkit.report.robustness import regret_share
from toolkit.report.summary.factors import Factors, Level, is_of_the_score, over_seeds
from toolkit.report.summary.groups import ABOVE_BEST_COLUMNS, UNFINISHED_COLUMN, groups_of, headers_in_words
from toolkit.report.summary.latex import as_latex, tabular
from toolkit.report.summary.over_seeds import CSV_COLUMNS
from toolkit.report.table import Table
from toolkit.results.estimate import Interval
from toolkit.results.result import Result
from toolkit.results.scored_under import changes_in_words

#: The figures by their columns in summary.csv, with their headers in a table.
FIGURES = {"cost": "As planned", "cost_under": "Cost", "best_cost_under": "Best", "regret": "Regret"}
CSV_ENDING = (
    *CSV_COLUMNS,
    *(f"{name}{part}" for name in list(FIGURES)[1:] for part in ("", "_half_width")),
    "regret_share",
)
TEX_HEADING = "% Written by appointment-toolkit: costs and regrets under other settings, with 95% intervals."
SETTING = "score_under"


@dataclass(frozen=True)
class Line:
    """One combination of the varied settings, over its seeds."""

    levels: dict[str, Level]
    runs: int
    figures: dict[str, Interval | None]
    #: In a comparison: the paired difference from the best, under the runs' own settings.
    above_best: Interval | None
    unfinished: int

    @property
    def share(self) -> float | None:
        regret = self.figures["regret"]
        best = self.figures["best_cost_under"]
        if regret is None or best is None:
            return None
        return regret_share(regret.mean, best.mean)

    @property
    def cells(self) -> dict[str, str]:
        cells = {header: interval(self.figures[name]) for name, header in FIGURES.items()}
        cells["Regret, %"] = "" if self.share is None else f"{100 * self.share:z.2f}"
        cells["Above the best, as planned"] = interval(self.above_best)
        cells["Unfinished"] = str(self.unfinished or "")
        return cells


def lines_of(factors: Factors) -> list[Line]:
    """If no factor says what the runs were scored under, a further column does."""
    needs_column = not any(map(is_of_the_score, factors.keys))
    lines = []
    for group in groups_of(factors, CSV_ENDING):
        runs = group.finished
        levels = dict(group.levels)
        if needs_column:
            levels[SETTING] = _changes_of(runs[0]) if runs else ""
        of_runs = [_figures_of(run) for run in runs]
        figures = {name: _mean_of_known([each[name] for each in of_runs]) for name in FIGURES}
        above_best = _mean_of_known([run.above_best for run in runs])
        lines.append(Line(levels, len(runs), figures, above_best, group.unfinished))
    return lines


def are_planned_alike(factors: Factors) -> bool:
    """Whether the runs of each seed have one schedule and one cost, whatever they are scored under."""
    plans = set()
    for each in factors.observations:
        run = each.run
        if run.estimate is None or run.status != "finished":
            return False
        plans.add((each.seed, run.schedule, run.estimate.cost.mean))
    return len(plans) == len({each.seed for each in factors.observations})


def robustness_table(lines: Sequence[Line], most: int) -> Table:
    several = any(line.runs > 1 for line in lines)
    rows = [{**line.levels, "Runs": line.runs if several else None, **line.cells} for line in lines]
    title = "The cost under other settings, beside that of the best schedule found for them"
    return Table.of(title, rows, text_columns=headers_in_words([line.levels for line in lines]), most=most)


def robustness_csv(lines: Sequence[Line]) -> bytes:
    is_ranked = any(line.above_best is not None for line in lines)
    counts_unfinished = any(line.unfinished for line in lines)
    rows = []
    for line in lines:
        cells: list[float | None] = [line.runs]
        for figure in line.figures.values():
            cells += _in_two_cells(figure)
        row: dict[str, object] = dict(line.levels)
        row.update(zip(CSV_ENDING, [*cells, line.share], strict=True))
        if is_ranked:
            row.update(zip(ABOVE_BEST_COLUMNS, _in_two_cells(line.above_best), strict=True))
        if counts_unfinished:
            row[UNFINISHED_COLUMN] = line.unfinished
        rows.append(row)
    return as_csv(rows)


def robustness_tex(lines: Sequence[Line]) -> str:
    table = robustness_table(lines, len(lines))
    alignment = "".join("l" if name in table.text_columns else "r" for name in table.columns)
    header = [as_latex("Scored under" if name == SETTING else name) for name in table.columns]
    rows = [[as_latex(cell) for cell in row] for row in table.rows]
    return f"{TEX_HEADING}\n{tabular(alignment, header, rows)}"


def _changes_of(run: Result) -> str:
    return changes_in_words(run.scored_under.settings if run.scored_under else {})


def _figures_of(run: Result) -> dict[str, Interval | None]:
    """A run without `score_under` is scored under its own settings, where it has no regret."""
    assert run.estimate is not None
    cost = run.estimate.cost
    scored = run.scored_under
    if scored is not None:
        figures = (cost, scored.estimate.cost, scored.best_cost, scored.regret)
    elif run.search is not None:
        figures = (cost, cost, cost, Interval(0.0, 0.0))
    else:
        figures = (cost, cost, None, None)
    return dict(zip(FIGURES, figures, strict=True))


def _mean_of_known(figures: Sequence[Interval | None]) -> Interval | None:
    known = [figure for figure in figures if figure is not None]
    if not known:
        return None
    return over_seeds(known)


def _in_two_cells(figure: Interval | None) -> list[float | None]:
    if figure is None:
        return [None, None]
    return [figure.mean, figure.half_width]
