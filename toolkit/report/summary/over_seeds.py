"""The mean cost over the seeds: as a table, as summary.csv and as summary.tex."""

import math
from collections.abc import Sequence

from toolkit._util.arrays import evenly
from toolkit.report.csv_files import as_csv
from toolkit.report.formats import interval, number
from toolkit.report.summary.factors import Factors, Mean
from toolkit.report.summary.groups import (
    ABOVE_BEST_COLUMNS,
    UNFINISHED_COLUMN,
    Group,
    groups_of,
    headers_in_words,
)
from toolkit.report.summary.latex import as_latex, tabular
from toolkit.report.table import Table, title_of_a_part
from toolkit.results.estimate import Interval

CSV_COLUMNS = ("runs", "cost", "cost_half_width")
TEX_HEADING = "% Written by appointment-toolkit: the mean cost over the seeds, with its 95% interval."
TEX_HALF_WIDTH = r"$\pm$ (95\%)"
MOST_VALUES = 12
#: How the costs were got, by an estimate's method.
METHODS = {"exact": "by exact costs", "simulated": "on fresh simulated days", "replayed": "on replayed days"}


def summary_groups(factors: Factors) -> list[Group]:
    return groups_of(factors, CSV_COLUMNS)


def summary_table(groups: Sequence[Group], most: int) -> Table:
    rows = []
    for group in groups[:most]:
        row: dict[str, object] = dict(group.levels)
        row["Runs"] = len(group.finished)
        row["Unfinished"] = group.unfinished or None
        row["Cost"] = _shown(group.cost)
        row["Above the best"] = _shown(group.above_best)
        rows.append(row)
    title = title_of_a_part(_title(groups), most, len(groups))
    return Table.of(title, rows, most=most)


def effects_table(factors: Factors) -> Table:
    """The figures of the charts of cost against each setting. Of many values, it shows an even sample."""
    rows = []
    for part in factors.parts:
        for key in part.varied_keys:
            means = part.averaged([key])
            levels = [level for level in part.levels_of(key) if (level,) in means]
            for level in evenly(levels, MOST_VALUES):
                cost = _shown(means[level,])
                rows.append({"Setting": key, "Value": level, "Basis": part.basis, "Cost": cost})
    title = "The mean cost at each value, over the other settings"
    return Table.of(title, rows, text_columns=["Setting", "Basis"])


def summary_csv(groups: Sequence[Group]) -> bytes:
    is_ranked = _is_ranked(groups)
    counts_unfinished = any(group.unfinished for group in groups)
    rows = []
    for group in groups:
        row: dict[str, object] = dict(group.levels)
        cost = group.cost
        row.update(zip(CSV_COLUMNS, (cost.count, cost.value, cost.half_width), strict=True))
        if is_ranked:
            above = group.above_best
            row.update(zip(ABOVE_BEST_COLUMNS, (above.value, above.half_width), strict=True))
        if counts_unfinished:
            row[UNFINISHED_COLUMN] = group.unfinished
        rows.append(row)
    return as_csv(rows)


def summary_tex(groups: Sequence[Group]) -> str:
    is_ranked = _is_ranked(groups)
    counts_unfinished = any(group.unfinished for group in groups)
    header = [*map(as_latex, groups[0].levels), "Runs", "Cost", TEX_HALF_WIDTH]
    if is_ranked:
        header += ["Above the best", TEX_HALF_WIDTH]
    if counts_unfinished:
        header.append("Unfinished")
    rows = []
    for group in groups:
        cells = [*group.levels.values(), len(group.finished), *_in_two_cells(group.cost)]
        if is_ranked:
            cells += _in_two_cells(group.above_best)
        if counts_unfinished:
            cells.append(group.unfinished)
        rows.append([as_latex(str(cell)) for cell in cells])
    in_words = headers_in_words([group.levels for group in groups])
    alignment = "".join("l" if key in in_words else "r" for key in groups[0].levels)
    # The first line marks the file as ours, so it never changes.
    return f"{TEX_HEADING}\n% {_title(groups)}.\n{tabular(alignment.ljust(len(header), 'r'), header, rows)}"


def _title(groups: Sequence[Group]) -> str:
    """It says how the costs were got, since the paper's table may show exact ones for the same runs."""
    used = {run.estimate.method for group in groups for run in group.finished if run.estimate}
    ways = " or ".join(words for method, words in METHODS.items() if method in used)
    return f"The mean cost over the seeds, {ways}".removesuffix(", ")


def _is_ranked(groups: Sequence[Group]) -> bool:
    return any(group.above_best.count for group in groups)


def _in_two_cells(mean: Mean) -> list[str]:
    value, _, half_width = _shown(mean).partition(" ± ")
    return [value, half_width]


def _shown(mean: Mean) -> str:
    if mean.value is None:
        return ""
    if mean.half_width is not None:
        return interval(Interval(mean.value, mean.half_width))
    if mean.value == math.inf:
        return interval(Interval(mean.value, 0.0))
    return number(mean.value, 5)
