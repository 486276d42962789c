"""Telling when a job has ended. One that is taken for dead too soon is lost, so doubt means waiting."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from toolkit._util.errors import warn
from toolkit.cli.sweep.slurm.commands import NoAnswer, States, sacct, squeue
from toolkit.cli.sweep.slurm.record import SentJob

FILE_SECONDS = 1.0
QUEUE_SECONDS = 20.0
#: How many looks in a row must find a job ended. The second gives its files time to reach this machine.
SURE = 2
DOUBTFUL = 15

# The states are those under JOB STATE CODES in the manuals of squeue and sacct.
FINAL = ("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "OUT_OF_MEMORY", "TIMEOUT")
#: Slurm may put such a job back in the queue.
MAY_RETURN = ("NODE_FAIL", "PREEMPTED", "REVOKED")
HELD = ("REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT")
ALIVE = (
    *("PENDING", "CONFIGURING", "RUNNING", "COMPLETING", "STAGE_OUT", "SIGNALING"),
    *("SUSPENDED", "STOPPED", "RESIZING", "REQUEUED", "REQUEUE_FED"),
)


@dataclass(frozen=True)
class Ending:
    #: None if Slurm has forgotten the job.
    state: str | None
    looks_needed: int


def wait_for(jobs: Sequence[SentJob]) -> dict[SentJob, str | None]:
    """Returns when all have ended, with Slurm's last word on those that did not sign off."""
    states: dict[SentJob, str | None] = {}
    looks: Counter[SentJob] = Counter()
    asked_at = time.monotonic()
    while jobs := [job for job in jobs if job not in states and not job.has_signed_off()]:
        if time.monotonic() - asked_at >= QUEUE_SECONDS:
            endings = dict(_endings(jobs))
            asked_at = time.monotonic()
            looks = Counter({job: looks[job] + 1 for job in endings})
            states |= {job: end.state for job, end in endings.items() if looks[job] >= end.looks_needed}
        time.sleep(FILE_SECONDS)
    return states


def unended(jobs: Sequence[SentJob]) -> list[SentJob]:
    """Those that may still run, at one look."""
    jobs = [job for job in jobs if not job.has_signed_off()]
    ended = {job for job, ending in _endings(jobs) if ending.looks_needed == SURE}
    return [job for job in jobs if job not in ended]


def _endings(jobs: Sequence[SentJob]) -> Iterator[tuple[SentJob, Ending]]:
    for cluster in {job.array.id.cluster for job in jobs}:
        there = [job for job in jobs if job.array.id.cluster == cluster]
        try:
            queue = squeue(cluster)
        except NoAnswer as error:
            warn(f"squeue failed, so a killed job may be noticed late. The sweep goes on waiting. {error}")
            queue = None
        unlisted = [job for job in there if queue is None or queue.of(job.array.id, job.index) is None]
        accounts = States({})
        if unlisted:
            with suppress(NoAnswer):  # Some clusters keep no accounts.
                accounts = sacct(cluster, sorted({job.array.id.number for job in unlisted}))
        for job in there:
            ending = _ending(job, queue, accounts)
            if ending:
                yield job, ending


def _ending(job: SentJob, queue: States | None, accounts: States) -> Ending | None:
    """The queue knows best. The accounts may lag behind it, but they remember for longer."""
    queued = queue.of(job.array.id, job.index) if queue else None
    state = accounts.of(job.array.id, job.index) if queued is None else queued
    if queue and queued is None:
        return Ending(state, SURE if state in (None, *FINAL, *MAY_RETURN) else DOUBTFUL)
    if state in FINAL:
        return Ending(state, SURE)
    if state in MAY_RETURN:
        return Ending(state, DOUBTFUL)
    array = job.array.id.number
    if state in HELD:
        warn(
            f"Slurm holds a job of array {array} as {state}. The sweep waits until you release or cancel it."
        )
    elif state and state not in ALIVE:
        warn(f"A job of array {array} is in the unknown state {state}. The sweep waits while it is queued.")
    return None
