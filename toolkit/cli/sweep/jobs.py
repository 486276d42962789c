"""The jobs of a sweep."""

import hashlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from toolkit._util.errors import InputError, ToolkitError
from toolkit.cli.command import Command
from toolkit.cli.values import MAX_JOBS
from toolkit.config.composer import Composed
from toolkit.config.request import Request
from toolkit.study.carrying_out import check_request, refuse_endless_task
from toolkit.study.output.sweep_folder import ListedJob, label_of


@dataclass(frozen=True)
class SweepJob:
    listed: ListedJob
    #: None if it is refused.
    request: Request | None
    #: The settings that would run it alone.
    overrides: tuple[str, ...] = ()


def sweep_jobs(command: Command) -> tuple[list[SweepJob], Composed]:
    """The jobs, and the settings of the first that can run."""
    choices = command.choices(sweeping=True)
    if not 0 < math.prod(map(len, choices.values())) <= MAX_JOBS:
        raise InputError(f"A sweep needs from 1 to {MAX_JOBS:,} jobs. Check its lists and ranges.")
    jobs = {}
    first = None
    for values in product(*choices.values()):
        typed = dict(zip(choices, values, strict=True))
        varied = {key: value for key, value in typed.items() if len(choices[key]) > 1}
        name = _folder_name(label_of(varied))
        try:
            composed = command.composed(typed)
            request = _checked(command.composer.request(composed))
        except ToolkitError as error:
            jobs[name] = SweepJob(ListedJob(name, varied, str(error)), None)
            continue
        jobs[name] = SweepJob(ListedJob(name, varied), request, _overrides(command, varied))
        first = first or composed
    if first is None:
        raise InputError(next(iter(jobs.values())).listed.refusal)
    if len({job.request.study.output for job in jobs.values() if job.request}) > 1:
        raise InputError("output differs from job to job, but it names the whole sweep's folder. Give one.")
    return list(jobs.values()), first


def _checked(request: Request) -> Request:
    refuse_endless_task(request)
    if not request.task.has_results:
        raise InputError(f"task={request.task_name} has nothing to sweep. Leave out --multirun.")
    check_request(request)
    return request


def _overrides(command: Command, varied: Mapping[str, object]) -> tuple[str, ...]:
    shared = [each for each in command.line.overrides if each.lstrip("+").partition("=")[0] not in varied]
    own = []
    for key, value in varied.items():
        if value is None:  # Its label says None, which the command line would take for a word.
            value = "null"
        own.append(label_of({key: value}))
    return (*shared, *own)


def _folder_name(label: str) -> str:
    """It depends on the values alone, so that a sweep can be extended."""
    safe = re.sub(r"[^a-z0-9_.,=-]+", "_", label.lower())[:80]
    return safe if safe == label else f"{safe}-{hashlib.sha256(ascii(label).encode()).hexdigest()[:8]}"
