"""The forms in which a random time may be given."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeAlias

import numpy as np

from toolkit._util.arrays import Floats


class Distribution(Protocol):
    """A random time in minutes. `DistributionBase` has the optional abilities."""

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...], /) -> Floats:
        """Independent draws in this shape, made with `rng` alone."""


class SciPyDistribution(Protocol):
    """Either kind: a frozen one such as `stats.gamma(4, scale=3)`, or an object such as `stats.Uniform`."""

    @property
    def support(self) -> Callable[..., object]: ...


class Observations(Protocol):
    """An array of minutes, or a pandas Series."""

    def __array__(self) -> np.ndarray: ...


#: A plugin's name, or a dictionary with its name and options.
Named: TypeAlias = str | Mapping[str, object]
DistributionLike: TypeAlias = Named | Distribution | SciPyDistribution | Observations | Sequence[float]
