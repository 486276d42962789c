"""The charts of one run. Each function returns its chart, or None if the run gives it nothing to show."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from toolkit._util.arrays import evenly
from toolkit.report.charts.substance import worth_showing
from toolkit.report.charts.values import Chart, Plot, Point, Series, Style
from toolkit.report.long_day import END_BLOCKS, MOST_BLOCKS, is_long
from toolkit.results.result import Result

MOST_BARS = 200
MOST_POINTS = 2000
#: The middle of a long day is drawn in this many stretches.
STRETCHES = 100


def block_lengths(run: Result) -> Plot | None:
    if run.schedule is None:
        return None
    style = Style.BARS if len(run.schedule.lengths) <= MOST_BARS else Style.LINE
    series = Series(style, length_points(run.schedule.lengths))
    plot = Plot.of("Block lengths", "Block", "Minutes", [series], from_zero=True)
    if is_long(run.schedule):
        return replace(plot, note=f"Between its two ends, the day is drawn as {STRETCHES} means.")
    return plot


def first_blocks(run: Result) -> Plot | None:
    if run.schedule is None or not is_long(run.schedule):
        return None
    bars = Series(Style.BARS, list(enumerate(run.schedule.lengths[:END_BLOCKS], 1)))
    return Plot.of(f"The first {END_BLOCKS} blocks", "Block", "Minutes", [bars], from_zero=True)


def last_blocks(run: Result) -> Plot | None:
    if run.schedule is None or not is_long(run.schedule):
        return None
    bars = Series(Style.BARS, list(enumerate(run.schedule.lengths[-END_BLOCKS:], -END_BLOCKS)))
    return Plot.of(f"The last {END_BLOCKS} blocks", "Block, from the end", "Minutes", [bars], from_zero=True)


def falling_cost(run: Result) -> Plot | None:
    if run.search is None or len(run.search.curve) < 2:
        return None
    curve = evenly(run.search.curve, MOST_POINTS)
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
    first_blocks,
    block_lengths,
    last_blocks,
    falling_cost,
    numbers_tried,
]


def charts_of_run(run: Result) -> list[Chart]:
    return worth_showing(chart_of(run) for chart_of in CHARTS)


def length_points(lengths: Sequence[float]) -> list[Point]:
    """Each block's number and length. A long day has means between its ends, as a sample could miss a mix."""
    if len(lengths) <= MOST_BLOCKS:
        return list(enumerate(lengths, 1))
    tail = len(lengths) - END_BLOCKS
    points: list[Point] = list(enumerate(lengths[:END_BLOCKS], 1))
    for start, stop in pairwise(evenly(range(END_BLOCKS, tail + 1), STRETCHES + 1)):
        points.append(((start + stop + 1) / 2, sum(lengths[start:stop]) / (stop - start)))
    return [*points, *enumerate(lengths[tail:], tail + 1)]
