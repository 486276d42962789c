"""Names for the array types, and a sample of a sequence."""

from collections.abc import Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
#: Times, as a user may give them.
Minutes: TypeAlias = Sequence[float] | NDArray[np.number]


def evenly(values: Sequence[T], most: int) -> list[T]:
    """All the values or, if there are too many, the two ends and even steps between them."""
    if len(values) <= most:
        return list(values)
    return [values[step * (len(values) - 1) // (most - 1)] for step in range(most)]
