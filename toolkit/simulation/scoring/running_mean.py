"""A mean and its interval, gathered piece by piece."""

import math

from toolkit._util.arrays import Floats
from toolkit.results.estimate import Interval


class RunningMean:
    def __init__(self) -> None:
        self._count, self._mean, self._squares = 0, 0.0, 0.0

    def add(self, values: Floats) -> "RunningMean":
        mean = float(values.mean())
        if not math.isfinite(mean + self._mean):  # One day that is not allowed decides it.
            self._count, self._mean, self._squares = self._count + values.size, math.inf, 0.0
            return self
        shift, count = mean - self._mean, self._count + values.size
        self._squares += float(((values - mean) ** 2).sum()) + shift**2 * self._count * values.size / count
        self._mean += shift * values.size / count
        self._count = count
        return self

    def interval(self) -> Interval:
        freedom = self._count - 1
        return Interval(
            self._mean, student_quantile(freedom) * math.sqrt(self._squares / freedom / self._count)
        )


def student_quantile(freedom: int) -> float:
    if freedom >= 500:  # Two terms of the series are right to five digits here, and spare importing SciPy.
        return 1.959964 + 2.372272 / freedom
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
