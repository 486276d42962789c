"""Whether a chart shows anything. One that a single number would say as well is left out."""

from collections.abc import Iterable, Sequence, Set
from typing import TypeVar

from toolkit.report.charts.values import Chart, HeatMap, Plot, Ranking

Kind = TypeVar("Kind", bound=Chart)

#: Values that differ by less than this share of their size differ only by rounding.
ROUNDING = 1e-9


def worth_showing(charts: Iterable[Kind | None]) -> list[Kind]:
    return [chart for chart in charts if chart is not None and _shows_something(chart)]


def is_cost_of_prices(chart: Chart | None, prices: Set[str]) -> bool:
    """Whether it only shows that the cost rises with these unit costs, as it must.

    Several lines against one price show more: how they compare.
    """
    match chart:
        case Plot():
            return chart.x.title in prices and len(chart.series) == 1
        case HeatMap():
            return {chart.x.title, chart.y.title} <= prices
    return False


def _shows_something(chart: Chart) -> bool:
    """It does if any two of its values differ, so one point, one bar or one flat line does not."""
    match chart:
        case Plot():
            heights = [y for series in chart.series for _, y in [*series.points, *series.beside]]
            if chart.y.low == 0 and len(heights) > 1:
                # Lengths and memory are drawn from 0, and that they stay level is worth seeing.
                heights.append(0)
            return _differ(heights)
        case Ranking():
            return _differ([bar.value for bar in chart.bars])
        case HeatMap():
            return _differ([value for row in chart.values for value in row if value is not None])
    return True


def _differ(values: Sequence[float]) -> bool:
    return bool(values) and max(values) - min(values) > ROUNDING * max(map(abs, values))
