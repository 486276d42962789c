"""From a request to its study, and the study's files."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from toolkit._util.errors import InputError, warn
from toolkit._util.folder_lock import locked
from toolkit.config.reading import as_begun
from toolkit.config.request import Request
from toolkit.plugin_host.registry import plugins_from
from toolkit.plugin_host.task_calls import call_task
from toolkit.report.report import report_of
from toolkit.results.study import Study
from toolkit.search.watcher import Watcher
from toolkit.simulation.settings import RunSettings
from toolkit.study.for_the_paper import check_choices, is_shown_as_asked, with_unimodal_curve
from toolkit.study.job import RunningJob
from toolkit.study.output.folder import check_folder, stored_config
from toolkit.study.output.hydra_record import Invocation, write_record
from toolkit.study.output.journal import Journal
from toolkit.study.rows.checking import check_rows
from toolkit.study.rows.running import run_rows


@dataclass(frozen=True)
class Outcome:
    study: Study
    #: Whether all of it was in the folder already.
    resumed: bool
    #: The names of the files beside results.json.
    files: list[str]
    #: How many of its runs were in the folder already.
    reused: int = 0


def refuse_endless_task(request: Request) -> None:
    """For the library and for sweeps, whose callers wait for an end."""
    if request.task.command_line_only:
        task = f"task={request.task_name}"
        raise InputError(f"{task} runs alone, from the command line: python -m toolkit {task}")


def check_request(request: Request) -> None:
    """All that can be checked before any work is done."""
    with plugins_from(request.study.plugin_files):
        check_rows(RunningJob(request))
        check_choices(request)


def carry_out(
    request: Request, folder: Path, watcher: Watcher, invocation: Invocation | None = None, wait: bool = False
) -> Outcome:
    """Run the task, or what is left of it, and write its files.

    With `wait`, it waits for another run to leave the folder.
    """
    from toolkit.report.files import write_files

    check_folder(folder)
    with locked(folder, wait), plugins_from(request.study.plugin_files):
        stored = None if request.study.overwrite else stored_config(folder)
        if stored:
            request = as_begun(request, stored)
        with closing(Journal(request, folder)) as journal:
            study = _study(RunningJob(request, journal, watcher), journal)
        write_record(folder, request.config, invocation or Invocation(), request.files)
        files = write_files(study, folder, request.files)
        return Outcome(study, journal.finished is not None, files, len(journal.done))


def in_memory(request: Request, may_find_nothing: bool = False, watcher: Watcher | None = None) -> Study:
    """Run the task, and write nothing."""
    with plugins_from(request.study.plugin_files):
        journal = Journal(request, None)
        return _study(RunningJob(request, journal, watcher, may_find_nothing), journal)


def _study(job: RunningJob[RunSettings], journal: Journal) -> Study:
    check_rows(job)
    check_choices(job.request)
    if journal.finished is not None:
        for message in report_of(journal.finished).warnings():
            warn(message)
        if is_shown_as_asked(journal.finished, job.request):
            return journal.finished
        study = journal.finished
    elif job.request.task.run is None:
        study = run_rows(job)
    else:
        study = job.checked(call_task(job.request.task_name, job.request.task.run, job, Study))
    return journal.save(with_unimodal_curve(study, job.request))
