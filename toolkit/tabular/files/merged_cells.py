"""A merged cell holds for its whole range, though a file stores its value only in the first."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from toolkit.tabular.cells import Line


class Merge(NamedTuple):
    first_line: int
    last_line: int
    #: The places of its columns in a line's cells.
    places: range


def with_merges_filled(
    lines: Iterable[Line],
    merges: Iterable[Merge],
    read: Collection[int],
    consulted: Collection[int],
    figures: Collection[int],
    continuing: list[int],
) -> Iterator[Line]:
    """The lines, with each merged value in all of its cells.

    Args:
        lines: A sheet's rows of data.
        merges: Its merged ranges.
        read: The places of the columns that are read. No value is copied out of another column.
        consulted: Those of further columns, whose values must not be shown, and so stay in their column.
        figures: The columns that hold a row's own length or time.
        continuing: It gets the lines that only make the row above taller. They are not yielded.
    """
    by_first_line = defaultdict[int, list[Merge]](list)
    for merge in merges:
        if merge.places.start in read or merge.places.start in consulted:
            by_first_line[merge.first_line].append(merge)
    # For each place, the latest merged value and the last line that it holds for.
    held: dict[int, tuple[str, int]] = {}
    for line, cells in lines:
        from_above = {place for place, (_, last_line) in held.items() if line <= last_line}
        has_own_value = any(cells[place].strip() for place in read if place not in from_above)
        if from_above.intersection(figures) and not has_own_value:
            continuing.append(line)
            continue
        for merge in by_first_line.get(line, ()):
            for place in _places_to_fill(merge, cells, read):
                held[place] = (cells[merge.places.start], merge.last_line)
        for place, (text, last_line) in held.items():
            if line <= last_line:
                cells[place] = text
        yield line, cells


def _places_to_fill(merge: Merge, cells: list[str], read: Collection[int]) -> list[int]:
    is_heading = sum(map(bool, cells)) == 1  # Such as a day's name, across the whole table.
    if is_heading or merge.places.start not in read:
        return [merge.places.start]
    return [place for place in read if place in merge.places]
