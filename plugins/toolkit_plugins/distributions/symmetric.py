"""Families that are symmetric about their mean. As lateness they may be negative."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit.plugin import DistributionBase, Floats, check
from toolkit_plugins.distributions.moments import ByMoments


@dataclass(frozen=True)
class Normal(ByMoments):
    """Used whole for lateness. As a service time, its negative draws count as 0."""

    sd: float = 3.0
    signed = True
    thread_safe = True

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.normal(self.mean, self.sd, shape)

    def cdf(self, minutes: Floats) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr((minutes - self.mean) / self.sd))


@dataclass(frozen=True)
class _Bounded(ByMoments):
    """A family that spans mean ± `_reach_in_sd` × sd."""

    sd: float = 3.0
    _reach_in_sd = 0.0

    @property
    def _reach(self) -> float:
        return self._reach_in_sd * self.sd

    @property
    def lowest(self) -> float:
        # An sd typed to a few digits for a range that begins at 0 must not push it below.
        if abs(self.mean - self._reach) < 1e-4 * self.mean:
            return 0.0
        return self.mean - self._reach

    @property
    def signed(self) -> bool:
        return self.lowest < 0

    @property
    def _width(self) -> float:
        if self.lowest == 0:
            return 2 * self.mean
        return 2 * self._reach

    def _position(self, minutes: Floats) -> Floats:
        """How far through the range each time lies, from 0 to 1."""
        return np.clip((minutes - self.lowest) / self._width, 0, 1)


@dataclass(frozen=True)
class Uniform(_Bounded):
    """Evenly spread over mean ± 1.73 sd."""

    _reach_in_sd = math.sqrt(3)
    thread_safe = True

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.lowest + self._width * rng.random(shape)

    def cdf(self, minutes: Floats) -> Floats:
        return self._position(minutes)


@dataclass(frozen=True)
class Triangular(_Bounded):
    """Peaks at the mean and spans mean ± 2.45 sd."""

    _reach_in_sd = math.sqrt(6)
    thread_safe = True

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.lowest + self._width * rng.triangular(0, 0.5, 1, shape)

    def cdf(self, minutes: Floats) -> Floats:
        position = self._position(minutes)
        return np.where(position < 0.5, 2 * position**2, 1 - 2 * (1 - position) ** 2)


@dataclass(frozen=True)
class Constant(DistributionBase):
    """Always the mean."""

    mean: float = 10.0
    sd = 0.0
    thread_safe = True

    def __post_init__(self) -> None:
        check.number("mean", self.mean, -1e9)

    @property
    def signed(self) -> bool:
        return self.mean < 0

    @classmethod
    def fit(cls, values: Floats) -> dict[str, float]:
        return {"mean": float(values.mean())}

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return np.full(shape, float(self.mean))

    def cdf(self, minutes: Floats) -> Floats:
        return (minutes >= self.mean).astype(float)

    def atoms(self) -> tuple[Floats, Floats]:
        return np.array([float(self.mean)]), np.ones(1)
