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
from typing import TYPE_CHECKING, cast

import numpy as np

from toolkit import NotApplicable, Schedule, SettingError
from toolkit.plugin import Floats, Objective, StrategyBase, check, check_time
from toolkit_plugins.strategies.margins import passing_through
from toolkit_plugins.strategies.size_limit import refuse_huge_day

if TYPE_CHECKING:
    import optuna

#: CMA-ES keeps a matrix of blocks × blocks and factors it.
MOST_CMAES_BLOCKS = 2000
#: The parameter that says how many minutes the blocks share, on a day with starts past its end.
SPAN = "span"
#: The class in `optuna.samplers` for each name.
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
        refuse_huge_day("optuna", objective.layout.blocks)
        if self.sampler == "cmaes" and objective.layout.blocks > MOST_CMAES_BLOCKS:
            raise NotApplicable(f"CMA-ES takes at most {MOST_CMAES_BLOCKS:,} blocks. Use strategy=optimal.")
        longest = longest_lengths(objective)
        spans = _spans(objective, longest)
        # The cost of each schedule that was tried, by its bytes. On a coarse grid, many trials round to one.
        known: dict[bytes, float] = {}
        with _quiet_optuna():
            study = self._study(objective)
            for _ in range(self.trials):
                with _trial(study) as trial:
                    for block, high in enumerate(longest.tolist()):
                        check_time()  # On a large day, one trial takes longer than a time limit allows.
                        trial.suggest_float(f"block {block}", 0, high)
                    if spans is not None:
                        trial.suggest_float(SPAN, *spans)
                    lengths = _feasible(objective, trial.params)
                    key = lengths.tobytes()
                    if key not in known:
                        known[key] = objective(lengths)
                    if self.storage:
                        trial.set_user_attr("lengths", lengths.tolist())
                    study.tell(trial, known[key])
        best = min(known, key=lambda key: known[key])
        return objective.schedule(np.frombuffer(best))

    def _sampler(self, objective: Objective) -> "optuna.samplers.BaseSampler":
        import optuna

        if not isinstance(self.sampler, str):
            # A copy, so that every search starts from the same state.
            return cast(optuna.samplers.BaseSampler, copy.deepcopy(self.sampler))
        options: dict[str, object] = {"seed": int(objective.rng.integers(2**31))}
        if self.sampler == "qmc":
            options["scramble"] = True
        sampler_class = getattr(optuna.samplers, SAMPLERS[self.sampler])
        return cast(optuna.samplers.BaseSampler, sampler_class(**options))

    def _study(self, objective: Objective) -> "optuna.Study":
        import optuna

        sampler = self._sampler(objective)
        if self.storage is None:
            return optuna.create_study(sampler=sampler)
        about = f"{len(objective.layout.kinds)} patients, seed {objective.seed}, {type(sampler).__name__}"
        name = f"{about}, {datetime.now():%Y-%m-%d %H:%M:%S} {uuid.uuid4().hex[:6]}"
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
    """The next trial. One that is broken off is marked as failed, or a dashboard would show it running."""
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
    """The top of each block's range. It holds the optimum without being much wider.

    A block of n patients may last n × mean + slack × sqrt(n × doctors) × sd. Dearer delay calls for more
    slack, which is 1.5 + log(1 + the price of delay / the price of idle time), and at most 12. The first
    block also has room for a late doctor, and the last for the way through the stages.
    """
    problem = objective.problem
    prices = objective.unit_costs
    sizes = np.array(objective.layout.patients)
    mean, sd = objective.service_moments
    waiting = prices.get("waiting", 1) * sizes.max()
    if objective.wait_prices is not None:
        waiting = np.add.reduceat(objective.wait_prices, objective.layout.first_of).max()
    delay = max(waiting, prices.get("overtime", 1))
    if prices.get("idle"):
        delay /= prices["idle"]
    slack = min(12, 1.5 + math.log1p(delay))
    longest: Floats = sizes * mean + slack * np.sqrt(sizes * objective.bottleneck.places) * max(sd, mean / 4)
    if objective.doctor_lateness is not None:
        longest[0] += objective.doctor_lateness.mean + slack * objective.doctor_lateness.sd
    longest[-1] += 2 * passing_through(objective)
    return np.maximum(longest, 2 * problem.grid)


def _spans(objective: Objective, longest: Floats) -> tuple[float, float] | None:
    """The least and the most minutes that the blocks share, if those may run past the end."""
    end = objective.problem.end
    if end is None or not objective.problem.books_past_end:
        return None
    most = min(float(longest.sum()), objective.timetable.latest + float(longest[-1]))
    return (end, most) if most > end else None


def _feasible(objective: Objective, chosen: dict[str, float]) -> Floats:
    """The lengths that a trial's values stand for."""
    lengths = np.array([chosen[f"block {block}"] for block in range(objective.layout.blocks)])
    # With a fixed end the values are shares of the day, so that no trial is wasted on one that does not fit.
    if objective.problem.end is not None and lengths.any():
        lengths = lengths * chosen.get(SPAN, objective.problem.end) / lengths.sum()
    return objective.timetable.snap(lengths)
