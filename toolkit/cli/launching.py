"""Handing jobs to one of Hydra's launchers."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from unittest.mock import patch

import hydra
from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import DictConfig

from toolkit.cli.jobs import Job, Worker
from toolkit.compose.shipped import CONF
from toolkit.model.plain import JsonObject
from toolkit.model.threads import available_cores


class Launcher:
    def __init__(self, settings: JsonObject, overrides: list[str], folder: Path) -> None:
        self._settings, self._overrides, self._folder = settings, overrides, folder
        self._kind = settings["_target_"].rsplit(".", 1)[-1]
        #: Whether one worker's death takes the other jobs with it.
        self.shares_fate = self._kind == "JoblibLauncher"

    def launch(self, jobs: list[Job], numbers: Sequence[int]) -> None:
        folder = self._folder.resolve()
        work = {number: (folder / jobs[number].listed.name, jobs[number].composed) for number in numbers}
        worker = Worker(work, max(1, min(len(numbers), self._local_workers())))
        logs = QuotedString(str(folder / ".hydra").replace("${", "\\${"), Quote.single).with_quotes()
        # submitit's local executor would start every job at once.
        batches = [f"hydra.sweeper.max_batch_size={available_cores()}"] * (self._kind == "LocalLauncher")
        arguments = [
            f"job={','.join(map(str, numbers))}",
            f"hydra.sweep.dir={logs}",
            *batches,
            *self._overrides,
        ]

        def task(config: DictConfig) -> None:
            worker(config.job)

        # hydra.main is the launchers' only public door, and it reads the command line.
        with (
            patch.object(sys, "argv", ["toolkit", "--multirun", *arguments]),
            patch.dict(os.environ, HYDRA_FULL_ERROR="1"),
        ):
            hydra.main(str(CONF), "sweep", version_base="1.3")(task)()

    def _local_workers(self) -> int:
        if self._kind != "JoblibLauncher":
            return available_cores() if self._kind == "LocalLauncher" else 1
        wanted = int(self._settings["n_jobs"])
        return wanted if wanted > 0 else available_cores() + 1 + wanted
