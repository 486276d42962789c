"""Memory for days in groups of WIDTH, which a kernel takes side by side."""

import math

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH

CACHE_LINE = 64


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """Zeros that start on a cache line, since a vector load that straddles two costs double."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    return _aligned(np.zeros(size + CACHE_LINE, dtype=np.uint8)).view(dtype).reshape(shape)


def empty_rows(rows: int) -> Floats:
    """(rows, WIDTH) floats that start on a cache line too, and may hold anything."""
    memory = np.empty(8 * rows * WIDTH + CACHE_LINE, dtype=np.uint8)
    return _aligned(memory).view(np.float64).reshape(rows, WIDTH)


def _aligned(memory: np.ndarray) -> np.ndarray:
    """These bytes less CACHE_LINE of them, so that the rest start on a line."""
    skipped = -memory.ctypes.data % CACHE_LINE
    return memory[skipped : skipped - CACHE_LINE]


def grouped(values: Floats, padding: float, more_people: int = 0) -> Floats:
    """From (people, days) to (groups, people + more_people, WIDTH). What is added holds `padding`."""
    people, days = values.shape
    count = math.ceil(days / WIDTH)
    groups = empty_rows(count * (people + more_people)).reshape(count, -1, WIDTH)
    groups[-1] = padding
    groups[:, people:] = padding
    regroup(groups[:, :people], 0, values)
    return groups


def regroup(groups: np.ndarray, first_day: int, rows: np.ndarray) -> None:
    """Copy (rows, days) into (groups, rows, WIDTH). `first_day` begins a group."""
    first = first_day // WIDTH
    whole, rest = divmod(rows.shape[1], WIDTH)
    groups[first : first + whole] = (
        rows[:, : whole * WIDTH].reshape(len(rows), whole, WIDTH).transpose(1, 0, 2)
    )
    if rest:
        groups[first + whole, :, :rest] = rows[:, -rest:]
