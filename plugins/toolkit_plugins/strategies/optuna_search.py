"""Black-box search with Optuna."""

import copy
import math
import random
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from toolkit import Floats, NotApplicable, Objective, Schedule, SettingError, StrategyBase, check, check_time

if TYPE_CHECKING:
    import optuna

# CMA-ES keeps a matrix of blocks × blocks and factors it.
MOST_CMAES_BLOCKS = 2000
SAMPLERS = {
    "tpe": "TPESampler",
    "cmaes": "CmaEsSampler",
    "random": "RandomSampler",
    "qmc": "QMCSampler",
    "gp": "GPSampler",
}


@dataclass(frozen=True)
class OptunaSearch(StrategyBase):
    """One of Optuna's samplers (tpe, cmaes, random, qmc or gp), for a budget of trials."""

    #: A name or, from Python, one of Optuna's sampler objects.
    sampler: object = "tpe"
    trials: int = 500
    #: A database's URL, such as sqlite:///trials.db. Each search adds a study to it.
    storage: str | None = None

    def __post_init__(self) -> None:
        if not hasattr(self.sampler, "sample_independent") or isinstance(self.sampler, type):
            check.choice("sampler", self.sampler, SAMPLERS)
        if self.sampler == "gp" and find_spec("torch") is None:
            raise SettingError(
                "sampler", "gp", "that sampler needs PyTorch. Install it with: pip install torch"
            )
        check.whole("trials", self.trials, 1, 10**6)
        if self.storage is not None and "://" not in self.storage:
            raise SettingError(
                "storage", self.storage, "it must be a database's URL, such as sqlite:///trials.db."
            )

    def prepare(self) -> None:
        import_module("optuna")
        if self.sampler == "gp":
            import_module("torch")

    def search(self, objective: Objective) -> Schedule:
        if self.sampler == "cmaes" and objective.layout.blocks > MOST_CMAES_BLOCKS:
            raise NotApplicable(f"CMA-ES takes at most {MOST_CMAES_BLOCKS:,} blocks. Use strategy=optimal.")
        longest, known = longest_lengths(objective), dict[bytes, float]()
        with _quiet_optuna():
            study = self._study(objective)
            for _ in range(self.trials):
                with _trial(study) as trial:
                    for block, high in enumerate(longest.tolist()):
                        check_time()  # On a large day, one trial takes longer than a time limit allows.
                        trial.suggest_float(f"block {block}", 0, high)
                    # On a coarse grid, many trials round to one schedule.
                    key = (lengths := _feasible(objective, trial.params)).tobytes()
                    if key not in known:
                        known[key] = objective(lengths)
                    if self.storage:
                        trial.set_user_attr("lengths", lengths.tolist())
                    study.tell(trial, known[key])
        return objective.schedule(np.frombuffer(min(known, key=known.__getitem__)))

    def _study(self, objective: Objective) -> "optuna.Study":
        import optuna

        if isinstance(self.sampler, str):
            options = {"scramble": True} if self.sampler == "qmc" else {}
            sampler = getattr(optuna.samplers, SAMPLERS[self.sampler])(
                seed=int(objective.rng.integers(2**31)), **options
            )
        else:
            sampler = copy.deepcopy(self.sampler)  # So that every search starts from the same state.
        if self.storage is None:
            return optuna.create_study(sampler=sampler)
        day = f"{len(objective.layout.kinds)} patients, seed {objective.seed}, {type(sampler).__name__}"
        name = f"{day}, {datetime.now():%Y-%m-%d %H:%M:%S} {uuid.uuid4().hex[:6]}"
        study = optuna.create_study(storage=_opened(self.storage), sampler=sampler, study_name=name)
        study.set_user_attr("unit_costs", objective.unit_costs)
        study.set_user_attr("problem", repr(objective.problem)[:2000])
        study.set_user_attr("seed", objective.seed)
        return study


def _opened(url: str) -> "optuna.storages.RDBStorage":
    """The jobs of a sweep may all try to make the tables at once, and then all but one must try again."""
    import optuna

    for attempt in range(1, 5):
        try:
            return optuna.storages.RDBStorage(url)
        except Exception as error:
            cause = " ".join(str(error).split())[:200]
            time.sleep(attempt * random.uniform(0.05, 0.3))
    raise SettingError("strategy.storage", url, f"Optuna cannot open it: {cause}")


@contextmanager
def _trial(study: "optuna.Study") -> Iterator["optuna.Trial"]:
    """One that is broken off is marked as failed, or a dashboard would show it running for ever."""
    import optuna

    trial = study.ask()
    try:
        yield trial
    except BaseException:
        study.tell(trial, state=optuna.trial.TrialState.FAIL, skip_if_finished=True)
        raise


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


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
