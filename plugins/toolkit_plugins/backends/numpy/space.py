"""Where the array code's arrays live."""

from collections.abc import Iterator
from types import ModuleType
from typing import Protocol, TypeAlias

import numpy as np

from toolkit import Floats

#: An array of the space. CuPy's have NumPy's interface.
Array: TypeAlias = np.ndarray


class Space(Protocol):
    #: The array namespace: numpy or cupy.
    xp: ModuleType

    @property
    def tile(self) -> int:
        """How many numbers a working array should hold."""

    def put(self, array: np.ndarray) -> Array: ...

    def get(self, array: Array) -> Floats: ...


class HostSpace:
    xp: ModuleType = np
    tile = 2**16  # Small enough for the cache, and large enough to hide the cost of a call.

    def put(self, array: np.ndarray) -> Array:
        return array

    def get(self, array: Array) -> Floats:
        return np.asarray(array)


def tiles(candidates: int, days: int, cells: int) -> Iterator[tuple[slice, slice]]:
    """Pieces of candidates × days with about this many cells, wide in days so that rows are long."""
    width = max(1, min(days, cells, max(cells // candidates, cells // 2)))
    height = max(1, cells // width)
    for day in range(0, days, width):
        for candidate in range(0, candidates, height):
            yield slice(candidate, min(candidate + height, candidates)), slice(day, min(day + width, days))
