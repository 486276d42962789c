"""The lattice's error at a schedule's rivals. At the schedule itself it may happen to be far smaller."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit.plugin import Objective, cheaper
from toolkit_plugins.strategies.optimal.day_facts import mean_service, time_count
from toolkit_plugins.strategies.optimal.point import Point


@dataclass(frozen=True)
class Verdict:
    """What a sharper lattice says of the schedules next to one."""

    #: By how much the lattice may misjudge a rival against the schedule.
    error: float
    #: Whether a sharper lattice prefers one of them.
    overturned: bool


def against_rivals(objective: Objective, sharper: Objective, point: Point) -> Verdict:
    """Compare the two lattices on the rivals that move one time, or it and all that follow, by one step.

    A rival's error is how much the lattices differ on its cost less the schedule's. The errors of several
    moves can add up, so the answer sums the largest for each time.
    """
    timetable = objective.timetable
    grid = objective.problem.grid
    step = grid if grid else mean_service(objective) / 16
    times = timetable.times(point.lengths)
    place = np.arange(len(times))
    moved = np.arange(time_count(objective) - 1, 0, -1)[:, None]
    if not len(moved):
        return Verdict(0.0, overturned=False)

    errors = np.zeros(len(moved))
    overturned = False
    for direction in (1, -1):
        for moves in (place == moved, place >= moved):
            shifted = times + direction * step * moves
            rivals = timetable.place(shifted[:, :-1], shifted[:, -1], earlier=direction < 0)
            candidates = np.vstack([point.lengths, rivals])
            rough = objective(candidates)
            sharp = sharper(candidates)
            if not np.isfinite(rough).all():
                return Verdict(math.inf, overturned=False)
            errors = np.maximum(errors, np.abs((sharp - sharp[0]) - (rough - rough[0]))[1:])
            if grid and cheaper(sharp.min(), sharp[0]):
                overturned = True
    # The sharper lattice keeps up to half of the error itself.
    return Verdict(2 * float(errors.sum()), overturned)
