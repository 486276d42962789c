"""The best times for one layout."""

import math
from dataclasses import dataclass, replace

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.optimal.exploring import explored, rough_by_steps
from toolkit_plugins.strategies.optimal.gradient_descent import Descent, rounded
from toolkit_plugins.strategies.optimal.guesses import first_guesses
from toolkit_plugins.strategies.optimal.lattice_error import against_rivals
from toolkit_plugins.strategies.optimal.local_search import local_search
from toolkit_plugins.strategies.optimal.point import Point, gross, is_convex
from toolkit_plugins.strategies.optimal.set_moves import settle

#: A proof says little once the lattice may be off by more than this share of the cost.
TRUSTED_ERROR = 1e-4


@dataclass(frozen=True)
class Timing:
    """The best times that were found, and what is known of their gap to the optimum."""

    point: Point
    #: How much cheaper any times for this layout can be, on the objective's own days or lattice.
    gap: float = math.inf
    #: By how much more they can be, for all that is known of the lattice's error.
    error: float = 0.0


def rough_timing(objective: Objective, start: Floats, effort: float) -> Point:
    """Times that are found quickly, and may be off the grid. They are good enough to rank layouts."""
    if objective.has_gradient:
        return Descent(objective, start).run(2e-3, effort)
    return rough_by_steps(objective, start, effort)


def certified_timing(objective: Objective, effort: float, proof: float, tolerance: float) -> Timing:
    """Where the lattice's error could decide between rivals, the search goes on with a sharper one."""
    limit = objective.spent + proof
    timing = best_timing(objective, None, effort, proof, tolerance)
    while objective.exact and timing.gap < math.inf:
        sharper = objective.sharper()
        if sharper is None:
            break
        verdict = against_rivals(objective, sharper, timing.point)
        timing = replace(timing, error=verdict.error)
        if not verdict.overturned and verdict.error <= TRUSTED_ERROR / 2 * gross(
            objective, timing.point.cost
        ):
            break
        again = best_timing(sharper, timing.point.lengths, effort, limit - objective.spent, tolerance)
        if again.gap == math.inf or objective.spent > limit:
            break
        objective = sharper
        timing = replace(again, error=verdict.error)
    return timing


def best_timing(
    objective: Objective, start: Floats | None, effort: float, proof: float, tolerance: float
) -> Timing:
    """The best times for the objective's layout, from `start` or else from guesses.

    `proof` is the effort for moving sets of blocks, and `tolerance` is relative. The gap is the tighter of
    two bounds: that of the set moves, and the floor that the gradient gives.
    """
    blocks = objective.layout.blocks
    grid = objective.problem.grid
    floor = -math.inf
    # A proof takes some `blocks` chains in each direction, and a chain has `blocks` candidates.
    provable = is_convex(objective) and grid > 0 and 4 * blocks**2 * objective.effort <= proof
    if objective.has_gradient:
        if start is None:
            start = first_guesses(objective)[0]
        descent = Descent(objective, start)
        off_grid = descent.run(_precision(objective, provable), 3 * effort, gap=tolerance / 2)
        point = rounded(objective, off_grid.lengths)
        floor = descent.floor
        if not provable and (grid or (objective.exact and not objective.smooth)):
            point = local_search(objective, point.lengths, 0, effort / 4)
    else:
        point = explored(objective, start, effort)
    gap = math.inf
    if provable:
        enough = tolerance * gross(objective, point.cost)
        point, gap = settle(objective, point, enough, proof)
        if gap > enough and objective.smooth:  # On a very fine grid, the gradient gives the tighter bound.
            descent = Descent(objective, point.lengths)
            descent.run(1e-13, effort, gap=tolerance / 2)
            floor = max(floor, descent.floor)
    return Timing(point, max(0.0, min(gap, point.cost - floor)))


def _precision(objective: Objective, provable: bool) -> float:
    """The relative gain at which the descent stops."""
    if provable:  # The set moves will finish the work.
        return 1e-5
    if objective.smooth:  # The gradient is then the only proof, and it must all but vanish.
        return 1e-13
    if objective.problem.grid:
        return 1e-6
    return 1e-8
