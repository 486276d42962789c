"""From a request to its study, and the study's files."""

from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from toolkit.compose.reading import as_begun
from toolkit.extension.registry import plugins_from
from toolkit.files.lock import locked
from toolkit.model.declaration import LOG_TASKS, TASKS_WITHOUT_ROWS
from toolkit.model.errors import InputError, warn
from toolkit.planning.replan import replanned
from toolkit.results.study import Study
from toolkit.search.setup import Setup
from toolkit.search.watcher import Watcher
from toolkit.settings.study import Request
from toolkit.study.folder import check_folder, stored_config
from toolkit.study.hydra_record import Invocation, write_record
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
    if request.task == "serve":
        raise InputError("task=serve opens one page, from the command line: python -m toolkit task=serve")
    if request.task not in TASKS_WITHOUT_ROWS:
        with plugins_from(request.study.plugin_files):
            check_rows(request.rows)


def carry_out(
    request: Request, folder: Path, watcher: Watcher, invocation: Invocation | None = None, wait: bool = False
) -> Outcome:
    """With `wait`, it waits for another run to leave the folder."""
    from toolkit.report.files import write_files

    check_folder(folder)
    with locked(folder, wait):
        if not request.study.overwrite and (stored := stored_config(folder)):
            request = as_begun(request, stored)
        study, resumed = _study(request, folder, watcher)
        write_record(folder, request.config, invocation or Invocation(), request.files)
        return Outcome(study, resumed, write_files(study, folder, request.files))


def in_memory(request: Request, may_find_nothing: bool = False, watcher: Watcher | None = None) -> Study:
    return _study(request, None, watcher or Watcher(), may_find_nothing)[0]


def _study(
    request: Request, folder: Path | None, watcher: Watcher, may_find_nothing: bool = False
) -> tuple[Study, bool]:
    """The study, and whether all of it was in the folder already."""
    with plugins_from(request.study.plugin_files), closing(Journal(request, folder)) as journal:
        check_request(request)
        if journal.finished is not None:
            fit, runs = journal.finished.fit, [] if request.task == "week" else journal.done
            for message in (*(fit.warnings if fit else ()), *(each for run in runs for each in run.warnings)):
                warn(message)
            return journal.finished, True
        if request.task in LOG_TASKS:
            from toolkit.study.log_tasks import run_log_task

            return run_log_task(request, journal, watcher), False
        if request.task == "improve":
            from toolkit.planning.improving import improved

            watcher.begin("the template", 0, 1)
            template = improved(Setup(request.rows[0].settings), watcher.progress)
            return journal.save_runs([template], complete=True), False
        if request.task == "replan":
            plan, run = replanned(Setup(request.rows[0].settings), progress=watcher.progress)
            return journal.save(replace(journal.blank, runs=(run,), replan=plan, complete=True)), False
        return run_rows(request, journal, watcher, may_find_nothing), False
