"""Strategy `optimal`."""

from dataclasses import dataclass

from toolkit import NotApplicable, Schedule
from toolkit.plugin import Objective, Scenario, StrategyBase, Weights, check
from toolkit_plugins.strategies.optimal.blas import blas
from toolkit_plugins.strategies.optimal.claims import conclude
from toolkit_plugins.strategies.optimal.long_day.like_blocks import LikeBlocks
from toolkit_plugins.strategies.optimal.long_day.search import long_day_timing
from toolkit_plugins.strategies.optimal.ordering import best_order
from toolkit_plugins.strategies.optimal.timing import SMALL_DAY, Timing, certified_timing


@dataclass(frozen=True)
class Optimal(StrategyBase):
    """Descend by gradient, round to the grid, then move sets of blocks until none helps.

    That proves its answer for a day in booked order with a fixed sequence, a linear cost and an exact
    backend. A long day of like blocks is searched by its head, plateau and tail.
    Where there is no gradient, it searches locally from several starts.
    """

    #: A schedule is proved optimal when no other can be cheaper by this share of its cost.
    tolerance: float = 1e-5
    #: Budgets in nominal seconds, which count work and not time, so that results repeat.
    effort: float = 12.0
    proof_effort: float = 60.0

    prefers_exact = True
    chooses_order = True
    searches_in_step = True
    _small_day = SMALL_DAY

    def __post_init__(self) -> None:
        check.positive("tolerance", self.tolerance, 0.01)
        check.positive("effort", self.effort)
        check.number("proof_effort", self.proof_effort)

    def quick_version(self) -> "Optimal":
        return Optimal(tolerance=1e-3, effort=1.0, proof_effort=0.0)

    def yardstick_version(self) -> "Optimal":
        return _Yardstick()

    def prepare(self) -> None:
        blas()

    def schedules_to_score(self, scenario: Scenario, weights: Weights | None) -> int | None:
        day = LikeBlocks.of(scenario.problem, scenario.layout, scenario.services, scenario.no_shows, weights)
        return None if day is None else 1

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
        with blas().one_thread():
            if problem.sequence is None and len(set(objective.layout.kinds)) > 1:
                objective, point = best_order(objective, self.effort, self.tolerance)
                objective.conclude("No proof: the order of the types was searched for, not proved.")
                return objective.schedule(point.lengths)
            timing = self._timing(objective)
        conclude(objective, timing, self.tolerance, self.proof_effort)
        return objective.schedule(timing.point.lengths)

    def _timing(self, objective: Objective) -> Timing:
        if not objective.exact:  # On simulated days the set moves prove nothing, and only polish.
            proof = min(self.proof_effort, self.effort / 4)
            return certified_timing(objective, self.effort, proof, self.tolerance)
        long_day = LikeBlocks.of(
            objective.problem, objective.layout, objective.services, objective.no_shows, objective.weights
        )
        # That search works out costs by itself, which `max_evaluations` could not count.
        if long_day is not None and objective.is_built_in_day and objective.max_evaluations is None:
            return Timing(long_day_timing(objective, long_day, self.effort))
        return certified_timing(objective, self.effort, self.proof_effort, self.tolerance, self._small_day)


class _Yardstick(Optimal):
    """It proves a small day in half the time, but may end on another of two schedules that tie."""

    _small_day = 0
