"""Keeping BLAS to one thread. The matrices are small, and more would spin against the backend's."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache


class _Limit:
    """The limit is the whole process's, and searches in step end in any order. The last one lifts it."""

    def __init__(self) -> None:
        import scipy.optimize  # noqa: F401  # It loads a BLAS of its own, which the controller must find.
        from threadpoolctl import ThreadpoolController

        self._controller = ThreadpoolController()
        self._lock = threading.Lock()
        self._holders = 0
        self._limited = ExitStack()

    @contextmanager
    def one_thread(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._limited.enter_context(self._controller.limit(limits=1))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._limited.close()


@cache
def blas() -> _Limit:
    return _Limit()
