"""Names for the array types, a sample of a sequence, and comparing values that may be arrays."""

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


def are_equal(first: object, second: object) -> bool:
    """Whether they are known to be equal. Two arrays are not, since they do not compare as one value."""
    try:
        return first is second or (type(first) is type(second) and bool(first == second))
    except ValueError:
        return False
