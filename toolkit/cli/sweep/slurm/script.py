"""The files from which submitit runs an array's jobs.

Its own way to submit forgets the cluster that took the jobs, and sends a single job as no array.
"""

import uuid
from collections.abc import Sequence
from pathlib import Path

import submitit
from submitit.core.utils import DelayedSubmission, JobPaths

from toolkit._util.json_types import JsonObject
from toolkit.cli.sweep.slurm.options import FOR_SUBMITIT, SbatchOptions
from toolkit.cli.sweep.work import Work


class ArrayScript(submitit.SlurmExecutor):
    def __init__(self, settings: JsonObject, work: Sequence[Work], at_once: int) -> None:
        # Two clusters may give out the same number, so each array has a folder of its own.
        logs = Path(settings["submitit_folder"]).expanduser().absolute()
        shared = JobPaths.get_first_id_independent_folder(logs)
        self._own = shared / uuid.uuid4().hex[:8]
        super().__init__(self._own / logs.relative_to(shared), settings["max_num_timeout"])
        self.parameters = {key: settings[key] for key in FOR_SUBMITIT}
        # On its node, a job that asks to be requeued must ask the cluster that it runs on.
        self.parameters["setup"] = ["unset SLURM_CLUSTERS", *(settings["setup"] or ())]
        self.parameters |= {"map_count": len(work), "array_parallelism": at_once}
        self._work = work

    def write(self, options: SbatchOptions) -> Path:
        """Returns the script for sbatch."""
        self._own.mkdir(parents=True, exist_ok=True)
        for index, job in enumerate(self._work):
            call = DelayedSubmission(job)
            call.set_timeout(options.minutes, self.max_num_timeout)
            call.dump(self._draft(index))
        self.parameters["additional_parameters"] = options.values
        script = self._own / "submission.sh"
        script.write_text(
            self._make_submission_file_text(self._submitit_command_str, self._own.name), "utf-8"
        )
        return script

    def hand_over(self, job_ids: Sequence[str]) -> None:
        """A job looks for its work under its id, which is known only once it is sent."""
        for index, job_id in enumerate(job_ids):
            self.paths(job_id).move_temporary_file(self._draft(index), "submitted_pickle")

    def discard(self) -> None:
        for index in range(len(self._work)):
            self._draft(index).unlink(missing_ok=True)

    def paths(self, job_id: str | None = None) -> JobPaths:
        return JobPaths(self.folder, job_id, task_id=0)

    def _draft(self, index: int) -> Path:
        return self._own / f"{index}.pkl"
