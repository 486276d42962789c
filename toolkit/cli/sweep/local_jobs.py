"""Jobs under submitit on this machine. Hydra's launcher for that gives up at the first dead job."""

import os
import signal
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import submitit

from toolkit._util.json_types import JsonObject
from toolkit._util.threads import available_cores
from toolkit.cli.sweep.work import Work, submitits_time_out_signal

#: submitit takes these under their own names, and all others with the executor's name in front.
COMMON = (
    *("timeout_min", "cpus_per_task", "gpus_per_node", "tasks_per_node"),
    *("mem_gb", "nodes", "name", "stderr_to_stdout"),
)


def run_locally(work: Sequence[Work], settings: JsonObject, at_once: int | None) -> dict[int, str]:
    """Waits for all. Returns for each job what to say if it left no result."""
    at_once = min(at_once or available_cores(), len(work))
    waiting = deque(_adapted(job, settings, at_once) for job in work)
    running: dict[int, submitit.Job[None]] = {}
    endings: dict[int, str] = {}
    while waiting or running:
        if waiting and len(running) < at_once:
            job = waiting.popleft()
            try:
                running[job.number] = _executor(settings).submit(job)
            except Exception as error:
                endings[job.number] = f"It could not be submitted: {' '.join(str(error).split())[:400]}"
            continue
        time.sleep(0.05)
        for number in [number for number, started in running.items() if started.done()]:
            endings[number] = f"It may have been killed. Its log is {running.pop(number).paths.stderr}."
    return endings


def _adapted(job: Work, settings: JsonObject, sharing: int) -> Work:
    environment = dict(job.environment)
    if not settings["gpus_per_node"]:  # Unless it is asked for some, the local executor hides all the GPUs.
        environment.setdefault("CUDA_VISIBLE_DEVICES", os.environ.get("CUDA_VISIBLE_DEVICES"))
    return replace(
        job,
        sharing=sharing,
        time_out_signal=submitits_time_out_signal(),
        stop_signals=(signal.SIGTERM,),
        environment=environment,
    )


def _executor(settings: JsonObject) -> submitit.AutoExecutor:
    options = {key: value for key, value in settings.items() if key != "_target_"}
    retries = options.pop("max_num_timeout", 0)
    executor = submitit.AutoExecutor(options.pop("submitit_folder"), "local", local_max_num_timeout=retries)
    executor.update_parameters(**{key if key in COMMON else f"local_{key}": options[key] for key in options})
    return executor
