"""Cutting candidates × days into tiles that stay in the cache."""

from collections.abc import Iterator

from toolkit.plugin import check_time

#: Numbers in a working array: few enough for the cache, and enough to hide the cost of a call.
TILE = 2**16


def tiles(candidates: int, days: int, cells: int) -> Iterator[tuple[slice, slice]]:
    """Slices of candidates and of days, of about this many cells.

    They are wide, so that rows are long. The candidates do not change their width, and so no sum.
    """
    width = max(1, min(days, cells // 2))
    height = max(1, cells // width)
    for day in range(0, days, width):
        for candidate in range(0, candidates, height):
            check_time()
            yield slice(candidate, min(candidate + height, candidates)), slice(day, min(day + width, days))
