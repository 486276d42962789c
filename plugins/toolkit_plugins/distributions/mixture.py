"""A time that is drawn from one of several distributions, picked by chance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toolkit import SettingError
from toolkit.plugin import DistributionBase, Floats, RandomTime, check


class _Part(NamedTuple):
    chance: float
    time: RandomTime


@dataclass(frozen=True)
class Mixture(DistributionBase):
    """Each draw comes from one of the `parts`, with chances in proportion to the `weights`, if any.

    mean     = the sum of chance × mean over the parts
    variance = the sum of chance × (sd² + (mean - the mixture's mean)²)
    cdf      = the sum of chance × cdf
    """

    parts: Sequence[object]
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if not check.items("parts", self.parts, "[{name:gamma,mean:8},{name:gamma,mean:25}]"):
            raise SettingError("parts", self.parts, "it must list at least one distribution.")
        if self.weights is not None and len(self.weights) != len(self.parts):
            raise SettingError(
                "weights", self.weights, f"there are {len(self.parts)} parts. Give one for each."
            )
        if any(time.draws_whole_days for _, time in self._used):
            raise SettingError(
                "parts", self.parts, "one of them draws whole days, which a mixture cannot do."
            )
        if not self._used:
            raise SettingError("weights", self.weights, "at least one must be above 0.")

    @cached_property
    def _used(self) -> list[_Part]:
        """Each part that can be drawn."""
        weights = [1.0] * len(self.parts)
        if self.weights is not None:
            weights = [check.number("weights", weight) for weight in self.weights]
        used = []
        for place, (part, weight) in enumerate(zip(self.parts, weights, strict=True)):
            time = RandomTime(part, f"the mixture's parts[{place}]")
            if weight:
                used.append(_Part(weight / sum(weights), time))
        return used

    @cached_property
    def mean(self) -> float | None:
        terms = []
        for chance, time in self._used:
            mean, _ = time.stated_moments
            if mean is None:
                return None
            terms.append(chance * mean)
        return sum(terms)

    @cached_property
    def sd(self) -> float | None:
        variance = 0.0
        for chance, time in self._used:
            mean, sd = time.stated_moments
            if mean is None or sd is None or self.mean is None:
                return None
            variance += chance * (sd**2 + (mean - self.mean) ** 2)
        return math.sqrt(variance)

    @property
    def signed(self) -> bool:
        return any(time.signed for _, time in self._used)

    @property
    def lowest(self) -> float | None:
        negative = [time.lowest for _, time in self._used if time.lowest is not None and time.lowest < 0]
        return min(negative, default=None)

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        picked = rng.choice(len(self._used), shape, p=[chance for chance, _ in self._used])
        draws = np.empty(shape)
        for place, (_, time) in enumerate(self._used):
            count = np.count_nonzero(picked == place)
            if count:
                draws[picked == place] = time.sample(rng, (int(count),))
        return draws

    @property
    def cdf(self) -> Callable[[Floats], Floats] | None:  # type: ignore[override]
        """It has one only if each part has a CDF or atoms that match its draws."""
        for _, time in self._used:
            if time.only_drawn or not (time.has_cdf or time.atoms):
                return None
        return self._cdf

    def atoms(self) -> tuple[Floats, Floats] | None:
        values = []
        chances = []
        for chance, time in self._used:
            if not time.atoms or time.only_drawn:
                return None
            values.append(time.atoms[0])
            chances.append(chance * time.atoms[1])
        distinct, places = np.unique(np.concatenate(values), return_inverse=True)
        return distinct, np.bincount(places, np.concatenate(chances)).astype(float)

    def _cdf(self, minutes: Floats) -> Floats:
        return np.asarray(sum(chance * time.share_up_to(minutes) for chance, time in self._used))
