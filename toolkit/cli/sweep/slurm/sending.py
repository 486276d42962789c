"""Sending a sweep's jobs to Slurm, and waiting for them.

Hydra's launcher for it gives up at the first dead job, and puts all the jobs in one array.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from toolkit._util.errors import InputError
from toolkit._util.json_types import JsonObject
from toolkit.cli.sweep.slurm.arrays import Lane, lanes
from toolkit.cli.sweep.slurm.commands import NoAnswer, sbatch
from toolkit.cli.sweep.slurm.earlier import cancel
from toolkit.cli.sweep.slurm.options import SbatchOptions, sbatch_options, variables_of
from toolkit.cli.sweep.slurm.record import SentArray, SentJob, write_record
from toolkit.cli.sweep.slurm.script import ArrayScript
from toolkit.cli.sweep.slurm.watching import wait_for
from toolkit.cli.sweep.work import Work, submitits_time_out_signal


class SlurmSender:
    def __init__(self, settings: JsonObject, stated: Collection[str], folder: Path) -> None:
        """It refuses options that clash. `stated` are the settings that the user is known to give."""
        self._settings = settings
        self._options = sbatch_options(settings, stated)
        self._folder = folder
        self._sent: list[SentArray] = []
        self._numbers: dict[SentJob, int] = {}
        self._endings: dict[int, str] = {}

    def run(self, work: Sequence[Work], batch: int | None) -> dict[int, str]:
        """Waits for all. Returns for each job what to say if it left no result."""
        work = [replace(job, time_out_signal=submitits_time_out_signal(), may_requeue=True) for job in work]
        size = batch or len(work)
        try:
            for first in range(0, len(work), size):
                self._run_batch(work[first : first + size])
        except KeyboardInterrupt:
            cancel(self._sent)
            raise
        return self._endings

    def _run_batch(self, work: Sequence[Work]) -> None:
        planned = lanes(len(work), self._settings["array_parallelism"])
        is_chained = any(len(lane.arrays) > 1 for lane in planned)
        if is_chained and "?" in str(self._options.values.get("dependency")):
            raise InputError(
                "With so low a hydra.launcher.array_parallelism the arrays must wait for each other, and "
                'Slurm cannot add that to a dependency with "?". Raise the one, or change the other.'
            )
        for lane in planned:
            self._send_lane(work, lane)
        for job, state in wait_for([job for array in self._sent for job in array.jobs]).items():
            if state:
                self._endings[self._numbers[job]] += f" Slurm last listed it as {state}."
        self._sent = []
        write_record(self._folder, self._sent)

    def _send_lane(self, work: Sequence[Work], lane: Lane) -> None:
        before: list[SentArray] = []
        for places in lane.arrays:
            own = [work[place] for place in places]
            try:
                before.append(self._send(own, lane.at_once, _after(before, self._options)))
            except (NoAnswer, RuntimeError, OSError) as error:
                self._endings |= {job.number: f"It could not be submitted: {error}" for job in own}

    def _send(self, work: Sequence[Work], at_once: int, options: SbatchOptions) -> SentArray:
        script = ArrayScript(self._settings, work, at_once)
        try:
            sent = sbatch(script.write(options), options.hidden)
            array = SentArray(sent, len(work), str(script.paths().result_pickle))
            self._sent.append(array)
            write_record(self._folder, self._sent)
            script.hand_over([job.id for job in array.jobs])
        finally:
            script.discard()
        for job, own in zip(array.jobs, work, strict=True):
            paths = script.paths(job.id)
            log = paths.stdout if self._settings["stderr_to_stdout"] else paths.stderr
            self._numbers[job] = own.number
            self._endings[own.number] = f"It may have been killed. Its log is {log}."
        return array


def _after(arrays: Sequence[SentArray], options: SbatchOptions) -> SbatchOptions:
    """For an array that waits for all of these: the last alone may be cancelled while the others run."""
    if not arrays:
        return options
    values = dict(options.values)
    waits = "afterany:" + ":".join(array.id.number for array in arrays)
    values["dependency"] = f"{values['dependency']},{waits}" if "dependency" in values else waits
    if arrays[0].id.cluster:  # A job can wait only for those on its own cluster.
        values["clusters"] = arrays[0].id.cluster
    return replace(options, values=values, hidden=(*options.hidden, *variables_of("clusters")))
