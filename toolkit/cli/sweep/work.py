"""What a worker does with one job of a sweep."""

import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from toolkit._util.atomic_files import write_atomically
from toolkit._util.errors import ToolkitError
from toolkit._util.json_types import JsonObject
from toolkit._util.threads import available_cores
from toolkit.cli.environment import environment
from toolkit.cli.messages import plain_warnings
from toolkit.config.reading import read_request
from toolkit.search.watcher import Watcher
from toolkit.study.carrying_out import carry_out
from toolkit.study.output.hydra_record import Invocation
from toolkit.study.output.sweep_folder import ERROR_FILE

TIMED_OUT = (
    "The scheduler stopped the job: it reached its time-out, or had to make room. To go on, run the sweep "
    "again, with a larger hydra.launcher.timeout_min."
)


@dataclass(frozen=True)
class Work:
    """A worker reads the settings anew, since a local plugin's objects cannot be pickled for it."""

    number: int
    folder: Path
    config: JsonObject
    #: The files that the settings came from.
    sources: tuple[str, ...]
    invocation: Invocation
    environment: Mapping[str, str | None] = field(default_factory=dict)
    #: How many workers share the machine's cores.
    sharing: int = 1
    #: The signal by which a scheduler announces a time-out, and others that are a polite request to stop.
    time_out_signal: int | None = None
    stop_signals: tuple[int, ...] = ()
    may_requeue: bool = False

    def __call__(self) -> None:
        signals = (*self.stop_signals, *filter(None, [self.time_out_signal]))
        with _as_interrupts(signals) as caught:
            try:
                interrupted = self._run()
            except KeyboardInterrupt:
                interrupted = True
            timed_out = interrupted and self.time_out_signal in caught
            if timed_out:
                write_atomically(self.folder / ERROR_FILE, TIMED_OUT)
        if timed_out and self.time_out_signal and self.may_requeue:
            signal.raise_signal(self.time_out_signal)  # Now submitit may put the job back in the queue.
        elif interrupted and not timed_out:
            raise KeyboardInterrupt

    def checkpoint(self) -> object:
        """For submitit. A job that is run again goes on from its folder."""
        from submitit.helpers import DelayedSubmission

        return DelayedSubmission(self)

    def _run(self) -> bool:
        """Whether it was interrupted."""
        from threadpoolctl import threadpool_limits

        threads = self.config["threads"] or max(1, available_cores() // self.sharing)
        variables = {
            **self.environment,
            "APPOINTMENT_TOOLKIT_JOB": str(self.number),
            "APPOINTMENT_TOOLKIT_WORKERS": str(self.sharing),
        }
        try:
            (self.folder / ERROR_FILE).unlink(missing_ok=True)
            with plain_warnings(), threadpool_limits(threads), environment(variables):
                request = replace(read_request({**self.config, "threads": threads}), sources=self.sources)
                return carry_out(
                    request, self.folder, Watcher(), self.invocation, wait=True
                ).study.interrupted
        except Exception as error:  # Whatever befalls one job, the others go on.
            cause = str(error) if isinstance(error, ToolkitError) else f"{type(error).__name__}: {error}"
            write_atomically(self.folder / ERROR_FILE, cause)
            return False


def submitits_time_out_signal() -> int:
    return signal.Signals["SIG" + os.environ.get("SUBMITIT_PREEMPT_SIGNAL", "USR2").removeprefix("SIG")]


@contextmanager
def _as_interrupts(signals: tuple[int, ...]) -> Iterator[list[int]]:
    """The first acts as Ctrl-C does, which keeps the best schedule so far. Later ones do nothing."""
    caught: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        is_first = not caught  # A second signal may be handled between any two of these lines.
        caught.append(number)
        if is_first:
            raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, interrupt) for number in signals if is_main}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
