"""The two-moment fit that the literature's exact solvers use (Tijms, 1994)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit import Floats
from toolkit_plugins.distributions.skewed import Skewed


@dataclass(frozen=True)
class PhaseType(Skewed):
    """Below a CV of 1, two neighbouring Erlangs with one rate. Above, exponentials with balanced means."""

    thread_safe = True
    # It is so like the gamma that chance would decide which of them a log fits better.
    ranked = False

    @cached_property
    def _branches(self) -> tuple[Floats, Floats, Floats]:
        """The chances, the phases and the mean minutes of a phase, for each of the two."""
        spread = self._relative_variance
        if spread > 1:
            root = math.sqrt((spread - 1) / (spread + 1))
            chances = np.array([1 + root, 1 - root]) / 2
            return chances, np.ones(2), self.mean / (2 * chances)
        phases = math.floor(1 / spread) + 1
        root = math.sqrt(max(0.0, phases * (1 + spread - phases * spread)))
        shorter = min(max((phases * spread - root) / (1 + spread), 0.0), 1.0)
        each = self.mean / (phases - shorter)
        return np.array([shorter, 1 - shorter]), np.array([phases - 1.0, phases]), np.full(2, each)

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
