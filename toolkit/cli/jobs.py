"""The jobs of a sweep, and what a worker does with one."""

import hashlib
import json
import math
import os
import re
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from toolkit.cli.arguments import CommandLine
from toolkit.cli.layering import Composer
from toolkit.cli.messages import plain_warnings
from toolkit.cli.progress import ProgressBar
from toolkit.cli.values import MAX_JOBS, values_of
from toolkit.extension.registry import restart_registry
from toolkit.model.errors import InputError, ToolkitError
from toolkit.report.files import write_files
from toolkit.search.setup import available_cores
from toolkit.study.atomic import write_atomically
from toolkit.study.runner import checked_rows, was_interrupted
from toolkit.study.settings import Settings
from toolkit.study.tasks import LOG_TASKS, run_task

ERROR_FILE = "error.txt"


@dataclass(frozen=True)
class Job:
    varied: dict[str, Any]
    settings: Settings
    #: Why it cannot run, if that is known beforehand.
    refusal: str | None = None

    @property
    def label(self) -> str:
        shown = {
            key: json.dumps(value) if isinstance(value, list | dict) else value
            for key, value in self.varied.items()
        }
        return ",".join(f"{key}={value}" for key, value in shown.items()) or "job"

    @property
    def name(self) -> str:
        """Its folder. It depends on the values alone, so that a sweep can be extended."""
        safe = re.sub(r"[^a-z0-9_.,=-]+", "_", self.label.lower())[:80]
        return (
            safe
            if safe == self.label
            else f"{safe}-{hashlib.sha256(ascii(self.label).encode()).hexdigest()[:8]}"
        )


def sweep_jobs(command: CommandLine, composer: Composer) -> list[Job]:
    choices = {key: values_of(key, text, sweeping=True) for key, text in command.settings.items()}
    if not 0 < math.prod(map(len, choices.values())) <= MAX_JOBS:
        raise InputError(f"A sweep needs from 1 to {MAX_JOBS:,} jobs. Check its lists and ranges.")
    jobs = {}
    for values in product(*choices.values()):
        typed = dict(zip(choices, values, strict=True))
        job = Job({key: value for key, value in typed.items() if len(choices[key]) > 1}, {})
        try:
            job = replace(job, settings=composer.settings(typed))
            if job.settings["task"] == "plugins":
                raise InputError("task=plugins has nothing to sweep. Leave out --multirun.")
            if job.settings["task"] not in LOG_TASKS:
                checked_rows(job.settings)
        except ToolkitError as error:
            job = replace(job, refusal=str(error))
        jobs[job.name] = job
    if all(job.refusal for job in jobs.values()):
        raise InputError(next(iter(jobs.values())).refusal)
    return list(jobs.values())


@dataclass(frozen=True)
class Worker:
    """Hydra's task function. It is pickled into each worker, which builds a registry of its own."""

    jobs: list[Job]
    folder: Path
    #: How many workers share this machine's cores.
    sharing: int

    def __call__(self, config: Any) -> None:
        from threadpoolctl import threadpool_limits

        job = self.jobs[config.job]
        folder, threads = (
            self.folder / job.name,
            job.settings["threads"] or max(1, available_cores() // self.sharing),
        )
        os.environ["APPOINTMENT_TOOLKIT_JOB"] = str(config.job)
        try:
            with plain_warnings(), threadpool_limits(threads):
                restart_registry(job.settings["plugin_files"] or [])
                study, _ = run_task({**job.settings, "threads": threads}, folder, ProgressBar(visible=False))
                write_files(study, folder)
        except Exception as error:  # Whatever befalls one job, the others go on.
            cause = str(error) if isinstance(error, ToolkitError) else f"{type(error).__name__}: {error}"
            write_atomically(folder / ERROR_FILE, cause)
            return
        finally:
            del os.environ["APPOINTMENT_TOOLKIT_JOB"]
        if was_interrupted(study):
            raise KeyboardInterrupt
