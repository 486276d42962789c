"""Optuna's study, in memory or in a database."""

import random
import time
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING

from toolkit import SettingError
from toolkit.plugin import Objective

if TYPE_CHECKING:
    import optuna


def new_study(
    sampler: "optuna.samplers.BaseSampler", storage: str | None, objective: Objective
) -> "optuna.Study":
    """One in a database says which day it is of."""
    import optuna

    if storage is None:
        return optuna.create_study(sampler=sampler)
    about = f"{len(objective.layout.kinds)} patients, seed {objective.seed}, {type(sampler).__name__}"
    name = f"{about}, {datetime.now():%Y-%m-%d %H:%M:%S} {uuid.uuid4().hex[:6]}"
    study = optuna.create_study(storage=_opened(storage), sampler=sampler, study_name=name)
    study.set_user_attr("unit_costs", objective.unit_costs)
    study.set_user_attr("problem", repr(objective.problem)[:2000])
    study.set_user_attr("seed", objective.seed)
    return study


class StopRequest:
    """It stands in for `study.stop`, which a sampler with nothing left to try calls.

    Optuna's own raises an error unless `study.optimize` is running, and that takes no batches.
    """

    def __init__(self, study: "optuna.Study") -> None:
        self.is_made = False
        vars(study)["stop"] = self

    def __call__(self) -> None:
        self.is_made = True


@contextmanager
def open_trials(study: "optuna.Study") -> Iterator[list["optuna.Trial"]]:
    """A list for a batch. If that is broken off they fail, or a dashboard would show them running."""
    import optuna

    trials: list[optuna.Trial] = []
    try:
        yield trials
    except BaseException:
        for trial in trials:
            study.tell(trial, state=optuna.trial.TrialState.FAIL, skip_if_finished=True)
        raise


@contextmanager
def quiet_optuna() -> Iterator[None]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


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
