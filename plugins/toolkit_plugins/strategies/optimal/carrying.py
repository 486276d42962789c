"""Moves that carry one block far away, which no small step can do."""

import numpy as np

from toolkit import Floats, Objective
from toolkit_plugins.strategies.optimal.point import end_is_free

#: How many neighbours close the gap that a block leaves, and make room where it lands.
NEIGHBOURS = (1, 3, 12)


def carried(objective: Objective, lengths: Floats, most: int) -> Floats:
    """Up to so many schedules, in each of which one block has gone to another part of the day."""
    timetable, blocks = objective.timetable, len(lengths)
    times = timetable.times(lengths)
    starts, close = times[:-1], min(times[-1], timetable.latest)
    landings = np.concatenate([(starts + np.append(starts[1:], close)) / 2, _edges(objective, starts, close)])
    shape = (blocks, len(landings), len(NEIGHBOURS))
    chosen = objective.rng.choice(np.prod(shape), min(int(np.prod(shape)), most), replace=False)
    moved = [
        _moved(starts, block, landings[landing], NEIGHBOURS[spread])
        for block, landing, spread in zip(*np.unravel_index(chosen, shape), strict=True)
    ]
    found = timetable.place(np.array(moved), times[-1] if end_is_free(objective) else 0.0)
    distinct = np.unique(found.round(9), axis=0, return_index=True)[1]
    return np.asarray(found[[place for place in distinct if not np.allclose(found[place], lengths)]]).reshape(
        -1, blocks
    )


def _edges(objective: Objective, starts: Floats, close: float) -> Floats:
    """The day's ends, and both sides of each long gap and each break."""
    mean, following = objective.service_moments[0] * objective.problem.doctors, np.append(starts[1:], close)
    wide = following - starts > 2 * mean
    sides = [starts[wide] + mean, following[wide] - mean, np.ravel(objective.problem.breaks)]
    return np.concatenate([[0.0, close], *sides])


def _moved(starts: Floats, block: int, landing: float, neighbours: int) -> Floats:
    rest = np.delete(starts, block)
    place = int(np.searchsorted(rest, landing))
    moved = np.insert(rest, place, landing)
    if neighbours > 1:
        for middle in (block, place):
            first, stop = max(middle - neighbours, 0), min(middle + neighbours, len(moved) - 1)
            gaps = np.diff(moved[first : stop + 1])
            # The ordinary gaps are evened out. A long one is there for a reason.
            ordinary = gaps <= 3 * np.median(gaps) if len(gaps) else np.zeros(0, dtype=bool)
            gaps[ordinary] = gaps[ordinary].mean() if ordinary.any() else 0
            moved[first + 1 : stop + 1] = moved[first] + np.cumsum(gaps)
    return moved
