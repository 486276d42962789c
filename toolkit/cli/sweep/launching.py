"""Handing jobs to the launcher that Hydra's settings name."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from omegaconf import DictConfig

from toolkit._util.threads import available_cores
from toolkit.cli.sweep.guard import guarded
from toolkit.cli.sweep.work import Work
from toolkit.config.composer import Composed
from toolkit.config.files.hydra_config import JOB_NAME, STORED, own_hydra, running_hydra
from toolkit.config.interpolation import for_omegaconf

# Hydra sends all of a batch's jobs along with each of them.
BATCH = 256


class Launcher:
    def __init__(self, composed: Composed, logs: Path) -> None:
        wanted = ["launcher", "sweeper.max_batch_size"]
        found = composed.composition.hydra.own_section(composed.settings, wanted, sweep_folder=logs)[1]
        self._settings, self._batch, self._logs = found["launcher"], found["sweeper.max_batch_size"], logs
        self._kind = self._settings["_target_"].rsplit(".", 1)[-1]

    def launch(self, work: Sequence[Work], has_ended: Callable[[Work], bool]) -> dict[int, str]:
        """Returns when all have ended, with what is known of any that did so without a word."""
        if self._kind == "BasicLauncher":
            for job in work:
                job()
            return {}
        with nullcontext() if self._kind == "SlurmLauncher" else guarded():
            if self._kind in ("SlurmLauncher", "LocalLauncher"):
                from toolkit.cli.sweep.submitting import submit

                return submit(work, self._settings, self._kind == "LocalLauncher", self._batch)
            sharing, step = max(1, min(len(work), self._local_workers())), self._batch or BATCH
            shared = [replace(job, sharing=sharing) for job in work]
            batches = (shared[first : first + step] for first in range(0, len(shared), step))
            return {number: why for batch in batches for number, why in self._tried(batch, has_ended).items()}

    def _tried(self, work: Sequence[Work], has_ended: Callable[[Work], bool]) -> dict[int, str]:
        try:
            if work:
                self._through_hydra(work)
        except (Exception, SystemExit) as error:
            left = [job for job in work if not has_ended(job)]
            if self._kind == "JoblibLauncher" and len(work) > 1:
                # One worker's death takes the other jobs with it. Halving finds the job that is to blame.
                middle = len(left) // 2
                return self._tried(left[:middle], has_ended) | self._tried(left[middle:], has_ended)
            return {
                job.number: f"{type(error).__name__}: {' '.join(str(error).split())[:400]}" for job in left
            }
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

        with own_hydra({"defaults": defaults, "job": 0, "hydra": for_omegaconf(own)}):
            running_hydra().multirun(STORED, task, [f"job={','.join(map(str, by_number))}"])

    def _local_workers(self) -> int:
        wanted = int(self._settings["n_jobs"]) if self._kind == "JoblibLauncher" else 1
        return wanted if wanted > 0 else available_cores() + 1 + wanted
