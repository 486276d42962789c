"""A study's summaries and figures."""

from functools import cached_property

from toolkit.report import many_runs, run_tables
from toolkit.report.charts.drawing import as_svg
from toolkit.report.charts.of_a_study import charts_of_study
from toolkit.report.charts.substance import is_cost_of_prices, worth_showing
from toolkit.report.charts.values import Chart, Plot
from toolkit.report.charts.words import as_file_name
from toolkit.report.own_files import FIGURES
from toolkit.report.paper import tex
from toolkit.report.paper.figures import dome, unimodal
from toolkit.report.paper.lines import Line, lines_of, price_keys
from toolkit.report.paper.table import as_table
from toolkit.report.strategies import table as strategies_table
from toolkit.report.strategies.gaps import Contest, contests_of
from toolkit.report.summary import under_others
from toolkit.report.summary.factors import Factors
from toolkit.report.summary.groups import Group
from toolkit.report.summary.over_seeds import (
    effects_table,
    summary_csv,
    summary_groups,
    summary_table,
    summary_tex,
)
from toolkit.report.table import Table
from toolkit.results.study import Study

LONGEST_FILE_NAME = 120


class AcrossRuns:
    """What is worked out across a study's runs."""

    def __init__(self, study: Study) -> None:
        self._study = study

    def paper_table(self, most: int = many_runs.MOST_ROWS_ON_A_PAGE) -> Table | None:
        return as_table(self._paper_lines, most) if self._paper_lines else None

    def paper_table_for_the_terminal(self) -> Table | None:
        return self.paper_table(many_runs.shown_in_the_terminal(len(self._paper_lines)))

    @property
    def needs_overview(self) -> bool:
        """Whether the table of all runs would say more than the paper's or the robustness table says."""
        if any(map(run_tables.has_further_figures, self._study)):
            return True
        if len(self._under_others) > 1 and under_others.are_planned_alike(self._factors):
            return False
        return not self._paper_lines

    @cached_property
    def summary(self) -> Table | None:
        if not self._factors.has_summary:
            return None
        return summary_table(self._groups, many_runs.MOST_ROWS_ON_A_PAGE)

    @cached_property
    def robustness(self) -> Table | None:
        if not self._under_others:
            return None
        return under_others.robustness_table(self._under_others, many_runs.MOST_ROWS_ON_A_PAGE)

    @cached_property
    def effects(self) -> Table | None:
        """It stands in for the rows of a study that has too many to read."""
        if not many_runs.is_large(self._study.runs):
            return None
        return effects_table(self._factors)

    def strategies(self, most: int = many_runs.MOST_ROWS_ON_A_PAGE) -> tuple[Table, list[str]] | None:
        """With `max_evaluations`: the table of the strategies, and what is said below it."""
        if not self._contests:
            return None
        budgets = strategies_table.budgets_of(self._study)
        return strategies_table.solved_table(self._contests, budgets, most), strategies_table.notes(
            self._contests
        )

    def terminal_tables(self) -> list[Table]:
        tables = []
        if self._factors.has_summary:
            most = many_runs.shown_in_the_terminal(len(self._groups))
            tables.append(summary_table(self._groups, most))
        if self._under_others:
            most = many_runs.shown_in_the_terminal(len(self._under_others))
            tables.append(under_others.robustness_table(self._under_others, most))
        if self.effects is not None:
            tables.append(self.effects)
        return tables

    @cached_property
    def charts(self) -> list[Chart]:
        charts: list[Chart | None] = []
        if self._paper_lines:
            # The rows of an unfinished study do not have their final numbers yet.
            chosen = self._study.config.get("dome_rows") if self._study.complete else None
            charts += [dome(self._paper_lines, chosen or ()), unimodal(self._study.unimodal)]
        if len(self._study) > 1:
            charts += charts_of_study(self._factors)
        if self._paper_lines:
            prices = price_keys(self._paper_lines)
            charts = [chart for chart in charts if not is_cost_of_prices(chart, prices)]
        return worth_showing(charts)

    def files(self) -> dict[str, str | bytes]:
        files: dict[str, str | bytes] = {}
        if self._under_others:
            files["summary.csv"] = under_others.robustness_csv(self._under_others)
            files["summary.tex"] = under_others.robustness_tex(self._under_others)
        elif len(self._study) > 1 and self._factors.has_summary:
            files["summary.csv"] = summary_csv(self._groups)
            files["summary.tex"] = summary_tex(self._groups)
        if self._contests:
            files |= strategies_table.files(self._contests, strategies_table.budgets_of(self._study))
        if self._paper_lines:
            files["table.tex"] = tex.table_tex(self._paper_lines, many_runs.MOST_ROWS_ON_A_PAGE)
        for chart in self.charts:
            name = f"{FIGURES}/{_file_name(chart)}"
            if f"{name}.svg" in files:
                name += f"_{len(files)}"
            files[f"{name}.svg"] = as_svg(chart)
        return files

    @cached_property
    def _contests(self) -> list[Contest]:
        if len(self._study) < 2:
            return []
        return contests_of(self._factors)

    @cached_property
    def _paper_lines(self) -> list[Line]:
        """There are none unless the study asks for the paper's table, and has a schedule for it."""
        if not self._study.config.get("paper"):
            return []
        lines = lines_of(self._factors)
        return lines if any(line.scored for line in lines) else []

    @cached_property
    def _groups(self) -> list[Group]:
        return summary_groups(self._factors)

    @cached_property
    def _under_others(self) -> list[under_others.Line]:
        if len(self._study) < 2 or not any(run.scored_under for run in self._study):
            return []
        return under_others.lines_of(self._factors)

    @cached_property
    def _factors(self) -> Factors:
        return Factors.of(self._study.runs)


def _file_name(chart: Chart) -> str:
    if isinstance(chart, Plot) and chart.file_name:
        return chart.file_name
    return as_file_name(chart.title)[:LONGEST_FILE_NAME]
