"""The paper's table as text: the varied settings, the lengths, the measures, the cost and the gap."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from toolkit.report.formats import MEASURE_TITLES, interval, number, percent
from toolkit.report.paper.lines import Line, price_keys
from toolkit.report.run_tables import UNIT_COST_PREFIX
from toolkit.report.sentences import status_of
from toolkit.report.summary.factors import are_words
from toolkit.report.table import Table, title_of_a_part

#: A day of more blocks is shown by those at its two ends.
MOST_LENGTHS = 12
AT_EITHER_END = 4
LENGTHS = "Lengths"
MEASURES = ("waiting", "idle", "overtime")
#: With these headers, the paper's Table 1 fits 80 columns.
SHORT_HEADERS = {
    f"{UNIT_COST_PREFIX}waiting": f"{UNIT_COST_PREFIX}wait",
    f"{UNIT_COST_PREFIX}overtime": f"{UNIT_COST_PREFIX}over",
    "Waiting": "Wait",
    "Overtime": "Over",
}


class Part(Enum):
    """What a column holds."""

    #: A varied setting, which says which line this is.
    KEY = auto()
    #: One block's length.
    LENGTH = auto()
    FIGURE = auto()


@dataclass(frozen=True)
class Column:
    part: Part
    header: str
    cells: list[str]
    is_text: bool = False


def columns_of(lines: Sequence[Line]) -> list[Column]:
    """A column that no line fills is left out."""
    columns = [*_key_columns(lines), *_length_columns(lines), *_figure_columns(lines)]
    return [column for column in columns if any(column.cells)]


def caption(lines: Sequence[Line]) -> str:
    """What the figures are, and how they were worked out."""
    scored = [line for line in lines if line.scored]
    footing = "exact, or from fresh days"
    if all(line.is_exact for line in scored):
        footing = "by exact costs"
    elif not any(line.is_exact for line in scored):
        footing = "from fresh days"
    text = f"Block lengths, minutes in a day and cost, {footing}"
    text += _unseen_prices(lines)
    if any(len(line.scored) > 1 for line in scored):
        return f"{text}: means over the seeds"
    return text


def _unseen_prices(lines: Sequence[Line]) -> str:
    """The unit costs that have no column, since all the lines share them, unless they are 1."""
    runs = [run for line in lines for run in line.scored]
    found = []
    for name in MEASURES:
        prices = {run.unit_costs.get(name, 1) for run in runs}
        if len(prices) == 1 and prices != {1} and f"cost.{name}" not in lines[0].levels:
            found.append(f"{prices.pop():g} for {name}")
    if not found:
        return ""
    return f", at a unit cost of {' and '.join(found)}"


def as_table(lines: Sequence[Line], most: int) -> Table:
    """For the terminal and the page, where the lengths share one column."""
    shown = joined(columns_of(lines[:most]))
    keys = [column for column in shown if column.part is Part.KEY]
    return Table(
        title_of_a_part(caption(lines), most, len(lines)),
        [column.header for column in shown],
        [list(cells) for cells in zip(*(column.cells for column in shown), strict=True)],
        text_columns=tuple(column.header for column in shown if column.is_text),
        optional_columns=tuple(MEASURE_TITLES[name] for name in MEASURES),
        short_headers=SHORT_HEADERS,
        key_columns=max(len(keys), 1),
    )


def joined(columns: list[Column]) -> list[Column]:
    """The same with all the lengths in one column."""
    keys, lengths, figures = ([each for each in columns if each.part is part] for part in Part)
    if not lengths:
        return columns
    cells = [" ".join(row).rstrip() for row in zip(*(column.cells for column in lengths), strict=True)]
    return [*keys, Column(Part.LENGTH, LENGTHS, cells, is_text=True), *figures]


def _key_columns(lines: Sequence[Line]) -> list[Column]:
    prices = price_keys(lines)
    columns = []
    for key in lines[0].levels:
        levels = [line.levels[key] for line in lines]
        header = UNIT_COST_PREFIX + key.removeprefix("cost.") if key in prices else key
        columns.append(Column(Part.KEY, header, list(map(str, levels)), are_words(levels)))
    return columns


def _length_columns(lines: Sequence[Line]) -> list[Column]:
    rows = [_ends(line.lengths) for line in lines]
    places = _places([length for row in rows for length in row if length is not None])
    columns = []
    for block in range(max(map(len, rows))):
        cells = [_length(row[block], places) if block < len(row) else "" for row in rows]
        columns.append(Column(Part.LENGTH, str(block + 1), cells))
    return columns


def _ends(lengths: Sequence[float]) -> list[float | None]:
    """None stands for the middle of a long day."""
    if len(lengths) <= MOST_LENGTHS:
        return list(lengths)
    return [*lengths[:AT_EITHER_END], None, *lengths[-AT_EITHER_END:]]


def _places(lengths: Sequence[float]) -> int:
    """The decimals that show all the lengths in full, or else three digits of the longest."""
    longest = max([1e-3, *map(abs, lengths)])
    most = max(1, 2 - math.floor(math.log10(longest)))
    for places in range(most):
        if all(round(length, places) == length for length in lengths):
            return places
    return most


def _length(length: float | None, places: int) -> str:
    return "…" if length is None else f"{length:.{places}f}"


def _figure_columns(lines: Sequence[Line]) -> list[Column]:
    def column(header: str, cell: Callable[[Line], str]) -> Column:
        return Column(Part.FIGURE, header, [cell(line) if line.scored else "" for line in lines])

    def measure(name: str) -> Column:
        largest = max((line.total(name).mean for line in lines if line.scored), default=0)
        places = 1 if largest >= 10 else 2
        return column(MEASURE_TITLES[name], lambda line: f"{line.total(name).mean:,.{places}f}")

    columns = []
    if any(len(line.lengths) > MOST_LENGTHS for line in lines):
        columns.append(column("Blocks", lambda line: f"{len(line.lengths):,}"))
    columns += map(measure, MEASURES)
    columns.append(column("Cost", _cost))
    proofs = {line.is_proved for line in lines if line.optima}
    columns.append(column(_gap_header(proofs), _gap))
    if any(len(line.runs) > 1 for line in lines):
        columns.append(column("Seeds", lambda line: str(len(line.scored))))
    notes = [_note(line, tells_proof=len(proofs) > 1) for line in lines]
    return [*columns, Column(Part.FIGURE, "Note", notes, is_text=True)]


def _cost(line: Line) -> str:
    """An exact cost has one decimal, or four digits if it is small. Its numerical error would not show."""
    cost = line.total("cost")
    if cost.mean == math.inf or not line.is_exact or (len(line.scored) > 1 and cost.half_width):
        return interval(cost)
    if abs(cost.mean) < 100:
        return number(cost.mean)
    return f"{cost.mean:,.1f}"


def _gap_header(proofs: set[bool]) -> str:
    """Only what is proved is called an optimum."""
    if len(proofs) > 1:
        return "Above best"
    return "Above optimum" if all(proofs) else "Above best found"


def _gap(line: Line) -> str:
    share = line.share
    if share is None:
        return ""
    if not share.half_width or share.mean == math.inf:
        return percent(share.mean)
    return f"{100 * share.mean:z.2f} ± {percent(share.half_width)}"


def _note(line: Line, tells_proof: bool) -> str:
    words = list(dict.fromkeys(status_of(run) for run in line.runs if run.status != "finished"))
    if tells_proof and line.optima:
        words.append("proved" if line.is_proved else "best found")
    if line.is_beside_other_blocks:  # Its gap is then to another schedule than the other lines' gaps.
        words.append("beside one a block")
    return ", ".join(words)
