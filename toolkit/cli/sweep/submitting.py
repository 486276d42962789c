"""Jobs under submitit, with the settings of Hydra's launcher for it.

That launcher gives up at the first dead job, and puts all the jobs in one array. So they are submitted here.
"""

import os
import signal
import subprocess
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import submitit

from toolkit._util.json_types import JsonObject
from toolkit._util.threads import available_cores
from toolkit.cli.sweep.work import Work

# Slurm refuses a longer array, unless its MaxArraySize was raised.
ARRAY = 1000
QUEUE_SECONDS = 20
#: submitit takes these under their own names, and all others with the executor's name in front.
COMMON = (
    "timeout_min",
    "cpus_per_task",
    "gpus_per_node",
    "tasks_per_node",
    "mem_gb",
    "nodes",
    "name",
    "stderr_to_stdout",
)


def submit(work: Sequence[Work], settings: JsonObject, local: bool, at_once: int | None) -> dict[int, str]:
    """Waits for all. Returns for each job what to say if it left no result."""
    at_once = at_once or (available_cores() if local else len(work))
    waiting = deque(_adapted(job, settings, local, min(at_once, len(work))) for job in work)
    running: dict[int, submitit.Job[None]] = {}
    endings: dict[int, str] = {}
    queue = _Queue()
    try:
        while waiting or running:
            # On a cluster the next arrays wait for room for all their jobs, so that there are few of them.
            count = min(len(waiting), ARRAY, at_once)
            room = at_once - len(running)
            if count > room:
                count = room if local else 0
            if count:
                batch = [waiting.popleft() for _ in range(count)]
                try:
                    jobs = _executor(settings, local).submit_array(list(batch))
                    running |= {each.number: job for each, job in zip(batch, jobs, strict=True)}
                except Exception as error:
                    refusal = f"It could not be submitted: {' '.join(str(error).split())[:400]}"
                    endings |= {each.number: refusal for each in batch}
                continue
            time.sleep(0.05 if local else 1)
            gone = set() if local else queue.left([job.job_id for job in running.values()])
            for number in [number for number, job in running.items() if job.job_id in gone or job.done()]:
                endings[number] = f"It may have been killed. Its log is {running.pop(number).paths.stderr}."
    except KeyboardInterrupt:
        if not local:
            arrays = {job.job_id.split("_")[0]: job.paths.folder for job in running.values()}
            for array, folder in arrays.items():
                with suppress(Exception):
                    submitit.SlurmJob[None](folder, array).cancel(check=False)
        raise
    return endings


class _Queue:
    """submitit learns of a killed job from Slurm's accounts, which some clusters do not keep."""

    def __init__(self) -> None:
        self._asked_at = time.monotonic()
        self._missing: set[str] = set()

    def left(self, jobs: Sequence[str]) -> set[str]:
        """Those that have been out of the queue twice running."""
        if time.monotonic() - self._asked_at < QUEUE_SECONDS:
            return set()
        before = self._missing
        self._missing = set()
        self._asked_at = time.monotonic()
        with suppress(OSError, subprocess.SubprocessError):
            command = ["squeue", "--me", "--all", "--array", "--noheader", "--format=%i"]
            listed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
            self._missing = set(jobs) - set(listed.split())
        return before & self._missing


def _adapted(job: Work, settings: JsonObject, local: bool, sharing: int) -> Work:
    announced = signal.Signals["SIG" + os.environ.get("SUBMITIT_PREEMPT_SIGNAL", "USR2").removeprefix("SIG")]
    job = replace(job, time_out_signal=announced, may_requeue=not local)
    if not local:
        return job
    environment = dict(job.environment)
    if not settings["gpus_per_node"]:  # Unless it is asked for some, the local executor hides all the GPUs.
        environment.setdefault("CUDA_VISIBLE_DEVICES", os.environ.get("CUDA_VISIBLE_DEVICES"))
    return replace(job, sharing=sharing, stop_signals=(signal.SIGTERM,), environment=environment)


def _executor(settings: JsonObject, local: bool) -> submitit.AutoExecutor:
    cluster = "local" if local else "slurm"
    options = {key: value for key, value in settings.items() if key != "_target_"}
    retries = {f"{cluster}_max_num_timeout": options.pop("max_num_timeout", 0)}
    executor = submitit.AutoExecutor(options.pop("submitit_folder"), cluster, **retries)
    executor.update_parameters(
        **{key if key in COMMON else f"{cluster}_{key}": value for key, value in options.items()}
    )
    return executor
