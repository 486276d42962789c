"""From a request to its study, and the study's files."""

from dataclasses import dataclass
from pathlib import Path

from toolkit.compose.reading import as_begun
from toolkit.extension.registry import plugins_from
from toolkit.model.declaration import LOG_TASKS
from toolkit.model.errors import warn
from toolkit.results.study import Study
from toolkit.search.watcher import Watcher
from toolkit.settings.study import Request
from toolkit.study.folder import stored_config
from toolkit.study.journal import Journal
from toolkit.study.rows import check_rows, run_rows


@dataclass(frozen=True)
class Outcome:
    study: Study
    #: Whether all of it was in the folder already.
    resumed: bool
    #: The names of the files beside results.json.
    files: list[str]


def check_request(request: Request) -> None:
    """All that can be checked before a log is read or a day is drawn."""
    if request.task not in LOG_TASKS:
        with plugins_from(request.study.plugin_files):
            check_rows(request.rows)


def carry_out(
    request: Request, folder: Path | None, watcher: Watcher, may_find_nothing: bool = False
) -> Outcome:
    """With no folder, nothing is written."""
    if folder is not None and not request.study.overwrite and (stored := stored_config(folder)):
        request = as_begun(request, stored)
    with plugins_from(request.study.plugin_files):
        journal = Journal(request, folder)
        check_request(request)
        study = journal.finished
        if resumed := study is not None:
            for message in (message for run in journal.done for message in run.warnings):
                warn(message)
        if study is None and request.task in LOG_TASKS:
            from toolkit.study.log_tasks import run_log_task

            study = run_log_task(request, journal, watcher)
        elif study is None:
            study = run_rows(request, journal, watcher, may_find_nothing)
    if folder is None:
        return Outcome(study, resumed, [])
    from toolkit.report.files import write_files

    return Outcome(study, resumed, write_files(study, folder))
