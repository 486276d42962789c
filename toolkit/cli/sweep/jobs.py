"""The jobs of a sweep."""

import hashlib
import math
import re
from dataclasses import dataclass
from itertools import product

from toolkit._util.errors import InputError, ToolkitError
from toolkit.cli.session import Session
from toolkit.cli.values import MAX_JOBS
from toolkit.config.composer import Composed
from toolkit.config.request import Request
from toolkit.study.carrying_out import check_request, refuse_endless_task
from toolkit.study.sweep_folder import ListedJob, label_of


@dataclass(frozen=True)
class Job:
    listed: ListedJob
    #: None if it is refused.
    request: Request | None
    #: The settings that would run it alone.
    overrides: tuple[str, ...] = ()


def sweep_jobs(session: Session) -> tuple[list[Job], Composed]:
    """The jobs, and the settings of the first that can run."""
    choices, first = session.choices(sweeping=True), None
    if not 0 < math.prod(map(len, choices.values())) <= MAX_JOBS:
        raise InputError(f"A sweep needs from 1 to {MAX_JOBS:,} jobs. Check its lists and ranges.")
    jobs = {}
    for values in product(*choices.values()):
        typed = dict(zip(choices, values, strict=True))
        varied = {key: value for key, value in typed.items() if len(choices[key]) > 1}
        name = _folder_name(label_of(varied))
        try:
            request = session.composer.request(composed := session.composed(typed))
            refuse_endless_task(request)
            if not request.task.has_results:
                raise InputError(f"task={request.task_name} has nothing to sweep. Leave out --multirun.")
            check_request(request)
            shared = (
                each for each in session.command.overrides if each.lstrip("+").partition("=")[0] not in varied
            )
            own = (label_of({key: value}) for key, value in varied.items())
            jobs[name], first = Job(ListedJob(name, varied), request, (*shared, *own)), first or composed
        except ToolkitError as error:
            jobs[name] = Job(ListedJob(name, varied, str(error)), None)
    if first is None:
        raise InputError(next(iter(jobs.values())).listed.refusal)
    if len({job.request.study.output for job in jobs.values() if job.request}) > 1:
        raise InputError("output differs from job to job, but it names the whole sweep's folder. Give one.")
    return list(jobs.values()), first


def _folder_name(label: str) -> str:
    """It depends on the values alone, so that a sweep can be extended."""
    safe = re.sub(r"[^a-z0-9_.,=-]+", "_", label.lower())[:80]
    return safe if safe == label else f"{safe}-{hashlib.sha256(ascii(label).encode()).hexdigest()[:8]}"
