"""Worker processes, so that the page stays responsive and any work can be cancelled."""

import multiprocessing
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from toolkit.clinic.web.background import work
from toolkit.clinic.web.background.work import Bench, Step

Work: TypeAlias = Callable[[Bench], object]

MOST_AT_ONCE = 4


class WorkerLost(Exception):
    """The process ended in the middle of its work."""


class Worker:
    def __init__(self, folder: Path) -> None:
        context = multiprocessing.get_context("spawn")  # A fork would copy the server's threads' locks.
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=work.main, args=(theirs, folder), daemon=True)
        self._process.start()
        theirs.close()

    def do(self, task: Work, report: Callable[[Step], None]) -> object:
        """Have the task done, and return its result or the error that it ended in."""
        try:
            self._pipe.send(task)
            answer = self._pipe.recv()
            while isinstance(answer, Step):
                report(answer)
                answer = self._pipe.recv()
        except (EOFError, OSError):
            return WorkerLost()
        return answer

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def kill(self) -> None:
        self._process.kill()
        self._process.join(5)


class Workers:
    """One always stands ready, since starting a process takes longer than most of the page's work."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._closed = False
        self._idle = [Worker(folder)]
        self._busy: set[Worker] = set()
        #: A job holds one of these while it runs.
        self.turns = threading.Semaphore(MOST_AT_ONCE)

    def take(self, for_good: bool) -> Worker:
        """An idle worker. If it is taken `for_good`, another is started to stand ready."""
        with self._lock:
            if self._closed:
                raise WorkerLost
            self._idle = [worker for worker in self._idle if worker.is_alive]
            worker = self._idle.pop() if self._idle else Worker(self._folder)
            if for_good and not self._idle:
                self._idle.append(Worker(self._folder))
            self._busy.add(worker)
            return worker

    def give_back(self, worker: Worker, reusable: bool) -> None:
        if not reusable:
            worker.kill()
        with self._lock:
            self._busy.discard(worker)
            if worker.is_alive:
                self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in [*self._idle, *self._busy]:
                worker.kill()
