"""Black-box search with Optuna."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from toolkit import Floats, NotApplicable, Objective, Schedule, StrategyBase, check, check_time

# CMA-ES keeps a matrix of blocks × blocks and factors it.
MOST_CMAES_BLOCKS = 2000


@dataclass(frozen=True)
class OptunaSearch(StrategyBase):
    """Optuna's TPE or CMA-ES sampler, for a budget of trials."""

    sampler: Literal["tpe", "cmaes"] = "tpe"
    trials: int = 500

    def __post_init__(self) -> None:
        check.choice("sampler", self.sampler, ["tpe", "cmaes"])
        check.whole("trials", self.trials, 1, 10**6)

    def prepare(self) -> None:
        import optuna  # noqa: F401

    def search(self, objective: Objective) -> Schedule:
        import optuna

        if self.sampler == "cmaes" and objective.layout.blocks > MOST_CMAES_BLOCKS:
            raise NotApplicable(f"CMA-ES takes at most {MOST_CMAES_BLOCKS:,} blocks. Use strategy=optimal.")
        sampler = optuna.samplers.TPESampler if self.sampler == "tpe" else optuna.samplers.CmaEsSampler
        longest = longest_lengths(objective)
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        try:
            study = optuna.create_study(sampler=sampler(seed=int(objective.rng.integers(2**31))))
            for _ in range(self.trials):
                trial = study.ask()
                for block, high in enumerate(longest.tolist()):
                    check_time()  # On a large day, one trial takes longer than a time limit allows.
                    trial.suggest_float(f"block {block}", 0, high)
                study.tell(trial, objective(_feasible(objective, trial.params)))
        finally:
            optuna.logging.set_verbosity(verbosity)
        return objective.schedule(_feasible(objective, study.best_params))


def longest_lengths(objective: Objective) -> Floats:
    """A range that holds the optimum without being much wider: dearer delay calls for more slack."""
    problem, costs, sizes = objective.problem, objective.unit_costs, np.array(objective.layout.patients)
    mean, sd = objective.service_moments
    delay = max(costs.get("waiting", 1) * sizes.max(), costs.get("overtime", 1))
    slack = min(12, 1.5 + math.log1p(delay / (costs.get("idle", 1) or 1)))
    longest: Floats = sizes * mean + slack * np.sqrt(sizes * problem.doctors) * max(sd, mean / 4)
    return np.maximum(longest, 2 * problem.grid)


def _feasible(objective: Objective, chosen: dict[str, float]) -> Floats:
    lengths, end = np.array([chosen[f"block {p}"] for p in range(len(chosen))]), objective.problem.end
    # With a fixed end the values are shares of the day, so that no trial is wasted on one that does not fit.
    return objective.timetable.snap(lengths if end is None else lengths * end / (lengths.sum() or 1))
