"""Sharing independent jobs among threads."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from toolkit._util.deadline import check_time

T = TypeVar("T")


def available_cores() -> int:
    """The cores that this process may use, and no more than Slurm has granted it."""
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    if granted.isdigit() and int(granted) > 0:
        return min(cores, int(granted))
    return cores


def for_each(jobs: Sequence[T], work: Callable[[T], object], threads: int) -> None:
    """Call `work` on each of the jobs, on up to so many threads. Each takes the next job as it comes free.

    The calling thread works too, so that it notices the time limit and Ctrl-C, and stops the others.
    """
    waiting = deque(jobs)

    def take_turns() -> None:
        try:
            while True:
                try:
                    job = waiting.popleft()
                except IndexError:
                    return
                check_time()
                work(job)
        finally:
            waiting.clear()

    helpers = min(threads, len(jobs)) - 1
    others = [_pool(os.getpid(), threads - 1).submit(take_turns) for _ in range(helpers)]
    take_turns()
    for other in others:
        if not other.cancel():  # One that has not begun may be queued behind the very job that called us.
            other.result()


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    """Each process has pools of its own, because a forked child inherits a pool but not its threads."""
    return ThreadPoolExecutor(workers, thread_name_prefix="toolkit")
