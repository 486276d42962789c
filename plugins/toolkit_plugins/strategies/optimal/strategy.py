"""Strategy `optimal`."""

import math
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from toolkit import NotApplicable, Schedule
from toolkit.plugin import Objective, StrategyBase, check
from toolkit_plugins.strategies.optimal.ordering import best_order
from toolkit_plugins.strategies.optimal.point import gross, is_convex
from toolkit_plugins.strategies.optimal.timing import TRUSTED_ERROR, Timing, certified_timing

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController


@dataclass(frozen=True)
class Optimal(StrategyBase):
    """Descend by gradient, round to the grid, then move sets of blocks until none helps.

    That proves its answer for a day in booked order with a fixed sequence, a linear cost and an exact
    backend. Where there is no gradient, it searches locally from several starts.
    """

    #: A schedule is proved optimal when no other can be cheaper by this share of its cost.
    tolerance: float = 1e-5
    #: Budgets in nominal seconds, which count work and not time, so that results repeat.
    effort: float = 12.0
    proof_effort: float = 60.0

    prefers_exact = True
    chooses_order = True

    def __post_init__(self) -> None:
        check.positive("tolerance", self.tolerance, 0.01)
        check.positive("effort", self.effort)
        check.number("proof_effort", self.proof_effort)

    def quick_version(self) -> "Optimal":
        return Optimal(tolerance=1e-3, effort=1.0, proof_effort=0.0)

    def prepare(self) -> None:
        _blas()

    def search(self, objective: Objective) -> Schedule:
        problem = objective.problem
        if (
            problem.end is None
            and problem.idle_until == "last_patient"
            and objective.unit_costs.get("overtime")
        ):
            raise NotApplicable(
                "With problem.idle_until=last_patient, an open end and a cost on overtime, a longer last "
                "block is always cheaper, so there is no finite optimum. Set problem.end, or "
                "cost.overtime=0."
            )
        # The matrices here are small: BLAS threads would only spin against the backend's.
        with _blas().limit(limits=1):
            if problem.sequence is None and len(set(objective.layout.kinds)) > 1:
                objective, point = best_order(objective, self.effort, self.tolerance)
                objective.conclude("No proof: the order of the types was searched for, not proved.")
                return objective.schedule(point.lengths)
            proof = self.proof_effort
            if not objective.exact:  # On simulated days the set moves prove nothing, and only polish.
                proof = min(proof, self.effort / 4)
            timing = certified_timing(objective, self.effort, proof, self.tolerance)
        self._conclude(objective, timing)
        return objective.schedule(timing.point.lengths)

    def _conclude(self, objective: Objective, timing: Timing) -> None:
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
            self._state_bound(objective, timing)

    def _state_bound(self, objective: Objective, timing: Timing) -> None:
        # The floor keeps rounding from denying the proof of a schedule that costs nothing.
        floor = 1e-5 * float(objective.block_work.sum()) * max(objective.unit_costs.values())
        scale = max(gross(objective, timing.point.cost), floor)
        tolerance = self.tolerance * scale
        if timing.error <= TRUSTED_ERROR * scale:
            tolerance += timing.error
        bound = timing.gap + timing.error
        if bound <= tolerance:
            objective.conclude("Certified on the noise-free model.", bound, tolerance)
        else:
            objective.conclude("No proof, but a bound on the gap.", bound, tolerance)


@cache
def _blas() -> "ThreadpoolController":
    import scipy.optimize  # noqa: F401  # It loads a BLAS of its own, which the controller must find.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
