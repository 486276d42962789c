"""Handing jobs to the launcher that Hydra's settings name."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from omegaconf import DictConfig

from toolkit._util.threads import available_cores
from toolkit.cli.sweep.guard import guarded
from toolkit.cli.sweep.work import Work
from toolkit.config.composer import Composed
from toolkit.config.files.own_hydra import JOB_NAME, STORED, own_hydra
from toolkit.config.values.interpolation import for_omegaconf

# Hydra sends all of a batch's jobs along with each of them.
BATCH = 256


class Launcher:
    def __init__(self, composed: Composed, folder: Path, logs: Path) -> None:
        wanted = ["launcher", "sweeper.max_batch_size"]
        found = composed.composition.own_section(composed.settings, wanted, sweep_folder=logs).wanted
        self._settings = found["launcher"]
        self._batch = found["sweeper.max_batch_size"]
        self._logs = logs
        self._name = self._settings["_target_"].rsplit(".", 1)[-1]
        self._slurm = None
        if self._name == "SlurmLauncher":
            from toolkit.cli.sweep.slurm.sending import SlurmSender

            self._slurm = SlurmSender(self._settings, composed.composition.launcher_keys, folder)

    def launch(self, work: Sequence[Work], has_ended: Callable[[Work], bool]) -> dict[int, str]:
        """Returns when all have ended, with what is known of any that did so without a word."""
        if self._name == "BasicLauncher":
            for job in work:
                job()
            return {}
        if self._slurm:
            return self._slurm.run(work, self._batch)
        with guarded():
            if self._name == "LocalLauncher":
                from toolkit.cli.sweep.local_jobs import run_locally

                return run_locally(work, self._settings, self._batch)
            return self._in_batches(work, has_ended)

    def _in_batches(self, work: Sequence[Work], has_ended: Callable[[Work], bool]) -> dict[int, str]:
        sharing = max(1, min(len(work), self._local_workers()))
        shared = [replace(job, sharing=sharing) for job in work]
        size = self._batch or BATCH
        endings: dict[int, str] = {}
        for first in range(0, len(shared), size):
            endings |= self._tried(shared[first : first + size], has_ended)
        return endings

    def _tried(self, work: Sequence[Work], has_ended: Callable[[Work], bool]) -> dict[int, str]:
        try:
            if work:
                self._through_hydra(work)
        except (Exception, SystemExit) as error:
            left = [job for job in work if not has_ended(job)]
            if self._name == "JoblibLauncher" and len(work) > 1:
                # One worker's death takes the other jobs with it. Halving finds the job that is to blame.
                middle = len(left) // 2
                return self._tried(left[:middle], has_ended) | self._tried(left[middle:], has_ended)
            cause = f"{type(error).__name__}: {' '.join(str(error).split())[:400]}"
            return {job.number: cause for job in left}
        return {}

    def _through_hydra(self, work: Sequence[Work]) -> None:
        by_number = {job.number: job for job in work}
        groups = {"launcher": None, "hydra_logging": "none", "job_logging": "none"}
        own = {
            "launcher": self._settings,
            "output_subdir": None,
            "sweep": {"dir": str(self._logs), "subdir": "."},
            "job": {"name": JOB_NAME},
        }
        defaults = ["_self_", *({f"override hydra/{group}": choice} for group, choice in groups.items())]

        def task(config: DictConfig) -> None:
            by_number[config.job]()

        with own_hydra({"defaults": defaults, "job": 0, "hydra": for_omegaconf(own)}) as hydra:
            hydra.multirun(STORED, task, [f"job={','.join(map(str, by_number))}"])

    def _local_workers(self) -> int:
        wanted = int(self._settings["n_jobs"]) if self._name == "JoblibLauncher" else 1
        return wanted if wanted > 0 else available_cores() + 1 + wanted
