"""Stopping in good order when the console is closed, so that the uploads are removed."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

#: Python turns this event of a Windows console into a `KeyboardInterrupt`. The others end the process.
CTRL_C_EVENT = 0
#: Windows itself ends the process five seconds after the console is closed.
GRACE_SECONDS = 4.5


def stopping_at_close(stop: Callable[[], None]) -> AbstractContextManager[None]:
    """While the block runs, a request to end the process calls `stop`, and the block can finish."""
    if sys.platform == "win32":
        return _at_console_events(stop)
    return _at_signals(stop)


@contextmanager
def _at_signals(stop: Callable[[], None]) -> Iterator[None]:
    with ExitStack() as restoring:
        for number in (signal.SIGHUP, signal.SIGTERM):
            before = signal.signal(number, lambda *_: stop())
            restoring.callback(signal.signal, number, before)
        yield


@contextmanager
def _at_console_events(stop: Callable[[], None]) -> Iterator[None]:
    """Windows calls the handler in a thread of its own, and ends the process as soon as that returns."""
    finished = threading.Event()

    def handle(event: int) -> bool:
        if event == CTRL_C_EVENT:
            return False
        stop()
        finished.wait(GRACE_SECONDS)
        return True

    handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)  # type: ignore[attr-defined]
    set_handler = ctypes.windll.kernel32.SetConsoleCtrlHandler  # type: ignore[attr-defined]
    set_handler(handler, True)
    try:
        yield
    finally:
        finished.set()
        set_handler(handler, False)
