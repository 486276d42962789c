"""--multirun: run the jobs that are not done yet, and gather all into one table and one page."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from toolkit._util.atomic_files import write_atomically
from toolkit._util.folder_lock import locked
from toolkit.cli.command import Command, Destination
from toolkit.cli.exit_status import ExitStatus
from toolkit.cli.progress import ProgressBar
from toolkit.cli.sweep.claiming import as_first_begun, claim, inputs_of, own_journal
from toolkit.cli.sweep.jobs import SweepJob, sweep_jobs
from toolkit.cli.sweep.launching import Launcher
from toolkit.cli.sweep.slurm.earlier import outlast_earlier_jobs
from toolkit.cli.sweep.work import Work
from toolkit.plugin_host.registry import plugins_from
from toolkit.report.files import write_files
from toolkit.report.formats import printable
from toolkit.report.terminal import Terminal
from toolkit.results.study import Study
from toolkit.study.output.folder import check_folder
from toolkit.study.output.hydra_record import write_record
from toolkit.study.output.sweep_folder import ERROR_FILE, gathered


def run_sweep(command: Command) -> ExitStatus:
    jobs, composed = sweep_jobs(command)
    first = next(job.request for job in jobs if job.request)
    overwrite = first.study.overwrite
    place = command.destination(composed, first.study.output)
    folder = place.folder
    launcher = Launcher(composed, folder, folder.resolve() / (place.invocation.subfolder or ".hydra"))
    terminal = Terminal()
    check_folder(folder)
    with locked(folder):
        if overwrite:
            outlast_earlier_jobs(folder, cancelling=True)
        else:
            jobs = as_first_begun(jobs, folder)
        pending = claim(folder, jobs, overwrite)
        # A different sweep is refused before the wait, and what is left to do is known only after it.
        if not overwrite and outlast_earlier_jobs(folder, cancelling=False):
            pending = claim(folder, jobs, overwrite)
        inputs = inputs_of(jobs)
        write_record(folder, first.config, place.invocation, inputs)
        interrupted = _run(launcher, place, jobs, pending)
        with plugins_from(first.study.plugin_files):  # One of them may have the task's report.
            study = gathered(folder, [job.listed for job in jobs], [_saved(job, folder) for job in jobs])
            names = write_files(study, folder, inputs)
            terminal.show(study)
    skipped = sum(job.request is not None for job in jobs) - len(pending)
    done = f"{skipped} of {len(jobs)} jobs were done already. " if skipped else ""
    terminal.say([f"{done}Saved in {folder}: {', '.join(names)}, and a folder for each job."])
    for run in study:
        if run.status == "failed":
            print(printable(f"Failed: {run.label}: {run.reason}"), file=sys.stderr)
    if interrupted:
        return ExitStatus.INTERRUPTED
    return ExitStatus.SOME_FAILED if study.interrupted else ExitStatus.of(study)


def _run(launcher: Launcher, place: Destination, jobs: list[SweepJob], pending: list[int]) -> bool:
    """Returns whether it was interrupted."""

    def has_ended(work: Work) -> bool:
        journal = own_journal(jobs[work.number], place.folder)
        return (work.folder / ERROR_FILE).exists() or (journal is not None and journal.finished is not None)

    work = []
    for number in pending:
        job = jobs[number]
        assert job.request is not None
        folder = place.folder.resolve() / job.listed.name
        invocation = replace(place.invocation, overrides=job.overrides)
        work.append(
            Work(number, folder, job.request.config, job.request.sources, invocation, place.environment)
        )
    try:
        with _progress(place.folder, jobs):
            endings = launcher.launch(work, has_ended) if work else {}
    except KeyboardInterrupt:
        return True
    for lost in (each for each in work if not has_ended(each)):
        reason = f"The job ended without a result. {endings.get(lost.number, '')}"
        write_atomically(lost.folder / ERROR_FILE, reason.strip())
    return False


def _saved(job: SweepJob, folder: Path) -> Study | None:
    journal = own_journal(job, folder)
    own = folder / job.listed.name
    study = journal.previous if journal else None
    failed = (own / ERROR_FILE).exists()
    if study is not None and study.complete and not failed and not (own / "report.html").exists():
        write_files(study, own, inputs_of([job]))  # It was killed between its files.
    return study


@contextmanager
def _progress(folder: Path, jobs: list[SweepJob]) -> Iterator[None]:
    """Workers may be on other machines, so their files are all there is to watch."""
    stop = threading.Event()

    def watch() -> None:
        with ProgressBar() as bar:
            while sys.stdout.isatty() and not stop.wait(1):
                ended = sum(
                    any((folder / job.listed.name / name).exists() for name in ("report.html", ERROR_FILE))
                    for job in jobs
                )
                bar.begin("jobs", ended, len(jobs))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stop.set()
        watcher.join()
