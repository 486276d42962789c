"""The memory that a row takes."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def memory_samples(wanted: bool) -> Iterator[list[float]]:
    """Samples of the process's resident megabytes. The system's own peak never falls from row to row."""
    if not wanted:
        yield []
        return
    import psutil

    process = psutil.Process()
    samples: list[float] = []
    done = threading.Event()

    def watch() -> None:
        while True:
            samples.append(process.memory_info().rss / 2**20)
            if done.wait(0.02):
                return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()
