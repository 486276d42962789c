"""Stochastic descent on the rough slopes of a day by dispatch. Each step takes a few days."""

import numpy as np

from toolkit import Floats, Objective, Weights

STEPS, FEWEST_STEPS = 600, 40
FEWEST_DAYS, MOST_DAYS = 4, 32
MOMENTUM = 0.8
#: The first step's usual size, as a share of a visit, and the last one's as a share of that.
FIRST_STEP, LAST_STEP = 0.05, 0.15


def descended(objective: Objective, lengths: Floats, effort: float) -> Floats | None:
    """The mean of the last quarter of the steps, or None if there are no slopes or no effort for them."""
    trace, problem, timetable = objective.tracer(), objective.problem, objective.timetable
    if trace is None:
        return None
    days = next((days for days in (MOST_DAYS, 16, 8) if STEPS * trace.effort(days) <= effort), FEWEST_DAYS)
    steps = min(STEPS, int(effort / trace.effort(days)))
    if steps < FEWEST_STEPS:
        return None
    weights = objective.weights or _linear_stand_in(objective)
    visit = objective.service_moments[0] * problem.doctors
    times, speed, mean = timetable.times(lengths), np.zeros(len(lengths) + 1), np.zeros(len(lengths) + 1)
    scale = 0.0
    for step in range(steps):
        slopes = trace(np.diff(times), weights, days)
        slopes[0], slopes[-1] = 0.0, slopes[-1] / problem.doctors * (problem.end is None)
        speed = MOMENTUM * speed + (1 - MOMENTUM) * slopes
        scale += (float(slopes @ slopes) / len(slopes) - scale) / min(step + 1, 50)
        size = FIRST_STEP * visit * LAST_STEP ** (step / steps)
        times = _in_order(objective, times - size * np.clip(speed / (scale**0.5 or 1), -4, 4))
        if step >= steps - steps // 4:
            mean += times / (steps // 4)
    return timetable.place(mean[:-1], mean[-1])


def _in_order(objective: Objective, times: Floats) -> Floats:
    """Feasible but for the grid and the breaks."""
    timetable = objective.timetable
    times[:-1] = np.sort(np.clip(times[:-1], 0, timetable.latest))
    times[0], times[-1] = 0.0, max(times[-2:])
    return times if timetable.limits is None else timetable.limits.nearest(times, on_grid=False)


def _linear_stand_in(objective: Objective) -> Weights:
    waiting, idle, overtime = (
        objective.unit_costs.get(name, 1.0) for name in ("waiting", "idle", "overtime")
    )
    return Weights(waiting, idle, overtime, objective.unit_costs.get("walk_in_waiting", waiting))
