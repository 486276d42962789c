"""Taking a folder for a sweep, and finding what is done in it already."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from toolkit._util.atomic_files import is_among, remove_drafts
from toolkit._util.errors import InputError, ToolkitError, warn
from toolkit.cli.sweep.jobs import SweepJob
from toolkit.config.reading import as_begun
from toolkit.config.request import Request
from toolkit.plugin_host.registry import plugins_from
from toolkit.results.results_file import NAME, Damaged, read_results
from toolkit.study.output.folder import CURE, output_names, refuse_to_replace, remove_outputs, stored_config
from toolkit.study.output.journal import Journal
from toolkit.study.output.sweep_folder import ERROR_FILE, MANIFEST, read_manifest, write_manifest


def as_first_begun(jobs: list[SweepJob], folder: Path) -> list[SweepJob]:
    """The jobs that are left must draw their days as those that an earlier version finished."""
    stored = next(filter(None, (stored_config(folder / job.listed.name) for job in jobs)), None)
    if stored is None:
        return jobs
    return [replace(job, request=as_begun(job.request, stored)) if job.request else job for job in jobs]


def claim(folder: Path, jobs: list[SweepJob], overwrite: bool) -> list[int]:
    """The jobs still to run. A folder is taken only if it is free, or holds a part of this same sweep."""
    names = [job.listed.name for job in jobs]
    known = _known_jobs(folder)
    inputs = inputs_of(jobs)
    refuse_to_replace(folder, (NAME, "results.csv", "report.html", MANIFEST), inputs)
    if not overwrite:
        _refuse_other_run(folder, names, known, inputs)
        for name in sorted(known or ()):
            _set_aside_if_damaged(folder / name, inputs)
    pending = [
        number
        for number, job in enumerate(jobs)
        if job.request and _journal(job.request, folder / names[number]).finished is None
    ]
    for name in (names[number] for number in pending):
        (folder / name / ERROR_FILE).unlink(missing_ok=True)
        if overwrite and name in (known or ()):
            remove_outputs(folder / name, output_names(), inputs)
    if overwrite and (folder / NAME).exists():
        remove_outputs(folder, output_names(), inputs)
    elif overwrite and known is not None:
        remove_outputs(folder, (), inputs)
    write_manifest(folder, [job.listed for job in jobs])
    remove_drafts(folder)
    return pending


def _refuse_other_run(folder: Path, names: list[str], known: set[str] | None, inputs: list[str]) -> None:
    others = sorted((known or set()) - set(names))
    if others:
        raise InputError(
            f"{folder} holds the results of a different run: its sweep also has the job {others[0]}. To "
            f"extend that sweep, give its values too. {CURE}"
        )
    # A sweep has a table and a report of its own, but never a results.json.
    for name in output_names() if known is None else [NAME]:
        if (folder / name).exists() and not is_among(folder / name, inputs):
            raise InputError(f"{folder} holds the results of a different run. {CURE}")


def inputs_of(jobs: Sequence[SweepJob]) -> list[str]:
    return list({file for job in jobs if job.request for file in job.request.files})


def own_journal(job: SweepJob, folder: Path) -> Journal | None:
    """None unless the job's folder is free or holds this same job."""
    with suppress(ToolkitError):
        if job.request:
            keeping = replace(job.request, study=replace(job.request.study, overwrite=False))
            return _journal(keeping, folder / job.listed.name)
    return None


def _journal(request: Request, folder: Path) -> Journal:
    with plugins_from(request.study.plugin_files):
        return Journal(request, folder)


def _known_jobs(folder: Path) -> set[str] | None:
    """None if the folder holds no sweep. If its list is damaged, the jobs' own folders tell."""
    if not (folder / MANIFEST).exists():
        return None
    try:
        return {job.name for job in read_manifest(folder)}
    except InputError:
        return {file.parent.name for file in folder.glob(f"*/{NAME}")} or None


def _set_aside_if_damaged(own: Path, inputs: Sequence[str]) -> None:
    if not (own / NAME).exists():
        if (own / "report.html").exists():
            remove_outputs(own, output_names(), inputs)
        return
    try:
        read_results(own)
    except Damaged as error:
        warn(f"{error} It is kept as {NAME}.damaged, and its job is run again.")
        (own / NAME).replace(own / f"{NAME}.damaged")
        remove_outputs(own, output_names(), inputs)
