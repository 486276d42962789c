"""What the search can claim of its answer."""

import math

from toolkit.plugin import Objective
from toolkit_plugins.strategies.optimal.point import gross, is_convex
from toolkit_plugins.strategies.optimal.timing import TRUSTED_ERROR, Timing


def conclude(objective: Objective, timing: Timing, tolerance: float) -> None:
    """Tell the host what is known of the gap to the optimum, or why nothing is."""
    if not objective.problem.in_booked_order:
        objective.conclude("No proof: a day by dispatch gets local search from several starts.")
    elif not is_convex(objective):
        objective.conclude("No proof: a cost that is not linear gets local search from several starts.")
    elif not objective.exact:
        objective.conclude(
            "No proof: the search ran on simulated days. A proof needs backend=exact, which takes a cost "
            "of the means, and service times with a cdf or atoms."
        )
    elif math.isinf(timing.gap + timing.error):
        if objective.problem.grid:
            objective.conclude("No proof: it would take a larger strategy.proof_effort.")
        else:
            objective.conclude("No proof: it would take a grid, for these service times.")
    else:
        _state_bound(objective, timing, tolerance)


def _state_bound(objective: Objective, timing: Timing, share: float) -> None:
    # The floor keeps rounding from denying the proof of a schedule that costs nothing.
    floor = 1e-5 * float(objective.block_work.sum()) * max(objective.unit_costs.values())
    scale = max(gross(objective, timing.point.cost), floor)
    tolerance = share * scale
    if timing.error <= TRUSTED_ERROR * scale:
        tolerance += timing.error
    bound = timing.gap + timing.error
    if bound <= tolerance:
        objective.conclude("Certified on the noise-free model.", bound, tolerance)
    else:
        objective.conclude("No proof, but a bound on the gap.", bound, tolerance)
