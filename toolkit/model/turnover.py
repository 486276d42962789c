"""`problem.turnover`, as a change to the service time."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from toolkit._util.arrays import Floats

if TYPE_CHECKING:
    from toolkit.plugin_host.random_time import ServiceTime


class WithTurnover:
    """The distribution of a visit plus the minutes of work that follow it. It can do what the visit's can."""

    def __init__(self, visit: "ServiceTime", minutes: float) -> None:
        self._visit = visit
        self._minutes = minutes
        self.__name__ = visit.plugin.name
        self.mean = visit.mean + minutes
        self.sd = np.inf if visit.endless_variance else visit.sd
        self.lowest = (visit.lowest or 0.0) + minutes
        self.thread_safe = visit.is_thread_safe
        if visit.draws_whole_days:
            self.sample_days = self._sample_days
        if visit.has_cdf:
            self.cdf = partial(_later_cdf, visit, minutes)

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self._visit.sample(rng, shape) + self._minutes

    def atoms(self) -> tuple[Floats, Floats] | None:
        if self._visit.atoms is None:
            return None
        values, chances = self._visit.atoms
        return values + self._minutes, chances

    def _sample_days(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self._visit.sample_days(rng, shape) + self._minutes


def _later_cdf(visit: "ServiceTime", minutes: float, times: Floats) -> Floats:
    return np.where(times < minutes, 0.0, visit.cdf(np.maximum(times - minutes, 0)))
