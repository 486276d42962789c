"""A time that is drawn from one of several distributions, picked by chance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit import DistributionBase, Floats, RandomTime, SettingError, check


@dataclass(frozen=True)
class Mixture(DistributionBase):
    """Each draw comes from one of the `parts`, with chances in proportion to the `weights`, if any."""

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
    def _used(self) -> list[tuple[float, RandomTime]]:
        """Each part that can be drawn, with its chance."""
        weights = [check.number("weights", each) for each in self.weights or [1] * len(self.parts)]
        times = [RandomTime(part, f"the mixture's parts[{place}]") for place, part in enumerate(self.parts)]
        return [(weight / sum(weights), time) for weight, time in zip(weights, times, strict=True) if weight]

    @cached_property
    def mean(self) -> float | None:
        means = [(chance, time.stated_moments[0]) for chance, time in self._used]
        known = [chance * mean for chance, mean in means if mean is not None]
        return sum(known) if len(known) == len(means) else None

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
        return min(
            (time.lowest for _, time in self._used if time.lowest is not None and time.lowest < 0),
            default=None,
        )

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        picked = rng.choice(len(self._used), shape, p=[chance for chance, _ in self._used])
        draws = np.empty(shape)
        for place, (_, time) in enumerate(self._used):
            if count := np.count_nonzero(picked == place):
                draws[picked == place] = time.sample(rng, (int(count),))
        return draws

    @property
    def cdf(self) -> Callable[[Floats], Floats] | None:  # type: ignore[override]
        """It has one only if each part has a CDF or atoms that match its draws."""
        known = all((time.has_cdf or time.atoms) and not time.only_drawn for _, time in self._used)
        return self._cdf if known else None

    def atoms(self) -> tuple[Floats, Floats] | None:
        found = [
            (time.atoms[0], chance * time.atoms[1])
            for chance, time in self._used
            if time.atoms and not time.only_drawn
        ]
        if len(found) < len(self._used):
            return None
        values, places = np.unique(np.concatenate([values for values, _ in found]), return_inverse=True)
        return values, np.bincount(places, np.concatenate([chances for _, chances in found])).astype(float)

    def _cdf(self, minutes: Floats) -> Floats:
        return np.asarray(sum(chance * time.share_up_to(minutes) for chance, time in self._used))
