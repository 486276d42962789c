"""The tasks that begin with a visit log: `fit` and `plan`."""

import warnings
from typing import Any

from toolkit.extension import options
from toolkit.extension.plugin import resolve
from toolkit.model.errors import InputError, ToolkitWarning
from toolkit.search.result import INTERRUPTED
from toolkit.study.backtest import backtest, pooled_problem, present_schedule
from toolkit.study.curve import trade_off
from toolkit.study.runner import Watcher, is_finished, searched
from toolkit.study.settings import Settings, problem_of, setup_of
from toolkit.study.store import Store
from toolkit.study.study import Study
from toolkit.visits.day_model import FITTED, day_model
from toolkit.visits.fit import describe_fit
from toolkit.visits.log import read_log
from toolkit.visits.settings import LogSettings

PROBLEM_FILE_KEYS = ("problem", "distribution", "cost", "opens", "max_mean_wait")


def run_log_task(config: Settings, store: Store, watcher: Watcher) -> Study:
    if config["vary"] or config["rows"]:
        raise InputError(f"task={config['task']} runs no table of rows. To vary a setting, use --multirun.")
    previous = store.previous
    if previous and is_finished(previous, config):
        return previous
    unfitted = {
        key: 0 if key == "no_show" else None for key, value in config["problem"].items() if value == FITTED
    }
    numbers = problem_of({**config, "problem": {**config["problem"], **unfitted, "sequence": None}}).numbers
    watcher.begin("reading the log", 0, 1)
    log, patients = read_log(options.build(LogSettings, config["log"], "log")), numbers[len(numbers) // 2]
    model = day_model(log, config["problem"], config["distribution"], patients, None)
    settings = {**config, "problem": model.problem, "distribution": model.distribution}
    setup = setup_of(settings)
    if setup.population.service not in setup.population.services and not setup.problem.expected_walk_ins:
        settings["distribution"] = {"name": "exponential"}  # Unused, since every type has its own.
        setup = setup_of(settings)
    fit = describe_fit(log) | {
        "fitted_to": model.basis,
        "settings": _problem_file(settings, model.distribution),
    }
    if config["task"] == "fit":
        return store.save(fit=fit, complete=True)

    # A mistake in the present schedule should show before the searches, not after them.
    if setup.problem.book_between is None:
        pooled = day_model(log, pooled_problem(config, patients), config["distribution"], patients, None)
        present_schedule(config, setup_of({**settings, "problem": pooled.problem}))
    watcher.begin("the template", 0, 1)
    plan = searched(settings, setup, resolve("strategy", config["strategy"]), watcher)
    parts: dict[str, Any] = {"runs": (plan,), "fit": fit}
    study = store.save(**parts)
    if plan.reason == INTERRUPTED or plan.schedule is None:
        return study
    try:
        # The plan's own warnings have been given; the other searches would only repeat them.
        with warnings.catch_warnings(action="ignore", category=ToolkitWarning):
            if log.days is not None:
                watcher.begin("the backtest", 0, 1)
                parts["backtest"] = backtest(config, log, sum(plan.schedule.patients), watcher)
            parts["trade_off"] = trade_off(setup, plan, watcher)
    except KeyboardInterrupt:
        return store.save(**parts)
    return store.save(**parts, complete=True)


def _problem_file(settings: Settings, fitted: Settings) -> Settings:
    kept = {key: settings[key] for key in PROBLEM_FILE_KEYS if settings[key] is not None}
    if kept["distribution"] != fitted:
        del kept["distribution"]
    return dict(options.plain(kept))
