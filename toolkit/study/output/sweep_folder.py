"""A sweep's folder: a list of its jobs, and a folder for each."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from toolkit._util.atomic_files import write_atomically
from toolkit._util.errors import InputError
from toolkit._util.json_types import JsonObject, json_value
from toolkit.report.report import report_of
from toolkit.results import results_file
from toolkit.results.cost_curve import CostCurve
from toolkit.results.result import INTERRUPTED, Result
from toolkit.results.study import Study
from toolkit.study.output.provenance import with_uses

MANIFEST = "sweep.json"
ERROR_FILE = "error.txt"


@dataclass(frozen=True)
class ListedJob:
    #: Its folder.
    name: str
    #: The settings that set it apart. A list that has only names leaves them to be worked out.
    varied: JsonObject | None = None
    #: Why it cannot run, if that was known beforehand.
    refusal: str | None = None


def label_of(varied: JsonObject) -> str:
    words = []
    for key, value in varied.items():
        shown = json.dumps(value) if isinstance(value, list | dict) else value
        words.append(f"{key}={shown}")
    return ",".join(words) or "job"


def write_manifest(folder: Path, jobs: Sequence[ListedJob]) -> None:
    about = {job.name: {"varied": json_value(job.varied), "refusal": job.refusal} for job in jobs}
    write_atomically(
        folder / MANIFEST, json.dumps({"format": 1, "jobs": list(about), "about": about}, indent=1)
    )


def read_manifest(folder: Path) -> list[ListedJob]:
    try:
        saved = json.loads((folder / MANIFEST).read_bytes())
        about = {name: saved.get("about", {}).get(name, {}) for name in saved["jobs"]}
        jobs = [
            ListedJob(name, dict(job["varied"]) if job else None, job.get("refusal"))
            for name, job in about.items()
        ]
        if any(Path(job.name).name != job.name or job.name == ".." for job in jobs):
            raise ValueError("a job's folder lies outside the sweep")
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder / MANIFEST} is damaged ({error}). Open one job's folder instead."
        ) from None
    return jobs


def read_sweep(folder: Path) -> Study:
    """All the jobs' runs, also of a sweep that is unfinished or still running."""
    jobs = read_manifest(folder)
    studies: list[Study | None] = [None] * len(jobs)
    for index, job in enumerate(jobs):
        try:
            if (folder / job.name / results_file.NAME).exists():
                studies[index] = results_file.read_results(folder / job.name)
        except InputError as error:  # One damaged file costs only its own job.
            jobs[index] = replace(job, refusal=str(error))
    return gathered(folder, jobs, studies)


def gathered(folder: Path, jobs: Sequence[ListedJob], studies: Sequence[Study | None]) -> Study:
    """One study of all the jobs."""
    runs = [run for job, study in zip(jobs, studies, strict=True) for run in _runs(folder, job, study)]
    saved = [study for study in studies if study is not None]
    first = saved[0] if saved else Study()
    stopped = any(study.interrupted for study in saved) or any(run.reason == INTERRUPTED for run in runs)
    of_the_paper = {"paper": True} if first.config.get("paper") else {}
    return Study(
        tuple(runs),
        config={"title": "Sweep", "opens": first.config.get("opens"), **of_the_paper},
        versions=with_uses(first.versions, [study.versions for study in saved]),
        inputs={path: digest for study in saved for path, digest in study.inputs.items()},
        complete=not stopped,
        unimodal=_first_curve(jobs, studies),
    )


def _first_curve(jobs: Sequence[ListedJob], studies: Sequence[Study | None]) -> CostCurve | None:
    for job, study in zip(jobs, studies, strict=True):
        if study is not None and study.unimodal is not None:
            label = label_of(job.varied) if job.varied else job.name
            return replace(study.unimodal, label=f"{label} {study.unimodal.label}".strip())
    return None


def _runs(folder: Path, job: ListedJob, study: Study | None) -> list[Result]:
    runs = [] if study is None else report_of(study).runs_in_a_sweep()
    error = folder / job.name / ERROR_FILE
    reason = job.refusal
    if not reason and error.is_file():
        reason = error.read_text("utf-8", "replace")
    if runs and runs[-1].reason == INTERRUPTED:  # Its best schedule so far stands for the job.
        runs[-1] = replace(runs[-1], reason=reason or INTERRUPTED)
    elif reason is not None:
        runs.append(Result(status="failed", reason=reason))
    elif study is None or not study.complete:
        runs.append(Result(status="unfinished", reason=INTERRUPTED))
    varied = _varied_by_name(job.name, study) if job.varied is None else job.varied
    label = label_of(varied) if varied else job.name
    return [
        replace(run, label=f"{label} {run.label}".strip(), varied={**varied, **run.varied}) for run in runs
    ]


def _varied_by_name(name: str, study: Study | None) -> JsonObject:
    """A job's folder is named after its settings, in safe letters. Its own record has the true values."""
    varied: JsonObject = {}
    for key, text in re.findall(r"(?:^|,)([a-z_][\w.]*)=(.*?)(?=,[a-z_][\w.]*=|-[0-9a-f]{8}$|$)", name):
        value: object = study.config if study is not None else {}
        for part in key.split("."):
            value = value.get(part, text) if isinstance(value, dict) else text
        varied[key] = value.get("name", text) if isinstance(value, dict) else value
    return varied
