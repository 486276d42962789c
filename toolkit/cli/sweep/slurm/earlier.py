"""Jobs that are still in Slurm's hands when their sweep is stopped, or is started again."""

import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from toolkit._util.errors import warn
from toolkit.cli.sweep.slurm.commands import NoAnswer, scancel
from toolkit.cli.sweep.slurm.record import SentArray, read_record, write_record
from toolkit.cli.sweep.slurm.watching import unended, wait_for


def outlast_earlier_jobs(folder: Path, cancelling: bool) -> bool:
    """Wait for the jobs that a killed command left, so that none runs twice. Returns whether it left any."""
    arrays = read_record(folder)
    if not arrays:
        return False
    if shutil.which("squeue") is None:
        warn(f"This machine has no squeue, so it cannot tell whether Slurm still runs jobs for {folder}.")
        return False
    jobs = unended([job for array in arrays for job in array.jobs])
    if jobs:
        arrays = list(dict.fromkeys(job.array for job in jobs))
        action = "Cancelling" if cancelling else "Waiting for"
        print(f"{action} {len(jobs)} of an earlier command's jobs, which Slurm still has.", file=sys.stderr)
        if cancelling:
            cancel(arrays)
        try:
            wait_for(jobs)
        except KeyboardInterrupt:
            cancel(arrays)
            raise
    write_record(folder, [])
    return True


def cancel(arrays: Sequence[SentArray]) -> None:
    for array in reversed(arrays):  # Otherwise one that waits for another would start.
        try:
            scancel(array.id)
        except NoAnswer as error:
            where = f" on {array.id.cluster}" if array.id.cluster else ""
            warn(f"Slurm's job {array.id.number}{where} could not be cancelled, and may still run. {error}")
