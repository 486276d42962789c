"""The options that every kernel is compiled with, and the type of its indices."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import TypeVar, cast

import numba
import numpy as np
from numba.core import event

from toolkit.plugin import not_timed
from toolkit_plugins.backends.numba.cache import MendingCache

Function = TypeVar("Function", bound=Callable[..., object])

#: Kernels index with `u(place)`, since numba checks a signed index for counting from the end.
u = np.uint64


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
        compiled._cache = MendingCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a step that becomes part of each kernel that calls it. It allocates nothing."""
    return cast(Function, numba.njit(function, error_model="numpy", forceinline=True, _nrt=False))


def helper(function: Function) -> Function:
    """Compile a function with loops of its own, which several kernels call. It allocates nothing."""
    return cast(Function, numba.njit(function, error_model="numpy", _nrt=False))
