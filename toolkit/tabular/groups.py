"""A report that writes a value, such as a date, only on the first row of each group."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Flags
from toolkit.tabular.table import Column

#: A column heads groups only if it is blank on this share of the rows,
LEAST_BLANK = 0.4
#: and if a new group begins on this share of its filled rows. A new page may repeat a value.
LEAST_NEW = 0.6


def filled_down(columns: dict[int, Column], notes: list[str]) -> dict[int, Column]:
    """Those of the columns that head groups, by their places, with each value repeated through its group.

    A value that is merely missing is told apart by this: the rows that have it repeat it.
    """
    sparse = [place for place, column in columns.items() if column.blank.size and _is_sparse(column.blank)]
    if not sparse:
        return {}
    filled = {place: _repeated(column) for place, column in columns.items()}
    begins_group = np.zeros(len(filled[sparse[0]].codes), dtype=bool)
    for column in filled.values():
        begins_group |= np.diff(column.merged().codes, prepend=-1) != 0
    heading = [place for place in sparse if begins_group[~columns[place].blank].mean() >= LEAST_NEW]
    for place in heading:
        notes.append(
            f"{columns[place].header!r} is filled only on the first row of each group, so the rows below "
            "were given the same value."
        )
    return {place: filled[place] for place in heading}


def _is_sparse(blank: Flags) -> bool:
    # A report may begin with a row for each level of its headings.
    return bool(blank.mean() >= LEAST_BLANK and not blank[:3].all())


def _repeated(column: Column) -> Column:
    last_filled = np.maximum.accumulate(np.where(column.blank, 0, np.arange(len(column.codes))))
    return replace(column, codes=column.codes[last_filled])
