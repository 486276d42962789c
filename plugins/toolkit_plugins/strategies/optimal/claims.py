"""What the search can claim of its answer."""

import math

from toolkit.plugin import Floats, Objective
from toolkit_plugins.strategies.optimal.bounds.ceiling import cost_ceiling
from toolkit_plugins.strategies.optimal.bounds.floor import cost_floor
from toolkit_plugins.strategies.optimal.bounds.linear_day import LinearDay, obstacle
from toolkit_plugins.strategies.optimal.day_facts import gross, is_convex
from toolkit_plugins.strategies.optimal.timing import TRUSTED_ERROR, Timing

#: Nominal seconds to bound one block of a schedule that does not repeat itself.
BLOCK_EFFORT = 5e-4
#: A day of up to this many blocks is bounded whatever the effort.
ALWAYS_BOUNDED = 100_000


def conclude(objective: Objective, timing: Timing, tolerance: float, effort: float = math.inf) -> None:
    """Tell the host what is known of the gap to the optimum, or why nothing is.

    `Timing(point)` will do for any schedule of the objective's layout. `tolerance` is relative, and `effort`
    is that for a proof.
    """
    if objective.model is not None:
        objective.conclude("No proof: a plugin's model of the day gets local search from several starts.")
    elif not objective.problem.in_series:
        objective.conclude("No proof: a day by dispatch gets local search from several starts.")
    elif objective.weights is None:
        objective.conclude("No proof: a cost that is not linear gets local search from several starts.")
    elif not objective.is_built_in_day:
        objective.conclude("No proof and no bound: the backend simulates another day than the built-in one.")
    elif not is_convex(objective):
        objective.conclude("No proof and no bound: a unit cost is negative.")
    elif objective.exact:
        _on_exact_costs(objective, timing, tolerance)
    elif objective.layout.blocks > max(ALWAYS_BOUNDED, effort / BLOCK_EFFORT):
        needed = math.ceil(objective.layout.blocks * BLOCK_EFFORT)
        objective.conclude(f"No proof and no bound: so long a day would take strategy.proof_effort={needed}.")
    else:
        _on_simulated_days(objective, timing.point.lengths)


def _on_exact_costs(objective: Objective, timing: Timing, share: float) -> None:
    # This keeps rounding from denying the proof of a schedule that costs nothing.
    least_scale = 1e-5 * float(objective.block_work.sum()) * max(objective.unit_costs.values())
    scale = max(gross(objective, timing.point.cost), least_scale)
    tolerance = share * scale
    if timing.error <= TRUSTED_ERROR * scale:
        tolerance += timing.error
    bound = timing.gap + timing.error
    if bound > tolerance:
        reason = obstacle(objective)
        if reason is None:
            floor = cost_floor(LinearDay(objective), timing.point.lengths)
            bound = min(bound, max(0.0, timing.point.cost - floor))
        elif bound == math.inf:
            objective.conclude(f"No proof and no bound: {reason}.")
            return
    if bound <= tolerance:
        objective.conclude("Certified on the noise-free model.", bound, tolerance)
    else:
        objective.conclude("No proof, but a bound on the gap.", bound, tolerance)


def _on_simulated_days(objective: Objective, lengths: Floats) -> None:
    """What the search knows of its own days says nothing of the true cost, so both bounds are worked out."""
    reason = obstacle(objective)
    if reason is not None:
        objective.conclude(f"No proof and no bound: the search ran on simulated days, and {reason}.")
        return
    day = LinearDay(objective)
    floor = cost_floor(day, lengths)
    gap = max(0.0, cost_ceiling(day, lengths) - floor)
    note = "No proof, since the search ran on simulated days. The bound is on the true expected cost."
    objective.conclude(note, gap, floor=floor)
