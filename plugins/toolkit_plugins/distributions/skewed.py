"""Families that are never negative and have a long right tail."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit import SettingError
from toolkit.plugin import DistributionBase, Floats, check
from toolkit_plugins.distributions.moments import ByMoments


@dataclass(frozen=True)
class Exponential(DistributionBase):
    """The paper's service time."""

    mean: float = 10.0
    thread_safe = True

    def __post_init__(self) -> None:
        check.positive("mean", self.mean)

    @property
    def sd(self) -> float:
        return self.mean

    @classmethod
    def fit(cls, values: Floats) -> dict[str, float]:
        return {"mean": float(values.mean())}

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.exponential(self.mean, shape)

    def cdf(self, minutes: Floats) -> Floats:
        return -np.expm1(-np.maximum(minutes, 0) / self.mean)


@dataclass(frozen=True)
class Skewed(ByMoments):
    """A family of positive times that is stated by its mean and its standard deviation."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check.positive("mean", self.mean)
        if not 1e-6 <= self.sd / self.mean <= 100:
            rule = f"it must be from a millionth to 100 times the mean ({self.mean:g}). See also 'constant'."
            raise SettingError("sd", self.sd, rule)

    @property
    def _relative_variance(self) -> float:
        """The square of the coefficient of variation, which the formulas call c²."""
        return (self.sd / self.mean) ** 2


@dataclass(frozen=True)
class Lognormal(Skewed):
    """The usual fit to consultation times. mean and sd are those of the time, not of its logarithm."""

    thread_safe = True

    @cached_property
    def _log_moments(self) -> tuple[float, float]:
        """The mean and sd of the logarithm: log(mean) - σ² / 2, and σ, where σ² = log(1 + c²)."""
        variance = math.log1p(self._relative_variance)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.lognormal(*self._log_moments, shape)

    def cdf(self, minutes: Floats) -> Floats:
        from scipy.special import ndtr

        centre, spread = self._log_moments
        return np.asarray(ndtr((np.log(np.maximum(minutes, 1e-300)) - centre) / spread))


@dataclass(frozen=True)
class Gamma(Skewed):
    """Includes the Erlang distributions.

    Its shape is 1 / c² and its scale is mean × c², where c = sd / mean.
    """

    thread_safe = True

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.gamma(1 / self._relative_variance, self.mean * self._relative_variance, shape)

    def cdf(self, minutes: Floats) -> Floats:
        from scipy.special import gammainc

        scale = self.mean * self._relative_variance
        return np.asarray(gammainc(1 / self._relative_variance, np.maximum(minutes, 0) / scale))


@dataclass(frozen=True)
class Weibull(Skewed):
    """The shape and scale follow from the mean and sd."""

    thread_safe = True

    @cached_property
    def _form_and_scale(self) -> tuple[float, float]:
        """The form k solves Γ(1 + 2/k) / Γ(1 + 1/k)² = 1 + c², and the scale is mean / Γ(1 + 1/k).

        The left side falls as k grows, so bisection finds it.
        """
        wanted = math.log1p(self._relative_variance)
        low = 0.05
        high = 1e7
        for _ in range(64):
            form = math.sqrt(low * high)
            if math.lgamma(1 + 2 / form) - 2 * math.lgamma(1 + 1 / form) > wanted:
                low = form
            else:
                high = form
        return form, self.mean / math.gamma(1 + 1 / form)

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        form, scale = self._form_and_scale
        return scale * rng.weibull(form, shape)

    def cdf(self, minutes: Floats) -> Floats:
        form, scale = self._form_and_scale
        with np.errstate(over="ignore"):
            return -np.expm1(-((np.maximum(minutes, 0) / scale) ** form))
