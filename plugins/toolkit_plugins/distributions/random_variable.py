"""SciPy's newer distribution objects, such as Uniform and Mixture, under the older ones' method names."""

from typing import Any

import numpy as np

from toolkit.plugin import Floats


def is_random_variable(given: object) -> bool:
    """Whether this is one of those objects. They share no public base class, so their methods must tell."""
    has_methods = all(hasattr(given, name) for name in ("standard_deviation", "icdf", "support", "sample"))
    return has_methods and not isinstance(given, type)


class RandomVariable:
    """It stands both for a family and for its frozen distribution."""

    shapes = None

    def __init__(self, variable: Any) -> None:
        self._variable = variable
        self.mean = variable.mean
        self.std = variable.standard_deviation
        self.median = variable.median
        self.support = variable.support
        self.pmf = getattr(variable, "pmf", None)
        # The continuous ones have a pmf too, and some of those never return.
        self.discrete = any("Discrete" in cls.__name__ for cls in type(variable).__mro__)

    def __call__(self) -> "RandomVariable":
        """Freezing changes nothing, since it has its parameters already."""
        return self

    def rvs(self, size: tuple[int, ...], random_state: np.random.Generator) -> Floats:
        return np.asarray(self._variable.sample(size, rng=random_state))

    def cdf(self, minutes: Floats) -> Floats:
        # Between whole numbers, a discrete one's CDF is a smooth curve and no step.
        if self.discrete:
            minutes = np.floor(minutes)
        return np.asarray(self._variable.cdf(minutes))
