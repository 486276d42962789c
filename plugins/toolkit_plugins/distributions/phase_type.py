"""The two-moment fit that the literature's exact solvers use (Tijms, 1994)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.distributions.skewed import Skewed


class _Branches(NamedTuple):
    """Two Erlang distributions. Each array has an entry for each."""

    chances: Floats
    phases: Floats
    #: The mean minutes of one phase.
    minutes: Floats


@dataclass(frozen=True)
class PhaseType(Skewed):
    """Below a CV of 1, two neighbouring Erlangs with one rate. Above, exponentials with balanced means.

    With c² = (sd / mean)² at most 1, let k = floor(1 / c²) + 1. A time has k - 1 phases with the chance

        p = (k c² - sqrt(k (1 + c² - k c²))) / (1 + c²),

    and else k. Each phase is exponential with the mean `mean` / (k - p). With c² above 1, a time is
    exponential with the mean `mean` / (2 p), where the two chances are

        p = (1 ± sqrt((c² - 1) / (c² + 1))) / 2.
    """

    thread_safe = True
    # It is so like the gamma that chance would decide which of them a log fits better.
    ranked = False

    @cached_property
    def _branches(self) -> _Branches:
        squared_cv = self._relative_variance
        if squared_cv > 1:
            root = math.sqrt((squared_cv - 1) / (squared_cv + 1))
            chances = np.array([1 + root, 1 - root]) / 2
            return _Branches(chances, phases=np.ones(2), minutes=self.mean / (2 * chances))
        phases = math.floor(1 / squared_cv) + 1
        root = math.sqrt(max(0.0, phases * (1 + squared_cv - phases * squared_cv)))
        shorter = (phases * squared_cv - root) / (1 + squared_cv)
        shorter = min(max(shorter, 0.0), 1.0)  # Rounding may put it just outside.
        return _Branches(
            chances=np.array([shorter, 1 - shorter]),
            phases=np.array([phases - 1.0, phases]),
            minutes=np.full(2, self.mean / (phases - shorter)),
        )

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        chances, phases, minutes = self._branches
        branch = (rng.random(shape) >= chances[0]).astype(np.intp)
        return np.asarray(rng.gamma(phases[branch], minutes[branch]))

    def cdf(self, minutes: Floats) -> Floats:
        from scipy.special import gammainc

        branches = zip(*self._branches, strict=True)
        return np.asarray(
            sum(chance * gammainc(phases, np.maximum(minutes, 0) / each) for chance, phases, each in branches)
        )
