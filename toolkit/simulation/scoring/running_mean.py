"""A mean and its interval, gathered piece by piece."""

import math
from functools import cache

from toolkit._util.arrays import Floats
from toolkit.results.estimate import Interval


class RunningMean:
    """The mean of all the values that were added, none of which is kept."""

    def __init__(self) -> None:
        self._count = 0
        self._mean = 0.0
        #: The sum of the squared distances from the mean.
        self._squares = 0.0

    def add(self, values: Floats) -> "RunningMean":
        mean = float(values.mean())
        squares = 0.0
        if math.isfinite(mean):
            squares = float(((values - mean) ** 2).sum())
        self.join(values.size, mean, squares)
        return self

    def join(self, count: int, mean: float, squares: float) -> None:
        """Join m values, with their own mean and squares, to the n so far. With d as the means' difference:

        mean    += d m / (n + m)
        squares += the new values' own squares + d² n m / (n + m)
        """
        total = self._count + count
        if math.isfinite(mean + self._mean):
            shift = mean - self._mean
            self._squares += squares + shift**2 * self._count * count / total
            self._mean += shift * count / total
        else:  # One day that is not allowed decides it.
            self._mean = math.inf
            self._squares = 0.0
        self._count = total

    def interval(self) -> Interval:
        """Student's 95% interval: mean ± t(n − 1) s / √n."""
        freedom = self._count - 1
        standard_error = math.sqrt(self._squares / freedom / self._count)
        return Interval(self._mean, student_quantile(freedom) * standard_error)


@cache
def student_quantile(freedom: int) -> float:
    """The 97.5% quantile of Student's t, with so many degrees of freedom. SciPy's is slow to import."""
    if freedom < 1:
        return math.nan
    if freedom >= 500:  # Two terms of the series are right to five digits here.
        return 1.959964 + 2.372272 / freedom
    low = 0.0
    high = math.pi / 2
    for _ in range(60):
        angle = (low + high) / 2
        if _chance_within(angle, freedom) < 0.95:
            low = angle
        else:
            high = angle
    return math.sqrt(freedom) * math.tan(angle)


def _chance_within(angle: float, freedom: int) -> float:
    """P(|T| < √n tan θ), for an angle θ and n degrees of freedom.

    It is I(n − 1) for I(k) = ∫ cosᵏ from 0 to θ, as a share of the same up to π/2. By parts,
    I(k) = I(k − 2) + c(k) sin θ cosᵏ⁻¹ θ, with c(k + 2) = c(k) k / (k + 1).
    """
    if freedom % 2:
        chance = 2 * angle / math.pi
        first = 2
        term = 2 / math.pi * math.sin(angle) * math.cos(angle)
    else:
        chance = 0.0
        first = 1
        term = math.sin(angle)
    for power in range(first, freedom, 2):
        chance += term
        term *= math.cos(angle) ** 2 * power / (power + 1)
    return chance
