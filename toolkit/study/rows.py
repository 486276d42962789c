"""Running a study's rows, saving each at once, and skipping those that are done."""

from dataclasses import replace

from toolkit._util.errors import InputError, NotApplicable, PluginError, ToolkitError
from toolkit.config.request import Row
from toolkit.model.declaration import Use
from toolkit.model.rules.clashes import Clash
from toolkit.plugin_host.resolving import resolve
from toolkit.plugin_host.task_calls import call_task
from toolkit.results.result import INTERRUPTED, Result
from toolkit.results.sections import check_sections
from toolkit.results.study import Study
from toolkit.search.solving import unsolved
from toolkit.simulation.settings import RunSettings
from toolkit.study.curves import with_curve_to_keep
from toolkit.study.job import RunningJob
from toolkit.study.memory import memory_samples


def check_rows(job: RunningJob[RunSettings]) -> None:
    """So that no typing error shows only hours later. A row whose booking rules clash fails by itself."""
    rows = job.request.rows
    clashes = []
    for row in rows:
        job = job.for_row(row)
        if Use.SCORE in row.task.uses:
            _ = job.setup  # Building it checks the plugins and their options.
        if row.task.check is None:
            continue
        try:
            call_task(row.settings.task, row.task.check, job, object)
        except Clash as clash:
            clashes.append(clash)
    if len(clashes) == len(rows):
        raise clashes[0]


def run_rows(job: RunningJob[RunSettings]) -> Study:
    """A run for each row, which lists the reason if it failed.

    If no row gets a schedule, the first error is raised. With `job.may_find_nothing`, the strategies' own
    refusals and faults are listed instead.
    """
    rows = job.request.rows
    runs = {run.row: run for run in job.done}
    errors: list[ToolkitError] = []
    complete = True
    for number, row in enumerate(rows):
        if number in runs:
            continue
        job.begin(row.label, number, len(rows))
        job = job.for_row(row)
        try:
            runs[number] = replace(_run_row(row, job, errors), row=number)
        except KeyboardInterrupt:
            if not _found_any(runs):
                raise
        if number not in runs or runs[number].reason == INTERRUPTED:
            complete = False
            break
        if len(rows) > 1:
            job.keep_rows([runs[number]])
    if job.may_find_nothing:
        errors = [error for error in errors if not isinstance(error, NotApplicable | PluginError)]
    if errors and not _found_any(runs):
        raise errors[0]
    return Study(_in_order(runs), complete=complete)


def _run_row(row: Row, job: RunningJob[RunSettings], errors: list[ToolkitError]) -> Result:
    assert row.task.run_row is not None
    with memory_samples(row.settings.measure_memory) as samples:
        try:
            result = call_task(row.settings.task, row.task.run_row, job, Result)
            check_sections(row.settings.task, result)
        except (InputError, PluginError) as error:
            errors.append(error.with_traceback(None))
            strategy = resolve("strategy", row.settings.strategy) if Use.SEARCH in row.task.uses else None
            result = unsolved(job.setup, strategy, error)
    return replace(
        with_curve_to_keep(result, len(job.request.rows)),
        label=row.label or result.label,
        varied=row.varied,
        published_cost=row.published_cost,
        memory_mb=max(samples, default=None),
    )


def _found_any(runs: dict[int, Result]) -> bool:
    return any(run.schedule or run.sections for run in runs.values())


def _in_order(runs: dict[int, Result]) -> tuple[Result, ...]:
    return tuple(runs[number] for number in sorted(runs))
