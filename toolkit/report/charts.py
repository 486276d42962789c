"""Which charts a study gets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from toolkit.clinic.results.fit import Fit, TypeFit
from toolkit.clinic.results.trade_off import TradeOff, TradeOffPoint
from toolkit.report.chart_geometry import Chart, Series
from toolkit.report.tables import loss
from toolkit.results.result import Result, Solution

MOST_BARS = 200
# As many as there are colours.
MOST_LINES = 7


def of_run(run: Result) -> list[Chart]:
    assert run.schedule is not None
    lengths = list(enumerate(run.schedule.lengths, 1))
    style, thinning = ("bars", 1) if len(lengths) <= MOST_BARS else ("line", len(lengths) // 2000 + 1)
    charts = [Chart.of("Block lengths", "Block", "Minutes", [Series(style, lengths[::thinning])])]
    if run.search and len(curve := run.search.curve) > 1:
        steep = curve[0][1] > 20 * curve[-1][1] > 0
        title = "The cost falls as the search goes on"
        to_the_end = [*curve, (max(run.search.evaluations, curve[-1][0]), curve[-1][1])]
        line, log = Series("line", to_the_end), "y" if steep else ""
        charts.append(Chart.of(title, "Schedules scored", "Cost", [line], log, zero=False))
    if run.search and len(tried := run.search.numbers_tried) > 1:
        title = "The cost of each number tried"
        charts.append(Chart.of(title, "Patients booked", "Cost", [Series("dotted line", tried)], zero=False))
    return charts


def lengths_of_runs(runs: Sequence[Result]) -> list[Chart]:
    schedules = [(run.label, run.schedule) for run in runs if run.schedule]
    series = [
        Series("line", list(enumerate(schedule.lengths, 1))[:: len(schedule.lengths) // 2000 + 1], label)
        for label, schedule in schedules[:MOST_LINES]
    ]
    title = (
        "Block lengths" if len(series) == len(schedules) else f"Block lengths of the first {MOST_LINES} runs"
    )
    return [Chart.of(title, "Block", "Minutes", series)] if series else []


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    text: str
    colour: int = 0


@dataclass(frozen=True)
class Ranking:
    title: str
    bars: list[Bar]


def rankings(runs: Sequence[Result]) -> list[Ranking]:
    """Horizontal bars: the losses in a comparison, or our costs beside published ones."""
    losses = sorted((share, run.label) for run in runs if (share := loss(run)) is not None)
    published = []
    for run in runs:
        if run.published_cost is not None and run.estimate is not None and run.estimate.cost.mean < math.inf:
            published.append(Bar(f"{run.label}: ours", run.estimate.cost.mean, f"{run.estimate.cost:.6g}"))
            published.append(Bar("published", run.published_cost, f"{run.published_cost:g}", 1))
    charts = [
        Ranking("Cost above the best", [Bar(label, share, f"{share:.2%}") for share, label in losses]),
        Ranking("Our cost beside the published one", published),
    ]
    return [chart for chart in charts if chart.bars]


def scaling(runs: Sequence[Result]) -> list[Chart]:
    sized = [
        (sum(r.schedule.patients), r)
        for r in runs
        if isinstance(r, Solution) and r.memory_mb and r.estimate.cost.mean < math.inf
    ]
    if not sized:
        return []
    measures: dict[str, Callable[[int, Solution], float]] = {
        "Cost for each patient": lambda patients, run: run.estimate.cost.mean / patients,
        "Seconds of search": lambda patients, run: run.search.seconds,
        "Peak memory, MB": lambda patients, run: run.memory_mb or 0.0,
    }
    sites = {run.problem.doctors for _, run in sized if run.problem}

    def line_of(run: Solution) -> str:
        doctors = run.problem.doctors if run.problem and len(sites) > 1 else 1
        return f"{run.strategy}, {doctors} doctors" if doctors > 1 else str(run.strategy)

    charts = []
    for title, measure in measures.items():
        series = [
            Series("dotted line", [(n, measure(n, run)) for n, run in sized if line_of(run) == name], name)
            for name in dict.fromkeys(line_of(run) for _, run in sized)
        ]
        charts.append(Chart.of(title, "Patients", "", series, log="x" if "MB" in title else "xy"))
    return charts


def of_fit(fitted: Fit | TypeFit) -> list[Chart]:
    """Each family against the histogram."""
    if not fitted.histogram:
        return []
    edges = fitted.histogram.edges
    middles = [(left + right) / 2 for left, right in pairwise(edges)]

    def percent(shares: Sequence[float]) -> list[tuple[float, float]]:
        return [(middle, 100 * share) for middle, share in zip(middles, shares, strict=True)]

    observed = Series("bars", percent(fitted.histogram.shares), width=0.9 * (edges[1] - edges[0]))
    return [
        Chart.of(
            f"{rank}. {family.name}",
            "Minutes",
            "% of visits",
            [observed, Series("line", percent(family.expected))],
        )
        for rank, family in enumerate(fitted.ranking, 1)
        if family.expected
    ]


def of_trade_off(curve: TradeOff) -> Chart:
    def place(point: TradeOffPoint) -> tuple[float, float]:
        return point.mean_wait, point.staff_minutes

    series = [Series("dotted line", list(map(place, curve.points)), "best schedules")]
    series += [Series("dots", [place(rule)], rule.name) for rule in curve.rules]
    return Chart.of(
        "Patients' time against the doctor's",
        "Mean wait, minutes",
        "Idle time and overtime, minutes",
        series,
        zero=False,
    )
