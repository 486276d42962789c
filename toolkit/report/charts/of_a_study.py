"""The charts of several runs. Each function returns as many as the study gives it something to show in."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from toolkit._util.arrays import evenly
from toolkit.report.charts.of_a_run import MOST_POINTS, length_points
from toolkit.report.charts.of_settings import (
    convergence,
    cost_against_each_setting,
    heat_maps,
    lengths_for_each_setting,
)
from toolkit.report.charts.values import MOST_LINES, Bar, Chart, Plot, Ranking, Series, Style
from toolkit.report.charts.words import short_name
from toolkit.report.formats import percent
from toolkit.report.run_tables import loss
from toolkit.report.strategies.charts import strategies_at_equal_budgets
from toolkit.report.summary.basis import by_basis, titled
from toolkit.report.summary.factors import Factors, Level, is_of_the_score
from toolkit.report.summary.under_others import Line, lines_of
from toolkit.results.result import Result, Solution

MOST_BARS = 60
#: A study that varies its settings has charts of those, which say more than many bars would.
MOST_BARS_BESIDE_SETTINGS = 15


def cost_above_the_best(factors: Factors) -> list[Ranking]:
    bars = []
    for run in factors.runs:
        share = loss(run)
        if share is not None:
            bars.append(Bar(short_name(run.label), share, f"{share:.2%}"))
    bars.sort(key=lambda bar: (bar.value, bar.label))
    return _ranking("Cost above the best", bars, factors)


def regret_under_other_settings(factors: Factors) -> list[Ranking]:
    if not any(run.scored_under for run in factors.runs):
        return []
    bars = []
    for line in lines_of(factors):
        if line.share is not None:
            label = ", ".join(_named(key, level, line.levels) for key, level in line.levels.items())
            bars.append(Bar(label, max(line.share, 0.0), percent(line.share), interval=_interval_of(line)))
    if not 0 < len(bars) <= MOST_BARS:
        return []
    note = "The regret is a share of the best cost found under those settings."
    if any(bar.interval for bar in bars):
        note += " Lines are 95% intervals, cut off at 0."
    return [Ranking("Regret under other settings", bars, note)]


def cost_beside_the_published(factors: Factors) -> list[Ranking]:
    rankings = []
    published = [run for run in factors.runs if run.published_cost is not None and run.estimate]
    for basis, alike in by_basis(published).items():
        bars = []
        for run in alike:
            if run.published_cost is not None and run.estimate and run.estimate.cost.mean < math.inf:
                bars.append(
                    Bar(f"{short_name(run.label)}: ours", run.estimate.cost.mean, f"{run.estimate.cost:.6g}")
                )
                bars.append(Bar("published", run.published_cost, f"{run.published_cost:g}", colour=1))
        rankings += _ranking(titled("Our cost beside the published one", basis), bars, factors)
    return rankings


def growth_with_size(factors: Factors) -> list[Plot]:
    """Cost, time and memory against the day's size, if memory was measured on days of several sizes."""
    measured = [
        run
        for run in factors.runs
        if isinstance(run, Solution) and run.memory_mb and run.estimate.cost.mean < math.inf
    ]
    if len({_patients(run) for run in measured}) < 2:
        return []
    varies_doctors = len({run.problem.doctors for run in measured}) > 1

    def plot(title: str, runs: list[Solution], measure: Callable[[Solution], float], log_y: bool) -> Plot:
        lines: dict[str, list[Solution]] = defaultdict(list)
        for run in sorted(runs, key=_patients):
            name = str(run.strategy)
            if varies_doctors and run.problem.doctors > 1:
                name += f", {run.problem.doctors} doctors"
            lines[name].append(run)
        series = []
        for name, line in lines.items():
            points = [(_patients(run), measure(run)) for run in evenly(line, MOST_POINTS)]
            series.append(Series(Style.LINE_WITH_DOTS, points, name))
        return Plot.of(title, "Patients", "", series, log_x=True, log_y=log_y, from_zero=not log_y)

    plots = []
    for basis, alike in by_basis(measured).items():
        if len({_patients(run) for run in alike}) > 1:
            title = titled("Cost for each patient", basis)
            plots.append(plot(title, alike, lambda run: run.estimate.cost.mean / _patients(run), log_y=True))
    plots.append(plot("Seconds of search", measured, lambda run: run.search.seconds, log_y=True))
    plots.append(plot("Peak memory, MB", measured, lambda run: run.memory_mb or 0.0, log_y=False))
    return plots


#: The page and a notebook show these in this order, and each is saved in figures/.
CHARTS: list[Callable[[Factors], Sequence[Chart]]] = [
    strategies_at_equal_budgets,
    cost_above_the_best,
    regret_under_other_settings,
    cost_beside_the_published,
    growth_with_size,
    cost_against_each_setting,
    lengths_for_each_setting,
    convergence,
    heat_maps,
]


def charts_of_study(factors: Factors) -> list[Chart]:
    return [chart for charts_of in CHARTS for chart in charts_of(factors)]


def lengths_side_by_side(runs: Sequence[Result]) -> list[Plot]:
    """For a notebook, which has no room for each run's own charts."""
    schedules = [(short_name(run.label), run.schedule) for run in runs if run.schedule]
    if not schedules:
        return []
    title = "Block lengths"
    if len(schedules) > MOST_LINES:
        title += f" of the first {MOST_LINES} runs"
    series = [
        Series(Style.LINE, length_points(schedule.lengths), label)
        for label, schedule in schedules[:MOST_LINES]
    ]
    return [Plot.of(title, "Block", "Minutes", series, from_zero=True)]


def _ranking(title: str, bars: list[Bar], factors: Factors) -> list[Ranking]:
    most = MOST_BARS_BESIDE_SETTINGS if factors.runs[0].varied else MOST_BARS
    if not 0 < len(bars) <= most:
        return []
    return [Ranking(title, bars)]


def _named(key: str, level: Level, keys: Iterable[str]) -> str:
    """Such as "sd=3" or "under sd=6". A key is given in full if another of its side ends alike."""
    if isinstance(level, str):
        return short_name(level)
    name = key.rpartition(".")[2]
    side = [other for other in keys if is_of_the_score(other) == is_of_the_score(key)]
    if sum(other.rpartition(".")[2] == name for other in side) > 1:
        name = key.removeprefix("score_under.")
    if is_of_the_score(key):
        return f"under {name}={level}"
    return f"{name}={level}"


def _interval_of(line: Line) -> tuple[float, float] | None:
    """That of the regret, as a share of the best cost."""
    regret = line.figures["regret"]
    best = line.figures["best_cost_under"]
    if regret is None or best is None or not 0 < regret.half_width < math.inf:
        return None
    size = abs(best.mean)
    return ((regret.mean - regret.half_width) / size, (regret.mean + regret.half_width) / size)


def _patients(run: Solution) -> int:
    return sum(run.schedule.patients)
