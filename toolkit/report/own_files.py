"""Telling the toolkit's summaries and figures from a user's files of the same names.

Those must be left alone. So ours are marked in their first line.
"""

from collections.abc import Iterator
from pathlib import Path

from toolkit.report.charts.canvas import SIGNATURE
from toolkit.report.paper import tex
from toolkit.report.strategies import table as strategies_table
from toolkit.report.summary import under_others
from toolkit.report.summary.groups import OPTIONAL_COLUMNS
from toolkit.report.summary.over_seeds import (
    CSV_COLUMNS,
    TEX_HEADING,
)

#: The folder of the charts.
FIGURES = "figures"
TABLES = ("summary.csv", "summary.tex", "table.tex", *strategies_table.FIRST_LINES)
TEX_HEADINGS = (TEX_HEADING, under_others.TEX_HEADING, tex.TEX_HEADING)
LONGEST_FIRST_LINE = 10_000


def own_summaries(folder: Path) -> Iterator[Path]:
    """The summaries and figures in this folder that the toolkit wrote."""
    return filter(is_own, [*(folder / name for name in TABLES), *(folder / FIGURES).glob("*.svg")])


def is_own(file: Path) -> bool:
    try:
        with file.open("rb") as content:
            return is_marked(content.read(LONGEST_FIRST_LINE))
    except OSError:
        return False


def is_marked(content: str | bytes) -> bool:
    """Whether a file that begins like this is a summary or a figure of the toolkit's."""
    start = content[:LONGEST_FIRST_LINE]
    if isinstance(start, bytes):
        start = start.decode("utf-8", "replace")
    first_line = start.partition("\n")[0].strip()
    if first_line.removeprefix("\ufeff") in strategies_table.FIRST_LINES.values():
        return True
    header = first_line
    for column in reversed(OPTIONAL_COLUMNS):
        header = header.removesuffix(f",{column}")
    is_csv = header.endswith((",".join(CSV_COLUMNS), ",".join(under_others.CSV_ENDING)))
    return is_csv or first_line in TEX_HEADINGS or SIGNATURE in first_line
