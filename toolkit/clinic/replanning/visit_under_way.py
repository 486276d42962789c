"""How long a doctor is still taken up by a visit that has begun."""

from collections.abc import Callable

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.plugin_host.random_time import ServiceTime

# A visit that has outlasted all but this share of its type is taken to end now.
RAREST = 1e-9
# The chances at which the CDF is inverted. They crowd towards both ends.
SHARES = 1 / (1 + np.exp(-np.linspace(-14, 14, 2801)))
BISECTIONS = 44


class Remaining:
    """A distribution: `delay`, plus the rest of `pace` × a service time that has lasted for `elapsed`.

    If the service time has the CDF F and has come to s = elapsed / pace, then the chance that it ends by x is
    1 − (1 − F(x)) / (1 − F(s)). Without a CDF, its atoms or its draws that exceed s are used. Without a
    `service`, it is the delay alone.
    """

    def __init__(
        self, service: ServiceTime | None, pace: float = 1.0, elapsed: float = 0.0, delay: float = 0.0
    ) -> None:
        self._service = service
        self._pace = pace
        self._so_far = elapsed / pace
        self._delay = delay
        # The service times that are still possible, with their chances. For a CDF they are its quantiles.
        self._values = np.array([self._so_far])
        self._chances = np.ones(1)
        # Whether those are true atoms, and not a sample.
        self._is_exact = True
        # For a CDF, the chance of lasting so long.
        self._lasting = 0.0
        #: Whether the visit has lasted longer than its distribution allows.
        self.is_overdue = False
        if service is None:
            return
        if service.only_drawn or (service.atoms is None and not service.has_cdf):
            self._is_exact = False
            self._keep_longer(service.pilot, np.ones(len(service.pilot)))
        elif service.atoms is not None:
            self._keep_longer(*service.atoms)
        else:
            self._lasting = 1 - float(service.cdf(np.array([self._so_far]))[0])
            self.is_overdue = self._lasting < RAREST
            if not self.is_overdue:
                self._values = self._quantiles(service)

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        if self._is_smooth:
            return self._from_now(np.interp(rng.random(shape), SHARES, self._values))
        return self._from_now(rng.choice(self._values, shape, p=self._chances))

    @property
    def cdf(self) -> Callable[[Floats], Floats] | None:
        """The ability `cdf`, which it has only if the service time is smooth."""
        if self._is_smooth:
            return self._cdf
        return None

    def atoms(self) -> tuple[Floats, Floats] | None:
        if self._is_smooth or not self._is_exact:
            return None
        return self._from_now(self._values), self._chances

    @property
    def _is_smooth(self) -> bool:
        return self._lasting >= RAREST

    def _keep_longer(self, values: Floats, chances: Floats) -> None:
        longer = (values > self._so_far) & (chances > 0)
        self.is_overdue = not longer.any()
        if not self.is_overdue:
            self._values = values[longer]
            self._chances = chances[longer] / chances[longer].sum()

    def _from_now(self, whole: Floats) -> Floats:
        # A service time must take some time.
        return np.maximum(self._delay + self._pace * (whole - self._so_far), 1e-6)

    def _cdf(self, minutes: Floats) -> Floats:
        assert self._service is not None
        whole = self._so_far + np.maximum(minutes - self._delay, 0) / self._pace
        return np.asarray(np.clip(1 - (1 - self._service.cdf(whole)) / self._lasting, 0, 1))

    def _quantiles(self, service: ServiceTime) -> Floats:
        """The whole service time at each of `SHARES`, given that it has lasted so long, by bisection."""
        wanted = 1 - self._lasting * (1 - SHARES)
        reach = service.mean
        while service.cdf(np.array([self._so_far + reach]))[0] < wanted[-1] and reach < 1e6 * service.mean:
            reach *= 2
        low = np.full(len(SHARES), self._so_far)
        high = np.full(len(SHARES), self._so_far + reach)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            reached = service.cdf(middle) >= wanted
            low = np.where(reached, low, middle)
            high = np.where(reached, middle, high)
        return high
