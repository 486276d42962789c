"""Ending a sweep's workers on this machine when the sweep itself has ended, even by SIGKILL.

This file also runs as a small process of its own, which waits for its standard input to close.
"""

import os
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

#: The workers inherit this variable, and are found by it.
VARIABLE = "APPOINTMENT_TOOLKIT_SWEEP"
TOKEN = uuid.uuid4().hex
# Time to score and save the best schedule so far.
GRACE_SECONDS = 10


@contextmanager
def guarded() -> Iterator[None]:
    """Workers that are started inside are asked to stop, unless it is left without an exception."""
    from toolkit.cli.environment import environment

    command = [sys.executable, "-P", __file__, TOKEN]
    quiet = subprocess.DEVNULL
    with (
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
        ) as guard,
        environment({VARIABLE: TOKEN}),
    ):
        yield
        guard.kill()


def _end_workers(token: str) -> None:
    import psutil

    for _ in range(2):  # One that was only just being started is found the second time.
        found = psutil.process_iter(["environ", "cmdline"])
        # A pool's resource tracker ends by itself, once it has cleaned up after the others.
        workers = [
            each
            for each in found
            if (each.info["environ"] or {}).get(VARIABLE) == token
            and "resource_tracker" not in str(each.info["cmdline"])
        ]
        for worker in workers:
            with suppress(psutil.Error):
                worker.terminate()
        for worker in psutil.wait_procs(workers, GRACE_SECONDS)[1]:
            with suppress(psutil.Error):
                worker.kill()


if __name__ == "__main__":
    os.read(0, 1)
    _end_workers(sys.argv[1])
