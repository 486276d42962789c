"""Running a study's rows, saving each at once, and skipping those that are done."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace

from toolkit._util.deadline import now
from toolkit._util.errors import NotApplicable, PluginError, ToolkitError
from toolkit.config.request import Row
from toolkit.plugin_host.backends.contest import with_work_ahead
from toolkit.plugin_host.resolving import resolve
from toolkit.results.result import INTERRUPTED, Result, has_answer
from toolkit.results.study import Study
from toolkit.simulation.settings import RunSettings
from toolkit.study.job import RunningJob
from toolkit.study.rows.curves import with_curve_to_keep
from toolkit.study.rows.parcels import Parcel, Parcels
from toolkit.study.rows.runner import Ran, Runner
from toolkit.study.rows.workers import Workers


def run_rows(job: RunningJob[RunSettings]) -> Study:
    """A run for each row, which lists the reason if it failed.

    If no row gets a schedule, the first error is raised. With `job.may_find_nothing`, the strategies' own
    refusals and faults are listed instead.
    """
    rows = job.request.rows
    finished = _Finished(job)
    parcels = Parcels(rows, [number for number in range(len(rows)) if number not in finished.runs])
    runner = Runner(job)
    try:
        with closing(Workers(job.request, parcels, finished.add, finished.announce)) as workers:
            while not finished.was_interrupted and (parcel := workers.next_for_this_process()):
                _run_parcel(parcel, parcels, runner, finished)
    except KeyboardInterrupt:
        if not finished.found_any:
            raise
    errors = [finished.errors[number] for number in sorted(finished.errors)]
    if job.may_find_nothing:
        errors = [error for error in errors if not isinstance(error, NotApplicable | PluginError)]
    if errors and not finished.found_any:
        raise errors[0]
    runs = _with_cost_models([finished.runs[number] for number in sorted(finished.runs)], rows)
    return Study(runs, complete=len(runs) == len(rows) and not finished.was_interrupted)


class _Finished:
    """The rows that have ended, here or in a worker."""

    def __init__(self, job: RunningJob[RunSettings]) -> None:
        self.job = job
        self.runs = {run.row: run for run in job.done}
        self.errors: dict[int, ToolkitError] = {}
        self.found_any = any(map(has_answer, self.runs.values()))
        self.was_interrupted = False
        #: How many an earlier try had finished.
        self.resumed = len(self.runs)
        self._announced = self.resumed
        self._lock = threading.Lock()

    def announce(self, number: int) -> None:
        """The watcher hears of each row once, with a count that rises by one."""
        rows = self.job.request.rows
        self.job.begin(rows[number].label, self._announced, len(rows))
        self._announced += 1

    def add(self, ended: Sequence[Ran]) -> None:
        with self._lock:
            rows = len(self.job.request.rows)
            kept = []
            for ran in ended:
                result = with_curve_to_keep(ran.result, rows)
                self.runs[result.row] = result
                if ran.error is not None:
                    self.errors[result.row] = ran.error
                self.found_any = self.found_any or has_answer(result)
                if result.reason == INTERRUPTED:
                    self.was_interrupted = True
                else:
                    kept.append(result)
            if rows > 1 and kept:
                self.job.keep_rows(kept)


def _run_parcel(parcel: Parcel, parcels: Parcels, runner: Runner, finished: _Finished) -> None:
    rows = finished.job.request.rows
    run = runner.in_step if parcel.is_in_step else runner.in_turn
    begun = now()
    in_hand = len(finished.runs) - finished.resumed + len(parcel.numbers)
    with (
        with_work_ahead(len(rows) - finished.resumed - in_hand, in_hand),
        closing(run([(number, rows[number]) for number in parcel.numbers])) as ending,
    ):
        for number in parcel.numbers:
            finished.announce(number)
            finished.add([next(ending)])
            if finished.was_interrupted:
                return
    parcels.ended(parcel, parcel.numbers, now() - begun)


def _with_cost_models(runs: Sequence[Result], rows: Sequence[Row]) -> tuple[Result, ...]:
    """If the rows differ in their cost model, each run names its own, so that no summary mixes them."""
    names = [_name_of(row.settings.cost) for row in rows]
    if len(set(names)) < 2:
        return tuple(runs)
    return tuple(replace(run, cost_model=names[run.row]) for run in runs)


def _name_of(cost: object) -> str:
    if isinstance(cost, Mapping):  # Far quicker than building the plugin.
        return str(cost["name"])
    return resolve("cost", cost).name
