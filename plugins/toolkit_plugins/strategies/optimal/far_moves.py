"""Moves that carry one block far away, which no small step can do."""

import math
import statistics

import numpy as np

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.optimal.day_facts import end_is_free, visit_minutes

#: How many neighbours close the gap that a block leaves, and make room where it lands.
NEIGHBOURS = (1, 3, 12)


def carried(objective: Objective, lengths: Floats, most: int) -> Floats:
    """(schedules, blocks): up to `most` schedules, in each of which one block has gone far away."""
    timetable = objective.timetable
    times = timetable.times(lengths)
    starts = times[:-1]
    close = times[-1]
    if objective.problem.books_past_end:
        close = max(close, starts[-1] + visit_minutes(objective))
    landings = _landings(objective, starts, min(close, timetable.latest))

    shape = (len(starts), len(landings), len(NEIGHBOURS))
    choices = math.prod(shape)
    chosen = objective.rng.choice(choices, min(choices, most), replace=False)
    moved = []
    for block, landing, spread in zip(*np.unravel_index(chosen, shape), strict=True):
        moved.append(_moved(starts, block, landings[landing], NEIGHBOURS[spread]))

    end = times[-1] if end_is_free(objective) else 0.0
    found = timetable.place(np.array(moved), end)
    _, distinct = np.unique(found.round(9), axis=0, return_index=True)
    found = found[distinct]
    return np.asarray(found[~np.isclose(found, lengths).all(axis=1)])


def _landings(objective: Objective, starts: Floats, close: float) -> Floats:
    """The middle of each gap, the day's ends, and both sides of each long gap and each break."""
    visit = visit_minutes(objective)
    following = np.append(starts[1:], close)
    wide = following - starts > 2 * visit
    sides = [starts[wide] + visit, following[wide] - visit, np.ravel(objective.problem.breaks)]
    return np.concatenate([(starts + following) / 2, [0.0, close], *sides])


def _moved(starts: Floats, block: int, landing: float, neighbours: int) -> Floats:
    """The starts with this block at `landing`, and with even gaps around its old and its new place."""
    rest = np.concatenate([starts[:block], starts[block + 1 :]])
    place = int(rest.searchsorted(landing))
    moved = np.concatenate([rest[:place], [landing], rest[place:]])
    if neighbours == 1 or len(moved) == 1:
        return moved
    for middle in (block, place):
        first = max(middle - neighbours, 0)
        last = min(middle + neighbours, len(moved) - 1)
        gaps = moved[first + 1 : last + 1] - moved[first:last]
        # A long gap is there for a reason, so it stays. NumPy's own median and mean are slow on so few.
        ordinary = gaps <= 3 * statistics.median(gaps.tolist())
        evened = gaps[ordinary]
        if len(evened):
            gaps[ordinary] = evened.sum() / len(evened)
        moved[first + 1 : last + 1] = moved[first] + gaps.cumsum()
    return moved
