"""Strategy `optuna`."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, cast

import numpy as np

from toolkit import InputError, NotApplicable, Schedule, SettingError, ToolkitWarning
from toolkit.plugin import Floats, Objective, StrategyBase, check, check_time
from toolkit_plugins.strategies.large_days import refuse_huge_day
from toolkit_plugins.strategies.optuna_search import samplers
from toolkit_plugins.strategies.optuna_search.box import Box
from toolkit_plugins.strategies.optuna_search.studies import StopRequest, new_study, open_trials, quiet_optuna

if TYPE_CHECKING:
    import optuna

#: CMA-ES keeps a matrix of blocks × blocks and factors it.
MOST_CMAES_BLOCKS = 2000
#: What Optuna imports only once a sampler needs it. That is not the search's own time.
LATE_IMPORTS = {"gp": "torch", "cmaes": "cmaes", "qmc": "scipy.stats.qmc"}


@dataclass(frozen=True)
class OptunaSearch(StrategyBase):
    """One of Optuna's samplers (tpe, cmaes, random, qmc, gp, nsgaii, nsgaiii or grid), for so many trials."""

    #: A name or, from Python, one of Optuna's sampler objects.
    sampler: object = "tpe"
    #: The run's `max_evaluations`, if it has that, takes its place.
    trials: int = 500
    #: A database's URL, such as sqlite:///trials.db. Each search adds a study to it.
    storage: str | None = None
    #: Keywords for a named sampler's class.
    sampler_options: Mapping[str, object] = field(default_factory=dict, hash=False)
    #: How many trials are scored together. By default, as many as leave the sampler's choices unchanged.
    batch: int | None = None

    def __post_init__(self) -> None:
        if not hasattr(self.sampler, "sample_independent") or isinstance(self.sampler, type):
            check.choice("sampler", self.sampler, samplers.SAMPLERS)
        if self.sampler == "gp" and find_spec("torch") is None:
            raise SettingError(
                "sampler", "gp", "that sampler needs PyTorch. Install it with: pip install torch"
            )
        check.whole("trials", self.trials, 1, 10**6)
        if self.batch is not None:
            check.whole("batch", self.batch, 1, 10**6)
        if self.storage is not None and "://" not in self.storage:
            raise SettingError(
                "storage", self.storage, "it must be a database's URL, such as sqlite:///trials.db."
            )
        self._check_sampler_options()

    def prepare(self) -> None:
        import_module("optuna")
        if isinstance(self.sampler, str) and self.sampler in LATE_IMPORTS:
            import_module(LATE_IMPORTS[self.sampler])

    def search(self, objective: Objective) -> Schedule:
        refuse_huge_day("optuna", objective.layout.blocks)
        if self.sampler == "cmaes" and objective.layout.blocks > MOST_CMAES_BLOCKS:
            raise NotApplicable(f"CMA-ES takes at most {MOST_CMAES_BLOCKS:,} blocks. Use strategy=optimal.")
        box = Box(objective)
        scored = _Scored(objective)
        trials = self._trials(objective)
        with quiet_optuna():
            study = new_study(self._sampler(objective, box, trials), self.storage, objective)
            stop = StopRequest(study)
            done = 0
            while done < trials and not stop.is_made:
                with self._blaming_options():
                    size = self.batch or samplers.batch_size(study.sampler, done, len(box.ranges))
                if objective.max_evaluations is not None and self.batch is None:
                    size = min(size, max(done, 1))  # An early find is not kept waiting for a large batch.
                size = min(size, trials - done)
                self._run_batch(study, size, box, scored)
                done += size
        return objective.schedule(scored.cheapest())

    def _trials(self, objective: Objective) -> int:
        if objective.max_evaluations is None:
            return self.trials
        if self.trials not in (OptunaSearch.trials, objective.max_evaluations):
            message = "strategy.trials is not used: max_evaluations gives every strategy the same budget."
            warnings.warn(message, ToolkitWarning, stacklevel=1)
        return objective.max_evaluations

    def _run_batch(self, study: "optuna.Study", size: int, box: Box, scored: "_Scored") -> None:
        with open_trials(study) as trials:
            with self._blaming_options():
                for _ in range(size):
                    trials.append(study.ask())
                    for name, (low, high) in box.ranges.items():
                        check_time()  # On a large day, one trial takes longer than a time limit allows.
                        trials[-1].suggest_float(name, low, high)
            candidates = [box.lengths(trial.params) for trial in trials]
            for trial, lengths, cost in zip(trials, candidates, scored.costs(candidates), strict=True):
                if self.storage:
                    trial.set_user_attr("lengths", lengths.tolist())
                study.tell(trial, cost)

    def _sampler(self, objective: Objective, box: Box, trials: int) -> "optuna.samplers.BaseSampler":
        if not isinstance(self.sampler, str):
            return cast("optuna.samplers.BaseSampler", samplers.fresh_copy(self.sampler))
        seed = int(objective.rng.integers(2**31))
        with self._blaming_options():
            return samplers.named_sampler(self.sampler, self.sampler_options, seed, box.ranges, trials)

    def _check_sampler_options(self) -> None:
        options = self.sampler_options
        if not isinstance(options, Mapping):
            raise SettingError("sampler_options", options, "it must give keywords, as in {popsize:20}.")
        if not options:
            return
        if not isinstance(self.sampler, str):
            raise SettingError(
                "sampler_options", options, "the sampler is an object already. Give them to its class."
            )
        samplers.check_keywords(self.sampler, options)

    @contextmanager
    def _blaming_options(self) -> Iterator[None]:
        """Optuna checks few of its keywords' values, and fails on a bad one when it first uses it."""
        try:
            yield
        except (InputError, NotApplicable):
            raise
        except (TypeError, ValueError, ArithmeticError, AssertionError, AttributeError, LookupError) as error:
            if not self.sampler_options:
                raise
            name = samplers.SAMPLERS[str(self.sampler)]
            cause = f"Optuna's {name} fails with them: {str(error) or type(error).__name__}"
            raise SettingError(samplers.OPTIONS, dict(self.sampler_options), cause) from error


class _Scored:
    """The cost of each schedule that was tried. On a coarse grid, many trials round to one schedule."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._by_bytes: dict[bytes, float] = {}

    def costs(self, candidates: list[Floats]) -> list[float]:
        """Those that are new are scored as one batch."""
        keys = [lengths.tobytes() for lengths in candidates]
        new = [key for key in dict.fromkeys(keys) if key not in self._by_bytes]
        if self._objective.max_evaluations is not None:  # A repeat counts, as it does for every strategy.
            new = keys
        if new:
            costs = self._objective(np.array([np.frombuffer(key) for key in new]), in_turn=True)
            self._by_bytes.update(zip(new, costs.tolist(), strict=True))
        return [self._by_bytes[key] for key in keys]

    def cheapest(self) -> Floats:
        return np.frombuffer(min(self._by_bytes, key=self._by_bytes.__getitem__))
