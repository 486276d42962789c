"""The lattice's error at a schedule's rivals. At the schedule itself it may happen to be far smaller."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit import Objective, cheaper
from toolkit_plugins.strategies.optimal.point import Point, end_is_free


@dataclass(frozen=True)
class Check:
    #: By how much the lattice may misjudge a rival against the schedule.
    error: float
    #: Whether a sharper lattice prefers one of them.
    overturned: bool


def against_rivals(objective: Objective, sharper: Objective, point: Point) -> Check:
    """The rivals move one time, or it and all that follow. The errors of several such moves can add up."""
    timetable, count = objective.timetable, len(point.lengths) + end_is_free(objective)
    step = objective.problem.grid or objective.service_moments[0] / 16
    times, place = timetable.times(point.lengths), np.arange(len(point.lengths) + 1)
    moved = np.arange(count - 1, 0, -1)[:, None]
    errors, overturned = np.zeros(len(moved)), False
    for direction in (1, -1) if len(moved) else ():
        for moves in (place == moved, place >= moved):
            shifted = times + direction * step * moves
            rivals = timetable.place(shifted[:, :-1], shifted[:, -1], earlier=direction < 0)
            rough, sharp = (each(np.vstack([point.lengths, rivals])) for each in (objective, sharper))
            if not np.isfinite(rough).all():
                return Check(math.inf, False)
            errors = np.maximum(errors, np.abs((sharp - sharp[0]) - (rough - rough[0]))[1:])
            overturned |= bool(objective.problem.grid) and cheaper(sharp.min(), sharp[0])
    # The sharper lattice keeps up to half of the error itself.
    return Check(2 * float(errors.sum()), overturned)
