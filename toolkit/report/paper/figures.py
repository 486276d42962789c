"""The two pictures that the paper is known by: the dome, and the unimodal curve of its Theorem 2."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import evenly
from toolkit.report.charts.axis import Axis
from toolkit.report.charts.of_a_run import length_points
from toolkit.report.charts.values import Plot, Series, Style
from toolkit.report.paper.lines import Line
from toolkit.results.cost_curve import CostCurve

#: How many lines the dome shows unless they are chosen.
DOME_LINES = 4
#: Schedules are told apart at this many places along the day.
PLACES = 32
#: The unlike schedules are sought among this many lines.
MOST_CANDIDATES = 1000


def dome(lines: Sequence[Line], chosen: Sequence[int]) -> Plot | None:
    """Each block's length, for the lines with these numbers from 1, or else for the most unlike."""
    shown = [lines[number - 1] for number in chosen if number <= len(lines)] or _most_unlike(lines)
    shown = [line for line in shown if line.lengths]
    if not shown:
        return None
    series = []
    drawn = set()
    for line in shown:
        optimal = line.optimal_lengths
        beside = [] if optimal in drawn else length_points(optimal)
        drawn.add(optimal)
        series.append(Series(Style.LINE_WITH_DOTS, length_points(line.lengths), line.name, beside=beside))
    plot = Plot.of("Block lengths through the day", "Block", "Length in minutes", series, from_zero=True)
    blocks = round(max(x for each in series for x in each.reach_across()))
    if blocks > 1:
        plot = replace(plot, x=Axis.at("Block", range(1, blocks + 1), log=False))
    is_proved = all(line.is_proved for line in shown)
    return replace(
        plot,
        beside_name="the optimum" if is_proved else "the best found",
        note="Means over the seeds." if any(len(line.scored) > 1 for line in shown) else "",
        file_name="dome",
    )


def unimodal(curve: CostCurve | None) -> Plot | None:
    if curve is None or not curve.points:
        return None
    title = f"Cost against the length of block {curve.block:,}"
    plot = Plot.of(title, "Length in minutes", "Expected cost", [Series(Style.LINE, curve.points)])
    note = "Exact costs" if curve.method == "exact" else "Costs on the same simulated days"
    if curve.label:
        note += f", for {curve.label}"
    note += ". The other lengths are held"
    if curve.keeps_end:
        note += ", but for the last, since the end is fixed"
    note += "."
    own = min(curve.points, key=lambda point: abs(point[0] - curve.length))
    if not np.isclose(own[0], curve.length):  # The cost model does not allow it.
        return replace(plot, note=note, file_name="unimodal")
    return replace(plot, note=f"{note} The ring is the run's own length.", marker=own, file_name="unimodal")


def _most_unlike(lines: Sequence[Line]) -> list[Line]:
    """The first line, and then each time the one whose schedule is furthest from all those taken."""
    candidates = evenly([line for line in lines if line.lengths], MOST_CANDIDATES)
    if len(candidates) <= DOME_LINES:
        return list(candidates)
    shapes = np.array([_shape(line.lengths) for line in candidates])  # (lines, places)
    taken = [0]
    while len(taken) < DOME_LINES:
        distances = np.linalg.norm(shapes[:, None] - shapes[taken], axis=2).min(axis=1)
        if not distances.any():
            break
        taken.append(int(distances.argmax()))
    return [candidates[place] for place in sorted(taken)]


def _shape(lengths: Sequence[float]) -> list[float]:
    return [lengths[place * len(lengths) // PLACES] for place in range(PLACES)]
