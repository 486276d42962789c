"""A distribution. Only `sample` is required."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit.plugin import DistributionBase, Floats, check


@dataclass(frozen=True)
class LogLogistic(DistributionBase):
    """A service time with a heavier tail than the lognormal. A smaller shape makes it heavier."""

    median: float = 10.0
    shape: float = 4.0

    def __post_init__(self) -> None:
        check.positive("median", self.median)
        check.number("shape", self.shape, low=1.1)  # At 1 the mean is infinite.

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.median * np.exp(rng.logistic(0, 1 / self.shape, shape))

    @property
    def mean(self) -> float:
        angle = math.pi / self.shape
        return self.median * angle / math.sin(angle)

    def cdf(self, minutes: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (1 + (self.median / minutes) ** self.shape)
