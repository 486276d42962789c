"""What a worker process does with the rows that it is sent."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import takewhile

from toolkit._util.deadline import now
from toolkit._util.uses import Uses
from toolkit.config.request import Request, Row, StudySettings
from toolkit.plugin_host.backends.contest import contest
from toolkit.plugin_host.registry import registry
from toolkit.results.result import INTERRUPTED
from toolkit.simulation.settings import RunSettings
from toolkit.study.job import RunningJob
from toolkit.study.rows.parcels import PARCEL_SECONDS
from toolkit.study.rows.runner import Ran, Runner

#: The other processes have the other cores.
ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True, eq=False)
class Report:
    """What has become of a parcel. Rows that took too long to come to are left out."""

    ended: list[Ran]
    warnings: list[Warning]
    seconds: float
    #: The fingerprints of the plugins that its rows used, by their kinds and names.
    plugins: dict[str, dict[str, str]] = field(default_factory=dict)


def begin() -> None:
    """The study's own process answers Ctrl-C. If it is killed, the worker must not go on."""
    import psutil

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = psutil.Process().parent()

    def end_with_parent() -> None:
        while parent is not None and parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)

    def watch() -> None:
        try:
            end_with_parent()
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def load(files: Sequence[str], versions: Mapping[str, str]) -> bool:
    """Whether, with these local files, the worker has the very plugins of the study's own process."""
    for file in files:
        registry().add_file(file)
    contest().close()
    return registry().versions == versions


def run(task_name: str, rows: Sequence[tuple[int, Row]], in_step: bool) -> Report:
    begun = now()

    def in_time() -> Iterator[tuple[int, Row]]:
        """Rows that have ended must not wait long for slow ones after them."""
        for number, row in rows:
            yield number, replace(row, settings=replace(row.settings, threads=1))
            if now() - begun > PARCEL_SECONDS:
                return

    uses = Uses()
    runner = _runner(task_name)
    ending = runner.in_step(in_time()) if in_step else runner.in_turn(in_time())
    with warnings.catch_warnings(record=True, action="always") as caught, closing(ending):
        ended = list(takewhile(lambda ran: ran.result.reason != INTERRUPTED, ending))
    said = [each.message for each in caught if isinstance(each.message, Warning)]
    return Report(ended, said, now() - begun, uses.plugins_so_far())


@cache
def _runner(task_name: str) -> Runner:
    """One for the worker's whole life, so that a parcel can share the days of the one before it."""
    task = registry().tasks()[task_name]
    request = Request(task_name, task, StudySettings(), (Row(task, RunSettings()),), {})
    return Runner(RunningJob(request))
