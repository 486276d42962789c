"""Running a study's rows, saving each at once, and skipping those that are done."""

import math
from dataclasses import replace
from itertools import groupby
from typing import Protocol

from toolkit.extension.plugin import Plugin, resolve
from toolkit.model import check
from toolkit.model.errors import InputError, PluginError, ToolkitError
from toolkit.model.schedule import Schedule
from toolkit.search.cautions import refuse_endless_search
from toolkit.search.given_schedule import given_schedule
from toolkit.search.result import INTERRUPTED, OUT_OF_TIME, Result
from toolkit.search.runs import evaluate_run, ranked, search_run, unsolved
from toolkit.search.setup import Setup
from toolkit.search.trade_off import goal_run
from toolkit.study.memory import memory_samples
from toolkit.study.rows import Row, expand
from toolkit.study.settings import Settings, in_minutes, setup_of
from toolkit.study.store import Store
from toolkit.study.study import Study


class Watcher(Protocol):
    def begin(self, label: str, done: int, total: int) -> None: ...

    def progress(self, evaluations: int, cost: float) -> None: ...


def checked_rows(config: Settings) -> list[Row]:
    """The rows, once each is known to be usable, so that no typing error shows only hours later."""
    rows = expand(config)
    for row in rows:
        setup = setup_of(row.settings)
        if row.settings["task"] == "evaluate":
            schedule_of(row.settings, setup)
        else:
            refuse_endless_search(setup, resolve("strategy", row.settings["strategy"]))
        if row.settings["max_mean_wait"] is not None:
            check.positive("max_mean_wait", row.settings["max_mean_wait"])
    return rows


def run_rows(config: Settings, store: Store, watcher: Watcher) -> Study:
    rows, previous = checked_rows(config), store.previous
    results = {run.row: run for run in previous or () if previous and _is_done(run, previous.config, config)}
    if previous and previous.complete and len(results) == len(rows):
        return previous
    errors, interrupted, setups = list[ToolkitError](), False, _Setups()

    def save(complete: bool = False) -> Study:
        return store.save(runs=tuple(results[index] for index in sorted(results)), complete=complete)

    for index, row in enumerate(rows):
        if index in results:
            continue
        watcher.begin(row.label, index, len(rows))
        try:
            results[index] = replace(_run_row(row, setups.of(row.settings), watcher, errors), row=index)
        except KeyboardInterrupt:
            if not any(run.schedule for run in results.values()):
                raise
            interrupted = True
        if interrupted := interrupted or results[index].reason == INTERRUPTED:
            break
        if len(rows) > 1 and any(run.schedule for run in results.values()):
            save()
    if not any(run.schedule for run in results.values()):
        raise errors[0]
    if config["task"] == "compare" and not interrupted:
        for _, members in groupby(range(len(rows)), key=lambda index: rows[index].group):
            indices = list(members)
            setup = setups.of(rows[indices[0]].settings)
            results |= zip(indices, ranked(setup, [results[index] for index in indices]), strict=True)
    return save(complete=not interrupted)


def is_finished(study: Study, now: Settings) -> bool:
    """Whether a saved study leaves nothing to run under these settings."""
    return study.complete and all(_is_done(run, study.config, now) for run in study)


def was_interrupted(study: Study) -> bool:
    return not study.complete or any(run.reason == INTERRUPTED for run in study)


def _is_done(run: Result, before: Settings, now: Settings) -> bool:
    """A search that ran out of time is done unless it is now given more."""
    if run.reason == OUT_OF_TIME:
        return bool((now["time_limit"] or math.inf) <= (before.get("time_limit") or math.inf))
    return run.status in ("finished", "not_applicable")


def schedule_of(settings: Settings, setup: Setup) -> Schedule:
    given = settings["schedule"]
    return given_schedule(setup, given["lengths"], in_minutes(given["starts"], settings, "schedule.starts"))


def searched(settings: Settings, setup: Setup, strategy: Plugin, watcher: Watcher) -> Result:
    if settings["max_mean_wait"] is None:
        return search_run(setup, strategy, watcher.progress)
    return goal_run(setup, strategy, settings["max_mean_wait"], watcher.progress)


class _Setups:
    """Rows that differ only in their costs or their search share the days that are drawn."""

    def __init__(self) -> None:
        self._latest: tuple[list[object], Setup] | None = None

    def of(self, settings: Settings) -> Setup:
        setup, chance = setup_of(settings), [settings[key] for key in ("problem", "distribution", "seed")]
        if self._latest is not None and self._latest[0] == chance:
            setup.search_days, setup.fresh = self._latest[1].search_days, self._latest[1].fresh
        self._latest = chance, setup
        return setup


def _run_row(row: Row, setup: Setup, watcher: Watcher, errors: list[ToolkitError]) -> Result:
    settings = row.settings
    strategy = None if settings["task"] == "evaluate" else resolve("strategy", settings["strategy"])
    with memory_samples(settings["measure_memory"]) as samples:
        try:
            if strategy is None:
                result = evaluate_run(setup, schedule_of(settings, setup))
            else:
                result = searched(settings, setup, strategy, watcher)
        except (InputError, PluginError) as error:
            errors.append(error.with_traceback(None))
            result = unsolved(setup, strategy, error)
    memory = max(samples, default=None)
    return replace(
        result, label=row.label, varied=row.varied, published_cost=row.published_cost, memory_mb=memory
    )
