"""The best times for one layout."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit import Floats, Objective
from toolkit_plugins.strategies.optimal.descent import Descent, rounded
from toolkit_plugins.strategies.optimal.local_search import finest_step, local_search
from toolkit_plugins.strategies.optimal.point import Point, cheapest, gross, is_convex
from toolkit_plugins.strategies.optimal.set_moves import settle

# Screening uses as many days as let one sweep of moves take this much effort.
SCREENING_EFFORT = 0.06
FEWEST_DAYS = 256


@dataclass(frozen=True)
class Timing:
    point: Point
    #: How much cheaper any times for this layout can be, on the objective's own days or lattice.
    gap: float = math.inf


def screening(objective: Objective, factor: float = 1.0) -> Objective:
    sweep = 4 * objective.layout.blocks * objective.effort
    return objective.on_first(int(factor * max(FEWEST_DAYS, objective.days * SCREENING_EFFORT / sweep)))


def first_guesses(objective: Objective) -> Floats:
    """Blocks in proportion to their work, at several paces."""
    problem, timetable, work = objective.problem, objective.timetable, objective.block_work
    mean, sd = objective.service_moments
    work = np.maximum(work, mean / 16)
    if problem.end is None:
        slack = sd * np.sqrt(objective.layout.patients)
        guesses = np.array([work + slack / 2, work, work + 2 * slack])
    else:
        open_time = problem.open_minutes
        guesses = np.outer([1.0, 0.85, min(0.7, work.sum() / open_time)], work * open_time / work.sum())
    starts = timetable.starts(guesses)
    # Every doctor has a patient at the opening, and the clock stands still in a break.
    starts = np.maximum(starts - (problem.doctors - 1) * mean, 0)
    for start, stop in problem.breaks:
        starts += (stop - start) * (starts >= start)
    return timetable.lengths(np.minimum(starts, timetable.latest), starts[:, -1] + guesses[:, -1])


def rough_timing(objective: Objective, start: Floats, effort: float) -> Point:
    """Quickly, and perhaps off the grid: good enough to rank layouts."""
    if objective.has_gradient:
        return Descent(objective, start).run(2e-3, effort)
    mean, quick = objective.service_moments[0], screening(objective)
    lengths = local_search(quick, objective.timetable.snap(start), mean / 2, effort, finest=mean / 8).lengths
    return cheapest(objective, lengths[None])


def best_timing(
    objective: Objective, start: Floats | None, effort: float, proof: float, tolerance: float
) -> Timing:
    """`proof` is the effort for moving sets of blocks; `tolerance` is relative."""
    blocks, grid, floor = objective.layout.blocks, objective.problem.grid, -math.inf
    # A proof takes some `blocks` chains in each direction, and a chain has `blocks` candidates.
    provable = is_convex(objective) and grid > 0 and 4 * blocks**2 * objective.effort <= proof
    if objective.has_gradient:
        descent = Descent(objective, first_guesses(objective)[0] if start is None else start)
        precision = 1e-5 if provable else 1e-13 if objective.smooth else 1e-6 if grid else 1e-8
        point = rounded(objective, descent.run(precision, 3 * effort, gap=tolerance / 2).lengths)
        floor = descent.floor
        if not provable and (grid or (objective.exact and not objective.smooth)):
            point = local_search(objective, point.lengths, 0, effort / 4)
    else:
        point = _by_local_search(objective, start, effort)
    gap = math.inf
    if provable:
        enough = tolerance * gross(objective, point.cost)
        point, gap = settle(objective, point, enough, proof)
        if gap > enough and objective.smooth:  # On a very fine grid, the gradient gives the tighter bound.
            descent = Descent(objective, point.lengths)
            descent.run(1e-13, effort, gap=tolerance / 2)
            floor = max(floor, descent.floor)
    return Timing(point, max(0.0, min(gap, point.cost - floor)))


def _by_local_search(objective: Objective, start: Floats | None, effort: float) -> Point:
    """Large steps from several starts on a few days, then ever smaller steps on ever more days."""
    mean, limit = objective.service_moments[0], objective.spent + effort
    guesses = first_guesses(objective) if start is None else start[None]
    ends = [rough_timing(objective, guess, effort / 8) for guess in guesses]
    lengths = min(ends, key=lambda point: float(f"{point.cost:.9g}")).lengths
    if (middle := screening(objective, 5)) is not objective:
        lengths = local_search(middle, lengths, mean / 4, effort / 4, finest=mean / 32).lengths
    reach = max(finest_step(objective), mean / (4 if middle is objective else 16))
    return local_search(objective, lengths, reach, max(limit - objective.spent, effort / 4))
