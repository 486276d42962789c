"""The best times for one layout."""

import math
from dataclasses import dataclass, replace

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.optimal.day_facts import block_spread, grid_is_fine, gross, is_convex
from toolkit_plugins.strategies.optimal.exploring import explored, rough_by_steps
from toolkit_plugins.strategies.optimal.gradient_descent import Descent, rounded
from toolkit_plugins.strategies.optimal.guesses import first_guesses
from toolkit_plugins.strategies.optimal.lattice_error import against_rivals
from toolkit_plugins.strategies.optimal.local_search import local_search
from toolkit_plugins.strategies.optimal.point import Point, by_cost
from toolkit_plugins.strategies.optimal.quick_moves.settling import QuickMoves
from toolkit_plugins.strategies.optimal.set_moves import settle

#: A proof says little once the lattice may be off by more than this share of the cost.
TRUSTED_ERROR = 1e-4
#: Up to this many blocks, a proof that scores each set as a candidate is quick enough, and it suits any day.
SMALL_DAY = 20
#: On a lattice with more steps than this to one of the grid, that proof is also the quicker on a larger day.
FEW_PHASES = 6
#: The relative gain at which a descent stops, if moves of sets will finish the work.
BEFORE_MOVES = 1e-5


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


def certified_timing(
    objective: Objective, effort: float, proof: float, tolerance: float, small_day: int = SMALL_DAY
) -> Timing:
    """The best times, with a proof if `proof` is effort enough for one. See `SMALL_DAY`."""
    affordable = _candidates_effort(objective) <= proof
    for_moves = proof
    if not affordable:
        # A large day whose proof takes longer has many near ties. It seldom ends, and a bound will do.
        for_moves = max(proof, effort) / 4
    moves = None
    # Quick moves work out costs by themselves, which `max_evaluations` could not count.
    may_be_quick = objective.has_gradient and objective.max_evaluations is None
    if may_be_quick and not (affordable and objective.layout.blocks <= small_day):
        moves = QuickMoves.of(objective, for_moves)
    if moves is None or ((affordable or not proof) and moves.phases > FEW_PHASES):
        return _by_candidates(objective, None, effort, proof, tolerance)

    off_grid = Descent(objective, first_guesses(objective)[0]).run(BEFORE_MOVES, 3 * effort)
    start = rounded(objective, off_grid.lengths)
    scale = gross(objective, start.cost)
    point, gap = moves.settle(start, tolerance * scale, for_moves)
    if not proof or gap == math.inf:
        return Timing(point)
    timing = Timing(point, gap, moves.error())
    while gap <= tolerance * scale and timing.error > TRUSTED_ERROR * scale and moves.sharpen():
        point, gap = moves.settle(point, tolerance * scale, for_moves - moves.spent)
        if gap <= tolerance * scale:
            timing = Timing(point, gap, moves.error())
    if affordable and (timing.gap > tolerance * scale or timing.error > TRUSTED_ERROR * scale):
        return _by_candidates(objective, timing.point.lengths, effort, proof, tolerance)
    return timing


def _by_candidates(
    objective: Objective, start: Floats | None, effort: float, proof: float, tolerance: float
) -> Timing:
    """Where the lattice's error could decide between rivals, the search goes on with a sharper one."""
    limit = objective.spent + proof
    timing = best_timing(objective, start, effort, proof, tolerance)
    if not proof and timing.gap > tolerance * gross(objective, timing.point.cost):
        return Timing(timing.point)  # A bound in linear time is quicker than the lattice's error.
    while objective.exact and timing.gap < math.inf:
        sharper = objective.sharper()
        if sharper is None:
            break
        verdict = against_rivals(objective, sharper, timing.point)
        timing = replace(timing, error=verdict.error)
        scale = gross(objective, timing.point.cost)
        if not verdict.overturned and verdict.error <= TRUSTED_ERROR / 2 * scale:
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
    grid = objective.problem.grid
    floor = -math.inf
    provable = is_convex(objective) and grid > 0 and _candidates_effort(objective) <= proof
    if objective.has_gradient:
        if start is None:
            descent = Descent(objective, first_guesses(objective)[0])
        else:
            descent = Descent(objective, start)
        off_grid = descent.run(_precision(objective, provable, proof), 3 * effort, gap=tolerance / 2)
        point = rounded(objective, off_grid.lengths)
        floor = descent.floor
        if not provable and (grid or (objective.exact and not objective.smooth)):
            point = local_search(objective, point.lengths, 0, effort / 4)
        if not objective.is_built_in_day:  # Its cost may have other dips than the nearest.
            point = by_cost([point, explored(objective, start, effort)])[0]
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


def _candidates_effort(objective: Objective) -> float:
    """A proof takes some `blocks` chains in each direction, and a chain has `blocks` candidates."""
    return 4 * objective.layout.blocks**2 * objective.effort


def _precision(objective: Objective, provable: bool, proof: float) -> float:
    """The relative gain at which the descent stops."""
    if provable:
        return BEFORE_MOVES
    if not proof and objective.problem.grid and objective.exact and not objective.smooth:
        return BEFORE_MOVES  # The descent crawls along kinks, and would outlast the proof that was declined.
    may_prove = proof > 0 and 10 * objective.problem.grid < block_spread(objective)
    if objective.smooth and (may_prove or grid_is_fine(objective)):
        # The gradient is then the only proof, and it must all but vanish.
        return 1e-13
    if objective.problem.grid:
        return 1e-6
    return 1e-8
