"""Finding a schedule to start from, where the cost model does not allow the usual one."""

import math

import numpy as np

from toolkit.plugin import Floats, Objective

# Blocks as multiples of their mean work. The last has its own, since it decides overtime and idle time.
STRETCHES = np.array([1.0, 1.2, 0.85, 1.5, 0.7, 2.0, 0.5, 3.0, 0.25, 5.0, 10.0, 0.0])


def allowed_start(objective: Objective) -> Floats | None:
    """The cheapest of some even schedules, from crowded to roomy, or None if all cost infinity."""
    mean, _ = objective.service_moments
    work = np.maximum(objective.block_work, mean / 16)
    candidates = np.repeat(np.outer(STRETCHES, work), len(STRETCHES), axis=0)
    candidates[:, -1] = np.tile(STRETCHES, len(STRETCHES)) * work[-1]
    if objective.problem.end is not None:
        filling = np.outer(np.linspace(0.05, 1.25, 25), work * objective.problem.end / work.sum())
        candidates = np.vstack([candidates, filling])
    candidates = np.unique(objective.timetable.snap(candidates), axis=0)
    costs = objective(candidates)
    if costs.min() == math.inf:
        return None
    return np.asarray(candidates[costs.argmin()])
