"""Stochastic descent on rough slopes, for a day that has no gradient. Each step takes a few days."""

import numpy as np

from toolkit.plugin import Floats, Objective, Weights
from toolkit_plugins.strategies.optimal.day_facts import as_divisor, visit_minutes

STEPS = 600
#: With effort for fewer steps than this, there is no descent.
FEWEST_STEPS = 40
#: A step takes the first of these numbers of days that the effort allows, or else the last.
DAYS = (32, 16, 8, 4)
MOMENTUM = 0.8
#: The first step's usual size, as a share of a visit.
FIRST_STEP = 0.05
#: The last step's size, as a share of the first one's.
LAST_STEP = 0.15


def descended(objective: Objective, lengths: Floats, effort: float) -> Floats | None:
    """The lengths that the descent leads to, or None if there are no slopes or no effort for them.

    Each step takes the slopes in the (blocks + 1,) times from the next few days, and then

        speed = MOMENTUM × speed + (1 - MOMENTUM) × slopes
        times = times - size × clip(speed / the recent root mean square of the slopes, -4, 4).

    The size falls geometrically. The answer is the mean of the times over the last quarter of the steps.
    """
    trace = objective.tracer()
    if trace is None:
        return None
    for days in DAYS:
        if STEPS * trace.effort(days) <= effort:
            break
    steps = min(STEPS, int(effort / trace.effort(days)))
    if steps < FEWEST_STEPS:
        return None

    problem = objective.problem
    weights = _linear_weights(objective)
    visit = visit_minutes(objective)
    times = objective.timetable.times(lengths)
    speed = np.zeros(len(times))
    mean_square = 0.0
    averaged_steps = steps // 4
    mean = np.zeros(len(times))
    for step in range(steps):
        slopes = trace(np.diff(times), weights, days)
        slopes[0] = 0.0
        if problem.end is None:
            slopes[-1] /= problem.doctors
        else:
            slopes[-1] = 0.0
        speed = MOMENTUM * speed + (1 - MOMENTUM) * slopes
        mean_square += (float(slopes @ slopes) / len(slopes) - mean_square) / min(step + 1, 50)
        size = FIRST_STEP * visit * LAST_STEP ** (step / steps)
        times = _in_order(objective, times - size * np.clip(speed / as_divisor(mean_square**0.5), -4, 4))
        if step >= steps - averaged_steps:
            mean += times / averaged_steps
    return objective.timetable.place(mean[:-1], mean[-1])


def _in_order(objective: Objective, times: Floats) -> Floats:
    """The times made feasible, but for the grid and the breaks."""
    timetable = objective.timetable
    times[:-1] = np.sort(np.clip(times[:-1], 0, timetable.latest))
    if not objective.problem.books_past_end:
        times[-1] = max(times[-2:])
    times[0] = 0.0
    if timetable.limits is None:
        return times
    return timetable.limits.nearest(times, on_grid=False)


def _linear_weights(objective: Objective) -> Weights:
    """The cost's own weights. For a cost that is not linear, its unit costs stand in."""
    if objective.weights is not None:
        return objective.weights
    prices = objective.unit_costs
    waiting = prices.get("waiting", 1.0)
    return Weights(
        waiting=waiting,
        idle=prices.get("idle", 1.0),
        overtime=prices.get("overtime", 1.0),
        walk_in_waiting=prices.get("walk_in_waiting", waiting),
    )
