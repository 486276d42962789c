"""Checking all of a study's rows before any is run."""

from toolkit.config.request import Row
from toolkit.model.declaration import Use
from toolkit.model.rules.clashes import Clash
from toolkit.plugin_host.task_calls import call_task
from toolkit.simulation.settings import RunSettings
from toolkit.study.job import RunningJob
from toolkit.study.other_setup import other_setup


def check_rows(job: RunningJob[RunSettings]) -> None:
    """So that no typing error shows only hours later. A row whose booking rules clash fails by itself."""
    rows = job.request.rows
    clashes = []
    for row in rows:
        job = job.for_row(row)
        try:
            _check_row(job, row)
        except Clash as clash:
            clashes.append(clash)
    if len(clashes) == len(rows):
        raise clashes[0]


def _check_row(job: RunningJob[RunSettings], row: Row) -> None:
    # The task's own check comes first, since it may refuse a setting that the setup would stumble on.
    if row.task.check is not None:
        call_task(row.settings.task, row.task.check, job, object)
    if Use.SCORE in row.task.uses:
        _ = job.setup  # Building it checks the plugins and their options.
    if Use.SCORE_UNDER in row.task.uses and row.settings.score_under is not None:
        other_setup(job.setup, searches=Use.SEARCH in row.task.uses)
