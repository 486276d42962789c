"""How long a doctor is still taken up by a visit that has begun."""

from collections.abc import Callable

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.plugin_host.random_time import ServiceTime

# A visit that has outlasted all but this share of its kind is taken to end now.
RAREST = 1e-9
# The chances at which the CDF is inverted. They crowd towards both ends.
SHARES = 1 / (1 + np.exp(-np.linspace(-14, 14, 2801)))


class Remaining:
    """A distribution: `delay`, plus the rest of `pace` × a service time that has lasted for `elapsed`."""

    def __init__(
        self, service: ServiceTime | None, pace: float = 1.0, elapsed: float = 0.0, delay: float = 0.0
    ) -> None:
        self._service, self._pace, self._so_far, self._delay = service, pace, elapsed / pace, delay
        self._values, self._chances = np.array([self._so_far]), np.ones(1)
        self._lasting, self._is_exact = 0.0, True
        #: Whether the visit has lasted longer than its distribution allows.
        self.is_overdue = False
        if service is None:
            return
        if service.has_cdf and service.atoms is None and not service.only_drawn:
            self._lasting = 1 - float(service.cdf(np.array([self._so_far]))[0])
            self.is_overdue = self._lasting < RAREST
            self._values = self._values if self.is_overdue else self._quantiles(service)
            return
        known = None if service.only_drawn else service.atoms
        values, chances = known or (service.pilot, np.ones(len(service.pilot)))
        longer = (values > self._so_far) & (chances > 0)
        self.is_overdue = not longer.any()
        if longer.any():
            self._values, self._chances = values[longer], chances[longer] / chances[longer].sum()
        self._is_exact = known is not None

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        if self._is_smooth:
            return self._from_now(np.interp(rng.random(shape), SHARES, self._values))
        return self._from_now(rng.choice(self._values, shape, p=self._chances))

    @property
    def cdf(self) -> Callable[[Floats], Floats] | None:
        return self._cdf if self._is_smooth else None

    def atoms(self) -> tuple[Floats, Floats] | None:
        return (
            (self._from_now(self._values), self._chances) if self._is_exact and not self._is_smooth else None
        )

    @property
    def _is_smooth(self) -> bool:
        return self._lasting >= RAREST

    def _from_now(self, whole: Floats) -> Floats:
        # A service time must take some time.
        return np.maximum(self._delay + self._pace * (whole - self._so_far), 1e-6)

    def _cdf(self, minutes: Floats) -> Floats:
        assert self._service is not None
        whole = self._so_far + np.maximum(minutes - self._delay, 0) / self._pace
        return np.asarray(np.clip(1 - (1 - self._service.cdf(whole)) / self._lasting, 0, 1))

    def _quantiles(self, service: ServiceTime) -> Floats:
        wanted, reach = 1 - self._lasting * (1 - SHARES), service.mean
        while service.cdf(np.array([self._so_far + reach]))[0] < wanted[-1] and reach < 1e6 * service.mean:
            reach *= 2
        low, high = np.full(len(SHARES), self._so_far), np.full(len(SHARES), self._so_far + reach)
        for _ in range(44):
            reached = service.cdf(middle := (low + high) / 2) >= wanted
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high
