"""Sharing a kernel's days among threads, so that the result does not depend on their number."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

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

    def run(self, kernel: Callable[..., None], steps: int, *arguments: Any) -> None:
        threads = min(self._threads, steps // STEPS_FOR_A_THREAD)
        if threads < 2:
            kernel(0, self.count, self._bounds, *arguments)
            return
        cuts = [self.count * thread // threads for thread in range(threads + 1)]
        pool = _pool(os.getpid(), self._threads - 1)
        others = [
            pool.submit(kernel, *cuts[part : part + 2], self._bounds, *arguments)
            for part in range(1, threads)
        ]
        kernel(0, cuts[1], self._bounds, *arguments)
        for other in others:
            other.result()


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(workers, thread_name_prefix="toolkit")
