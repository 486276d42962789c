"""The options that every kernel is compiled with, and its cache on disk."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

from toolkit.plugin import not_timed

Function = TypeVar("Function", bound=Callable[..., object])


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would load, and then crash the process."""

    def _save_data(self, name: str, data: object) -> None:
        pickled = self._dump(data)
        super()._save_data(name, (zlib.crc32(pickled), pickled))

    def _load_data(self, name: str) -> object:
        checksum, pickled = super()._load_data(name)
        if zlib.crc32(pickled) != checksum:
            raise ValueError(f"{name} is damaged.")
        return pickle.loads(pickled)


class _MendingCache(caching.FunctionCache):  # type: ignore[misc]
    """A file that a crash or a full disk has damaged counts as absent, and is written again."""

    def __init__(self, function: object) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, signature: object, context: object) -> object:
        try:
            # numba's own method first imports all that it can compile, and SciPy, which takes a third of a
            # short run. Machine code needs only the runtime, and the compiler does the rest if it is called.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):  # The run needs no cache.
            super().save_overload(signature, compiled)


class _Compiling(event.Listener):  # type: ignore[misc]
    """Compiling, and loading from the cache, count towards no time limit."""

    def __init__(self) -> None:
        self._open: list[AbstractContextManager[None]] = []

    def on_start(self, started: object) -> None:
        pause = not_timed()
        pause.__enter__()
        self._open.append(pause)

    def on_end(self, ended: object) -> None:
        if self._open:
            self._open.pop().__exit__(None, None, None)


event.register("numba:compiler_lock", _Compiling())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    # Without the GIL, plain threads can share a batch; numba's own pools do not survive a fork.
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError):  # No folder for the cache is writable.
        compiled._cache = _MendingCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a step that becomes part of each kernel that calls it. It allocates nothing."""
    return cast(Function, numba.njit(function, error_model="numpy", forceinline=True, _nrt=False))


def helper(function: Function) -> Function:
    """Compile a function with loops of its own, which several kernels call. It allocates nothing."""
    return cast(Function, numba.njit(function, error_model="numpy", _nrt=False))
