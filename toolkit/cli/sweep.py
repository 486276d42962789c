"""--multirun: run the jobs that are not done yet, and gather all into one table and one page."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from toolkit.cli.arguments import CommandLine
from toolkit.cli.exit_status import ExitStatus
from toolkit.cli.folders import new_folder, split_folders
from toolkit.cli.jobs import Job, sweep_jobs
from toolkit.cli.launching import Launcher
from toolkit.cli.progress import ProgressBar
from toolkit.compose.composer import Composer
from toolkit.compose.reading import as_begun
from toolkit.extension.registry import plugins_from
from toolkit.files.atomic import remove_drafts
from toolkit.model.errors import InputError, ToolkitError
from toolkit.report.files import write_files
from toolkit.report.formats import printable
from toolkit.report.terminal import Terminal
from toolkit.results.results_file import NAME
from toolkit.results.study import Study
from toolkit.settings.study import Request
from toolkit.study.folder import CURE, OUTPUTS, check_folder, stored_config
from toolkit.study.journal import Journal
from toolkit.study.sweep_folder import ERROR_FILE, gathered, read_manifest, write_manifest


def run_sweep(command: CommandLine) -> ExitStatus:
    overrides, folders = split_folders(command.hydra)
    if command.show or any(
        "sweeper.params" in override or "hydra/sweeper" in override for override in overrides
    ):
        raise InputError(
            "A sweep is given by lists and ranges, such as seed=1,2,3. It takes no --cfg or other sweeper."
        )
    composer = Composer(overrides)
    jobs = sweep_jobs(command, composer)
    first = next(job.request.study for job in jobs if job.request)
    chosen = first.output or folders.get("hydra.sweep.dir")
    folder = Path(chosen).expanduser() if chosen else new_folder(composer.hydra().sweep_folder)
    launcher = Launcher(composer.hydra().launcher, overrides, folder)
    jobs = jobs if first.overwrite else _as_begun(jobs, folder)
    pending = _claim(folder, jobs, first.overwrite)
    try:
        with _progress(folder, jobs):
            lost = f"The job ended without a result. {_launch(launcher, folder, jobs, pending) or ''}"
    except KeyboardInterrupt:
        lost = None
    study = gathered(folder, [job.listed for job in jobs], [_saved(job, folder) for job in jobs], lost)
    names, terminal = write_files(study, folder), Terminal()
    terminal.show(study)
    skipped = sum(job.request is not None for job in jobs) - len(pending)
    done = f"{skipped} of {len(jobs)} jobs were done already. " if skipped else ""
    terminal.say([f"{done}Saved in {folder}: {', '.join(names)}, and a folder for each job."])
    for run in (run for run in study if run.status == "failed"):
        print(printable(f"Failed: {run.label}: {run.reason}"), file=sys.stderr)
    return ExitStatus.of(study) if lost else ExitStatus.INTERRUPTED


def _as_begun(jobs: list[Job], folder: Path) -> list[Job]:
    """The jobs that are left must draw their days as those that an earlier version finished."""
    stored = next(filter(None, (stored_config(folder / job.listed.name) for job in jobs)), None)

    def adapted(job: Job) -> Job:
        if stored is None or job.request is None:
            return job
        request = as_begun(job.request, stored)
        return Job(job.listed, request, {key: job.composed[key] for key in request.config})

    return list(map(adapted, jobs))


def _claim(folder: Path, jobs: list[Job], overwrite: bool) -> list[int]:
    """The jobs still to run. A folder is taken only if it is free, or holds a part of this same sweep."""
    check_folder(folder)
    names, known = [job.listed.name for job in jobs], None
    with suppress(InputError):
        known = {job.name for job in read_manifest(folder)}
    taken = any((folder / name).exists() for name in OUTPUTS) if known is None else not known <= set(names)
    if taken and not overwrite:
        raise InputError(f"{folder} holds the results of a different run. {CURE}")
    pending = [
        number
        for number, job in enumerate(jobs)
        if job.request and _journal(job.request, folder / names[number]).finished is None
    ]
    for number in pending:
        stale = OUTPUTS if overwrite and known and names[number] in known else ()
        for name in (ERROR_FILE, *stale):
            (folder / names[number] / name).unlink(missing_ok=True)
    if overwrite:
        (folder / NAME).unlink(missing_ok=True)
    write_manifest(folder, [job.listed for job in jobs])
    remove_drafts(folder)
    return pending


def _journal(request: Request, folder: Path) -> Journal:
    with plugins_from(request.study.plugin_files):
        return Journal(request, folder)


def _own_journal(job: Job, folder: Path) -> Journal | None:
    """None unless the job's folder is free or holds this same job."""
    with suppress(ToolkitError):
        if job.request:
            keeping = replace(job.request, study=replace(job.request.study, overwrite=False))
            return _journal(keeping, folder / job.listed.name)
    return None


def _is_finished(job: Job, folder: Path) -> bool:
    journal = _own_journal(job, folder)
    return journal is not None and journal.finished is not None


def _saved(job: Job, folder: Path) -> Study | None:
    journal, own = _own_journal(job, folder), folder / job.listed.name
    study = journal.previous if journal else None
    failed = (own / ERROR_FILE).exists()
    if study is not None and study.complete and not failed and not (own / "report.html").exists():
        write_files(study, own)  # It was killed between its files.
    return study


def _launch(launcher: Launcher, folder: Path, jobs: list[Job], numbers: list[int]) -> str | None:
    """Returns what went wrong with the launcher itself, if anything."""
    try:
        if numbers:
            launcher.launch(jobs, numbers)
    except (Exception, SystemExit) as error:
        if launcher.shares_fate and len(numbers) > 1:  # Halving finds the job that kills its worker.
            left = [n for n in numbers if not _is_finished(jobs[n], folder)]
            crashes = [
                _launch(launcher, folder, jobs, half)
                for half in (left[: len(left) // 2], left[len(left) // 2 :])
            ]
            return crashes[0] or crashes[1]
        return f"{type(error).__name__}: {' '.join(str(error).split())[:400]}"
    return None


@contextmanager
def _progress(folder: Path, jobs: list[Job]) -> Iterator[None]:
    """Workers may be on other machines, so their files are all there is to watch."""
    stop = threading.Event()

    def watch() -> None:
        with ProgressBar() as bar:
            while not stop.wait(1):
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
