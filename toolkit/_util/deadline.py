"""Stopping work on time, wherever it is."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class OutOfTime(BaseException):
    """Ends a step of a run. It is no Exception, so that a plugin's own error handling lets it pass."""


class _Clock:
    """A clock in seconds, which stands still while any thread does work that is not timed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        #: How many pieces of such work are under way.
        self._holders = 0
        self._stopped_at = 0.0
        #: The seconds that it has stood still, up to its last start.
        self._stood = 0.0

    def now(self) -> float:
        if self._holders:
            return self._stopped_at - self._stood
        return time.perf_counter() - self._stood

    def stop(self) -> None:
        with self._lock:
            if not self._holders:
                self._stopped_at = time.perf_counter()
            self._holders += 1

    def go(self) -> None:
        with self._lock:
            if self._holders == 1:
                self._stood += time.perf_counter() - self._stopped_at
            self._holders -= 1


_clock = _Clock()
_deadline = ContextVar("deadline", default=math.inf)
#: The seconds that went to other jobs, while this one waited among them.
_left_out = ContextVar("left_out", default=0.0)


def now() -> float:
    """The present job's clock, in seconds."""
    return _clock.now() - _left_out.get()


def leave_out(seconds: float) -> None:
    """Set the present job's clock back, for time that was not its own."""
    _left_out.set(_left_out.get() + seconds)


def check_time() -> None:
    """For a plugin to call in a long loop that scores no schedule.

    Once the run's `time_limit` is spent, it raises a `BaseException`, which the plugin must let pass.
    """
    if now() > _deadline.get():
        raise OutOfTime


@contextmanager
def not_timed() -> Iterator[None]:
    """For work that a process does once, such as compiling. It counts towards no time limit."""
    _clock.stop()
    try:
        yield
    finally:
        _clock.go()


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Inside this context, `check_time` raises once `now()` has passed the deadline."""
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)
