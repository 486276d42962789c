"""--multirun: run the jobs that are not done yet, and gather all into one table and one page."""

import json
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from toolkit.cli.arguments import CommandLine
from toolkit.cli.folders import new_folder, split_folders
from toolkit.cli.jobs import ERROR_FILE, Job, sweep_jobs
from toolkit.cli.launching import Launcher
from toolkit.cli.layering import Composer
from toolkit.cli.progress import ProgressBar
from toolkit.model.errors import InputError, ToolkitError
from toolkit.report.files import write_files
from toolkit.report.formats import printable
from toolkit.report.terminal import Terminal
from toolkit.search.result import Result
from toolkit.study.atomic import remove_drafts, write_atomically
from toolkit.study.results_file import NAME
from toolkit.study.runner import is_finished
from toolkit.study.store import OUTPUTS, Store, check_folder
from toolkit.study.study import Study

MANIFEST = "sweep.json"


def run_sweep(command: CommandLine) -> int:
    overrides, folders = split_folders(command.hydra)
    if command.show or any(
        "sweeper.params" in override or "hydra/sweeper" in override for override in overrides
    ):
        raise InputError(
            "A sweep is given by lists and ranges, such as seed=1,2,3. It takes no --cfg or other sweeper."
        )
    composer = Composer(overrides)
    jobs = sweep_jobs(command, composer)
    first = next(job.settings for job in jobs if not job.refusal)
    chosen = first["output"] or folders.get("hydra.sweep.dir")
    folder = Path(str(chosen)).expanduser() if chosen else new_folder(composer.hydra().sweep_folder)
    launcher = Launcher(composer.hydra().launcher, overrides, folder)
    pending = _claim(folder, jobs, first["overwrite"])
    interrupted, crash = False, None
    try:
        with _progress(folder, jobs):
            crash = _launch(launcher, folder, jobs, pending)
    except KeyboardInterrupt:
        interrupted = True
    runs = [run for job in jobs for run in _gathered(job, folder, interrupted, crash)]
    study = Study(tuple(runs), {"title": "Sweep", "opens": first["opens"]}, complete=not interrupted)
    names, terminal = write_files(study, folder), Terminal()
    terminal.show(study)
    skipped = sum(not job.refusal for job in jobs) - len(pending)
    done = f"{skipped} of {len(jobs)} jobs were done already. " * (skipped > 0)
    terminal.say([f"{done}Saved in {folder}: {', '.join(names)}, and a folder for each job."])
    failed = [run for run in runs if run.status == "failed"]
    for run in failed:
        print(printable(f"Failed: {run.label}: {run.reason}"), file=sys.stderr)
    return 130 if interrupted else int(bool(failed))


def _claim(folder: Path, jobs: list[Job], overwrite: bool) -> list[int]:
    """The jobs still to run. A folder is taken only if it is free, or holds a part of this same sweep."""
    check_folder(folder)
    names, known = [job.name for job in jobs], None
    with suppress(OSError, ValueError, KeyError, TypeError):
        known = set(json.loads((folder / MANIFEST).read_bytes())["jobs"])
    taken = any((folder / name).exists() for name in OUTPUTS) if known is None else not known <= set(names)
    if taken and not overwrite:
        raise InputError(
            f"{folder} holds the results of a different run. Choose another output, or set overwrite=true."
        )
    pending = [
        n
        for n, job in enumerate(jobs)
        if not job.refusal and not _finished(job, Store(job.settings, folder / job.name).previous)
    ]
    for number in pending:
        for name in (
            (ERROR_FILE, *OUTPUTS) if overwrite and known and names[number] in known else (ERROR_FILE,)
        ):
            (folder / names[number] / name).unlink(missing_ok=True)
    if overwrite:
        (folder / NAME).unlink(missing_ok=True)
    write_atomically(folder / MANIFEST, json.dumps({"format": 1, "jobs": names}, indent=1))
    remove_drafts(folder)
    return pending


def _saved(job: Job, folder: Path) -> Study | None:
    try:
        return Store({**job.settings, "overwrite": False}, folder / job.name).previous
    except ToolkitError:
        return None


def _finished(job: Job, study: Study | None) -> bool:
    return study is not None and is_finished(study, job.settings)


def _launch(launcher: Launcher, folder: Path, jobs: list[Job], numbers: list[int]) -> str | None:
    """Returns what went wrong with the launcher itself, if anything."""
    try:
        if numbers:
            launcher.launch(jobs, numbers)
    except (Exception, SystemExit) as error:
        if launcher.shares_fate and len(numbers) > 1:  # Halving finds the job that kills its worker.
            left = [n for n in numbers if not _finished(jobs[n], _saved(jobs[n], folder))]
            crashes = [
                _launch(launcher, folder, jobs, half)
                for half in (left[: len(left) // 2], left[len(left) // 2 :])
            ]
            return crashes[0] or crashes[1]
        return f"{type(error).__name__}: {' '.join(str(error).split())[:400]}"
    return None


def _gathered(job: Job, folder: Path, interrupted: bool, crash: str | None) -> list[Result]:
    study, error = None if job.refusal else _saved(job, folder), folder / job.name / ERROR_FILE
    runs = list(study or ())
    if study is not None and study.fit and not runs:
        service = study.fit["service"]
        runs = [Result(varied={f"fit.{key}": value for key, value in service.items()})]
    if job.refusal or error.exists():
        runs.append(Result(status="failed", reason=job.refusal or error.read_text(encoding="utf-8")))
    elif study is None or not study.complete:
        reason = "interrupted" if interrupted else f"The job ended without a result. {crash or ''}"
        runs.append(Result(status="unfinished" if interrupted else "failed", reason=reason))
    elif not (folder / job.name / "report.html").exists():  # It was killed between its files.
        write_files(study, folder / job.name)
    return [
        replace(run, label=f"{job.label} {run.label}".strip(), varied={**job.varied, **run.varied})
        for run in runs
    ]


@contextmanager
def _progress(folder: Path, jobs: list[Job]) -> Iterator[None]:
    """Workers may be on other machines, so their files are all there is to watch."""
    stop = threading.Event()

    def watch() -> None:
        with ProgressBar() as bar:
            while not stop.wait(1):
                ended = sum(
                    any((folder / job.name / name).exists() for name in ("report.html", ERROR_FILE))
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
