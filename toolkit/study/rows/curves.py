"""A search's curve is most of its run's size, so a very large study keeps only some points of each."""

from dataclasses import replace

from toolkit._util.arrays import evenly
from toolkit.results.result import Result

#: A study of up to this many rows keeps every point.
MOST_ROWS_WITH_WHOLE_CURVES = 10_000
POINTS_KEPT = 16


def with_curve_to_keep(run: Result, rows: int) -> Result:
    """The run as a study of so many rows keeps it. A thinned curve has both ends, and even steps between."""
    search = run.search
    if rows <= MOST_ROWS_WITH_WHOLE_CURVES or search is None or len(search.curve) <= POINTS_KEPT:
        return run
    points = tuple(evenly(search.curve, POINTS_KEPT))
    return replace(run, search=replace(search, curve=points))
