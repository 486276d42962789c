"""The mean cost over the seeds: as a table, as summary.csv and as summary.tex."""

import math
from itertools import islice

from toolkit._util.arrays import evenly
from toolkit.report.csv_files import as_csv
from toolkit.report.formats import interval, number
from toolkit.report.summary.factors import Factors, Mean, are_words
from toolkit.report.summary.latex import as_latex, tabular
from toolkit.report.table import Table, title_of_a_part
from toolkit.results.estimate import Interval

CSV_COLUMNS = ("runs", "cost", "cost_half_width")
TEX_HEADING = "% Written by appointment-toolkit: the mean cost over the seeds, with its 95% interval."
MOST_VALUES = 12


def summary_table(factors: Factors, most: int) -> Table:
    rows = []
    for levels, mean in islice(factors.costs.items(), most):
        row: dict[str, object] = dict(zip(factors.keys, levels, strict=True))
        row["Runs"] = mean.count
        row["Cost"] = _shown(mean)
        row["Above the best"] = _shown(factors.differences[levels])
        rows.append(row)
    title = title_of_a_part("The mean cost over the seeds", most, len(factors.costs))
    return Table.of(title, rows, most=most)


def effects_table(factors: Factors) -> Table:
    """The figures of the charts of cost against each setting. Of many values, it shows an even sample."""
    rows = []
    for key in factors.varied_keys:
        means = factors.averaged([key])
        levels = [level for level in factors.levels_of(key) if (level,) in means]
        for level in evenly(levels, MOST_VALUES):
            rows.append({"Setting": key, "Value": level, "Cost": _shown(means[level,])})
    return Table.of("The mean cost at each value, over the other settings", rows, text_columns=["Setting"])


def summary_csv(factors: Factors) -> bytes:
    keys = [f"varied.{key}" if key in CSV_COLUMNS else key for key in factors.keys]
    columns = [*keys, *CSV_COLUMNS]
    rows = []
    for levels, mean in factors.costs.items():
        cells = [*levels, mean.count, mean.value, mean.half_width]
        rows.append(dict(zip(columns, cells, strict=True)))
    return as_csv(rows, columns)


def summary_tex(factors: Factors) -> str:
    alignment = ""
    for key in factors.keys:
        alignment += "l" if are_words(factors.levels_of(key)) else "r"
    header = [*map(as_latex, factors.keys), "Runs", "Cost", r"$\pm$ (95\%)"]
    rows = []
    for levels, mean in factors.costs.items():
        cost, _, half_width = _shown(mean).partition(" ± ")
        rows.append([as_latex(str(cell)) for cell in (*levels, mean.count, cost, half_width)])
    return f"{TEX_HEADING}\n{tabular(alignment + 'rrr', header, rows)}"


def _shown(mean: Mean) -> str:
    if mean.value is None:
        return ""
    if mean.half_width is not None:
        return interval(Interval(mean.value, mean.half_width))
    if mean.value == math.inf:
        return interval(Interval(mean.value, 0.0))
    return number(mean.value, 5)
