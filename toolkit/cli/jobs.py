"""The jobs of a sweep, and what a worker does with one."""

import hashlib
import math
import os
import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from toolkit.cli.arguments import CommandLine
from toolkit.cli.messages import plain_warnings
from toolkit.cli.values import MAX_JOBS, values_of
from toolkit.compose.composer import Composer
from toolkit.compose.reading import read_request
from toolkit.files.atomic import write_atomically
from toolkit.model.errors import InputError, ToolkitError
from toolkit.model.plain import JsonObject
from toolkit.model.threads import available_cores
from toolkit.search.watcher import Watcher
from toolkit.settings.study import Request
from toolkit.study.sweep_folder import ERROR_FILE, ListedJob, label_of
from toolkit.study.tasks import carry_out, check_request


@dataclass(frozen=True)
class Job:
    listed: ListedJob
    #: None if it is refused.
    request: Request | None
    #: What the request was read from. A worker gets this, since a local plugin's objects cannot be pickled.
    composed: JsonObject


def sweep_jobs(command: CommandLine, composer: Composer) -> list[Job]:
    choices = {key: values_of(key, text, sweeping=True) for key, text in command.settings.items()}
    if not 0 < math.prod(map(len, choices.values())) <= MAX_JOBS:
        raise InputError(f"A sweep needs from 1 to {MAX_JOBS:,} jobs. Check its lists and ranges.")
    jobs = {}
    for values in product(*choices.values()):
        typed = dict(zip(choices, values, strict=True))
        varied = {key: value for key, value in typed.items() if len(choices[key]) > 1}
        name = _folder_name(label_of(varied))
        try:
            request = read_request(composed := composer.composed(typed))
            if request.task == "plugins":
                raise InputError("task=plugins has nothing to sweep. Leave out --multirun.")
            check_request(request)
            jobs[name] = Job(ListedJob(name, varied), request, composed)
        except ToolkitError as error:
            jobs[name] = Job(ListedJob(name, varied, str(error)), None, {})
    if not any(job.request for job in jobs.values()):
        raise InputError(next(iter(jobs.values())).listed.refusal)
    return list(jobs.values())


def _folder_name(label: str) -> str:
    """It depends on the values alone, so that a sweep can be extended."""
    safe = re.sub(r"[^a-z0-9_.,=-]+", "_", label.lower())[:80]
    return safe if safe == label else f"{safe}-{hashlib.sha256(ascii(label).encode()).hexdigest()[:8]}"


@dataclass(frozen=True)
class Worker:
    """Hydra's task function. It is pickled into each worker, which reads a job's settings for itself."""

    #: By the job's number: its folder, and its composed settings.
    jobs: dict[int, tuple[Path, JsonObject]]
    #: How many workers share this machine's cores.
    sharing: int

    def __call__(self, number: int) -> None:
        from threadpoolctl import threadpool_limits

        folder, settings = self.jobs[number]
        threads = settings["threads"] or max(1, available_cores() // self.sharing)
        os.environ["APPOINTMENT_TOOLKIT_JOB"] = str(number)
        try:
            with plain_warnings(), threadpool_limits(threads):
                study = carry_out(read_request({**settings, "threads": threads}), folder, Watcher()).study
        except Exception as error:  # Whatever befalls one job, the others go on.
            cause = str(error) if isinstance(error, ToolkitError) else f"{type(error).__name__}: {error}"
            write_atomically(folder / ERROR_FILE, cause)
            return
        finally:
            del os.environ["APPOINTMENT_TOOLKIT_JOB"]
        if study.interrupted:
            raise KeyboardInterrupt
