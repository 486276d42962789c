"""One piece of work, from the click that asks for it to the page that shows it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from toolkit import InputError, ToolkitError
from toolkit.clinic.web.background.work import Step
from toolkit.clinic.web.background.workers import Work, Worker, WorkerLost, Workers
from toolkit.clinic.web.phrases import refusal_in_page_words

LOST = (
    "The work stopped unexpectedly. The computer may have run out of memory. What you entered is still here."
)
FAULT = "The toolkit met a fault of its own. What you entered is still here."


@dataclass(eq=False)
class Job:
    """A thread of the server waits for a worker process to do it."""

    title: str
    work: Work
    #: Takes the result, and returns the path of the page that shows it.
    finish: Callable[[Any], str]
    #: The path of the page that asked for it.
    back: str
    #: Puts a refusal where that page shows it.
    refuse: Callable[[InputError], None] | None = None
    #: A long job shows its progress at once, and its worker is not used again.
    is_long: bool = False
    state: Literal["running", "done", "failed", "cancelled"] = "running"
    step: Step = field(default_factory=Step)
    #: Where to go when it is done, or why it failed.
    path: str = ""
    message: str = ""
    ended: threading.Event = field(default_factory=threading.Event)
    _worker: Worker | None = None

    def start(self, workers: Workers) -> None:
        self.state = "running"
        self.step = Step()
        self.ended.clear()
        threading.Thread(target=self._run, args=[workers], daemon=True).start()

    def cancel(self) -> None:
        if self.state == "running":
            self.state = "cancelled"
            worker = self._worker  # The job's thread may let go of it at any moment.
            if worker is not None:
                worker.kill()

    def _run(self, workers: Workers) -> None:
        try:
            with workers.turns:
                answer = self._answer(workers)
            if self.state == "running":
                self._settle(answer)
        except Exception as error:
            self._settle(error)
        finally:
            self.ended.set()

    def _answer(self, workers: Workers) -> object:
        worker = workers.take(for_good=self.is_long)
        self._worker = worker
        try:
            if self.state != "running":
                return None
            return worker.do(self.work, self._note)
        finally:
            self._worker = None
            workers.give_back(worker, reusable=not self.is_long)

    def _note(self, step: Step) -> None:
        self.step = step

    def _settle(self, answer: object) -> None:
        if isinstance(answer, InputError) and self.refuse:
            self.refuse(answer)
            self._succeed(self.back)
        elif isinstance(answer, ToolkitError):
            self._fail(refusal_in_page_words(answer))
        elif isinstance(answer, WorkerLost):
            self._fail(LOST)
        elif isinstance(answer, Exception):
            self._fail(FAULT)
        else:
            self._succeed(self.finish(answer))

    # In both, the state comes last, since the server's thread reads the rest as soon as that changes.

    def _succeed(self, path: str) -> None:
        self.path = path
        self.state = "done"

    def _fail(self, message: str) -> None:
        self.message = message
        self.state = "failed"
