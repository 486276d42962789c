"""Sharing a kernel's days among threads, so that the result does not depend on their number."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

MAX_STRIPES = 128
# Waking a thread takes about as long as this many steps of the recursion.
STEPS_FOR_A_THREAD = 2**20


class Stripes:
    """`units` of days cut into runs of at least `shortest`."""

    def __init__(self, units: int, shortest: int, threads: int) -> None:
        self.count = min(MAX_STRIPES, max(1, units // shortest))
        self._bounds = np.arange(self.count + 1) * units // self.count
        self._threads = min(threads, self.count)

    def run(self, kernel: Callable[..., None], steps: int, *arguments: object) -> None:
        threads = min(self._threads, steps // STEPS_FOR_A_THREAD)
        if threads < 2:
            kernel(0, self.count, self._bounds, *arguments)
            return
        # Threads take parts as they come free, so that one slow core does not hold up the rest.
        count = min(self.count, 8 * threads, steps // STEPS_FOR_A_THREAD)
        parts = iter(
            [(self.count * part // count, self.count * (part + 1) // count) for part in range(count)]
        )

        def work() -> None:
            for first, stop in parts:
                kernel(first, stop, self._bounds, *arguments)

        others = [_pool(os.getpid(), self._threads - 1).submit(work) for _ in range(threads - 1)]
        work()
        for other in others:
            other.result()


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(workers, thread_name_prefix="toolkit")
