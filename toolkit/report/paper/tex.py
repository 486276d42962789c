"""The paper's table for LaTeX. Each block has a column, headed by the paper's symbol for its length."""

from collections.abc import Sequence

from toolkit.report.paper.lines import Line
from toolkit.report.paper.table import MOST_LENGTHS, SHORT_HEADERS, Column, Part, caption, columns_of, joined
from toolkit.report.summary.latex import as_latex, one_above_another, tabular
from toolkit.report.table import title_of_a_part

TEX_HEADING = "% The paper's table, by appointment-toolkit. It needs no package."


def table_tex(lines: Sequence[Line], most: int) -> str:
    """The first lines, with no float around them."""
    columns = columns_of(lines[:most])
    if any(len(line.lengths) > MOST_LENGTHS for line in lines[:most]):  # A column is then no one block's.
        columns = joined(columns)
    alignment = "".join("l" if column.is_text else "r" for column in columns)
    rows = zip(*(map(as_latex, column.cells) for column in columns), strict=True)
    about = title_of_a_part(caption(lines), most, len(lines))
    return f"{TEX_HEADING}\n% {about}.\n" + tabular(alignment, list(map(_header, columns)), list(rows))


def _header(column: Column) -> str:
    if column.part is Part.LENGTH and not column.is_text:
        return f"$a_{{{column.header}}}$"
    header = column.header
    if column.part is Part.KEY:
        header = SHORT_HEADERS.get(header, header)
    first, _, rest = header.partition(" ")
    if not rest:
        return as_latex(first)
    return one_above_another([as_latex(first), as_latex(rest)], "b", "r")
