"""The gap to the optimum, and the share solved, against evaluations and against seconds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from toolkit.report.charts.axis import SMALLEST_ON_A_LOG_AXIS, Axis
from toolkit.report.charts.values import MOST_LINES, Plot, Series, Style
from toolkit.report.charts.words import as_file_name
from toolkit.report.strategies.gaps import SOLVED, Contest, Progress, Spent, contests_of, quantile
from toolkit.report.strategies.method import method_in_words, yardstick
from toolkit.report.summary.factors import Factors

#: In percent. The axis is logarithmic, so smaller gaps are drawn here.
FLOOR = 0.01
#: In percent. A search may start far higher, which would hide where it ends.
CEILING = 1000.0
#: Only so many days get charts of their own.
MOST_DAYS = 6
POINTS = 80
#: In letters, in the name of a file.
LONGEST_DAY_NAME = 60


def strategies_at_equal_budgets(factors: Factors) -> list[Plot]:
    """First all the days together, and then each of the first few."""
    contests = [contest for contest in contests_of(factors) if any(each.gaps for each in contest.runs)]
    days = [contest for contest in contests if not contest.is_pooled]
    pools = [contest for contest in contests if contest.is_pooled]
    plots = []
    for contest in (*pools, *days[:MOST_DAYS]):
        for part, suffix in _in_parts(contest):
            drawn = [_gap_plot(part, spent) for spent in Spent]
            if contest.is_pooled or not pools:
                drawn += [_share_plot(part, spent) for spent in Spent]
            if contest is not (pools or days)[0]:
                suffix = f"_{as_file_name(contest.name)[:LONGEST_DAY_NAME]}{suffix}"
            plots += [replace(plot, file_name=plot.file_name + suffix) for plot in drawn if plot]
    return plots


def _in_parts(contest: Contest) -> Iterator[tuple[Contest, str]]:
    """As many strategies at a time as a chart can tell apart, each with an ending for its file's name."""
    strategies = list(contest.strategies.items())
    for first in range(0, len(strategies), MOST_LINES):
        part = replace(contest, strategies=dict(strategies[first : first + MOST_LINES]))
        yield part, f"_{first // MOST_LINES + 1}" if first else ""


def _gap_plot(contest: Contest, spent: Spent) -> Plot | None:
    series = []
    for name, runs in contest.strategies.items():
        points = []
        band = []
        # The line begins once its band has a top. If too many runs have failed, that is never.
        has_top = quantile([each.final_gap for each in runs], 0.75) < math.inf
        for amount in _amounts(contest, runs, spent):
            gaps = [each.gap_after(amount, spent) for each in runs]
            lower, median, upper = (quantile(gaps, share) for share in (0.25, 0.5, 0.75))
            if median < math.inf and (upper < math.inf or not has_top):
                points.append((amount, _percent(median)))
                band.append((_percent(lower), _percent(upper)))
        series.append(Series(_style(points), points, name, band=band))
    heights = [height for each in series for height in each.reach_up()]
    if not heights:
        return None
    y = Axis.covering(f"Gap to {yardstick(contest)}, %", heights, log=True)
    sentences = [f"Medians and quartiles of {_count(contest)}."]
    if min(heights) <= FLOOR or max(heights) >= CEILING:
        sentences.append(f"The axis is cut off below {FLOOR:g}% and above {CEILING:,.0f}%.")
    note = " ".join([*sentences, *method_in_words([contest])])
    title = f"Gap against {spent.value}: {contest.name}"
    return Plot(title, _across(series, spent), y, series, note, file_name=f"gap_against_{spent.value}")


def _share_plot(contest: Contest, spent: Spent) -> Plot | None:
    """A data profile: the share of the runs that have come within 1% for good."""
    series = []
    for name, runs in contest.strategies.items():
        needed = [each.to_solve(spent) for each in runs]
        points = []
        for amount in _amounts(contest, runs, spent):
            points.append((amount, 100 * sum(each <= amount for each in needed) / len(runs)))
        series.append(Series(_style(points), points, name))
    if not any(share for each in series for _, share in each.points):
        return None
    solved = f"The share within {SOLVED:.0%} of {yardstick(contest)}, of {_count(contest)}."
    y = Axis.covering("Runs solved, %", [0, 100])
    note = " ".join([solved, *method_in_words([contest])])
    title = f"Solved against {spent.value}: {contest.name}"
    return Plot(title, _across(series, spent), y, series, note, file_name=f"solved_against_{spent.value}")


def _amounts(contest: Contest, runs: Sequence[Progress], spent: Spent) -> list[float]:
    """Where a strategy's line is read. In seconds it ends with the strategy's own longest run."""
    ended = [each.checkpoints for each in runs if each.gaps]
    if not ended:
        return []
    first = min(spent.at(checkpoints[0]) for checkpoints in ended)
    if spent is Spent.EVALUATIONS:
        amounts = np.geomspace(max(first, 1), max(contest.most_spent(spent), 1), POINTS).round()
    else:
        last = max(checkpoints[-1].seconds for checkpoints in ended)
        amounts = np.geomspace(max(first, SMALLEST_ON_A_LOG_AXIS), max(last, SMALLEST_ON_A_LOG_AXIS), POINTS)
    return sorted(set(amounts.tolist()))


def _across(series: Sequence[Series], spent: Spent) -> Axis:
    amounts = [amount for each in series for amount, _ in each.points]
    return Axis.close_around(spent.value.capitalize(), amounts)


def _style(points: Sequence[object]) -> Style:
    return Style.STEPS if len(points) > 1 else Style.DOTS


def _percent(gap: float) -> float:
    return min(max(100 * gap, FLOOR), CEILING)


def _count(contest: Contest) -> str:
    runs = max(map(len, contest.strategies.values()))
    return "one run for each strategy" if runs == 1 else f"{runs:,} runs for each strategy"
