"""The charts of one run. Each function returns its chart, or None if the run gives it nothing to show."""

from collections.abc import Callable

from toolkit.model.schedule import Schedule
from toolkit.report.charts.values import Chart, Plot, Point, Series, Style
from toolkit.results.result import Result

MOST_BARS = 200
MOST_POINTS = 2000


def block_lengths(run: Result) -> Plot | None:
    if run.schedule is None:
        return None
    style = Style.BARS if len(run.schedule.lengths) <= MOST_BARS else Style.LINE
    series = Series(style, length_points(run.schedule))
    return Plot.of("Block lengths", "Block", "Minutes", [series], from_zero=True)


def falling_cost(run: Result) -> Plot | None:
    if run.search is None or len(run.search.curve) < 2:
        return None
    curve = run.search.curve
    _, first_cost = curve[0]
    last_count, last_cost = curve[-1]
    line = Series(Style.LINE, [*curve, (max(run.search.evaluations, last_count), last_cost)])
    is_steep = first_cost > 20 * last_cost > 0
    return Plot.of("The cost falls as the search goes on", "Schedules scored", "Cost", [line], log_y=is_steep)


def numbers_tried(run: Result) -> Plot | None:
    if run.search is None or len(run.search.numbers_tried) < 2:
        return None
    line = Series(Style.LINE_WITH_DOTS, run.search.numbers_tried)
    return Plot.of("The cost of each number tried", "Patients booked", "Cost", [line])


#: The page and a notebook show these, in this order.
CHARTS: list[Callable[[Result], Chart | None]] = [
    block_lengths,
    falling_cost,
    numbers_tried,
]


def charts_of_run(run: Result) -> list[Chart]:
    charts = [chart_of(run) for chart_of in CHARTS]
    return [chart for chart in charts if chart is not None]


def length_points(schedule: Schedule) -> list[Point]:
    """Each block's number and length. Of a very long day, an even sample is taken."""
    stride = len(schedule.lengths) // MOST_POINTS + 1
    points: list[Point] = list(enumerate(schedule.lengths, 1))
    return points[::stride]
