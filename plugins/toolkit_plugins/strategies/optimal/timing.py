"""The best times for one layout."""

import math
from dataclasses import dataclass, replace

from toolkit import Floats, Objective
from toolkit_plugins.strategies.optimal.descent import Descent, rounded
from toolkit_plugins.strategies.optimal.exploring import explored, rough_by_steps
from toolkit_plugins.strategies.optimal.guesses import first_guesses
from toolkit_plugins.strategies.optimal.local_search import local_search
from toolkit_plugins.strategies.optimal.point import Point, gross, is_convex
from toolkit_plugins.strategies.optimal.rivals import against_rivals
from toolkit_plugins.strategies.optimal.set_moves import settle

#: A proof says little once the lattice may be off by more than this share of the cost.
TRUSTED_ERROR = 1e-4


@dataclass(frozen=True)
class Timing:
    point: Point
    #: How much cheaper any times for this layout can be, on the objective's own days or lattice.
    gap: float = math.inf
    #: By how much more they can be, for all that is known of the lattice's error.
    error: float = 0.0


def rough_timing(objective: Objective, start: Floats, effort: float) -> Point:
    """Quickly, and perhaps off the grid: good enough to rank layouts."""
    return (
        Descent(objective, start).run(2e-3, effort)
        if objective.has_gradient
        else rough_by_steps(objective, start, effort)
    )


def certified_timing(objective: Objective, effort: float, proof: float, tolerance: float) -> Timing:
    """Where the lattice's error could decide between rivals, the search goes on with a sharper one."""
    limit = objective.spent + proof
    timing = best_timing(objective, None, effort, proof, tolerance)
    while objective.exact and timing.gap < math.inf and (sharper := objective.sharper()):
        check = against_rivals(objective, sharper, timing.point)
        timing = replace(timing, error=check.error)
        if not check.overturned and check.error <= TRUSTED_ERROR / 2 * gross(objective, timing.point.cost):
            break
        again = best_timing(sharper, timing.point.lengths, effort, limit - objective.spent, tolerance)
        if again.gap == math.inf or objective.spent > limit:
            break
        objective, timing = sharper, replace(again, error=check.error)
    return timing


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
