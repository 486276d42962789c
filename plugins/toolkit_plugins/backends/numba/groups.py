"""Memory for days in groups of WIDTH, which a kernel takes side by side."""

import math

import numpy as np

from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH

CACHE_LINE = 64


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """Zeros that start on a cache line, since a vector load that straddles two costs double."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + CACHE_LINE, dtype=np.uint8)
    skipped = -memory.ctypes.data % CACHE_LINE
    return memory[skipped : skipped + size].view(dtype).reshape(shape)


def regroup(groups: np.ndarray, first_day: int, rows: np.ndarray) -> None:
    """Copy (rows, days) into (groups, rows, WIDTH). `first_day` begins a group."""
    first = first_day // WIDTH
    whole, rest = divmod(rows.shape[1], WIDTH)
    groups[first : first + whole] = (
        rows[:, : whole * WIDTH].reshape(len(rows), whole, WIDTH).transpose(1, 0, 2)
    )
    if rest:
        groups[first + whole, :, :rest] = rows[:, -rest:]
