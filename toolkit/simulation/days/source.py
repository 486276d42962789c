"""What the ways of drawing days have in common."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.counter import Counter
from toolkit.model.days import Days
from toolkit.model.schedule import Layout
from toolkit.plugin_host.random_time import RandomTime

# Searches that try many layouts, and the rows of a table, ask for the same days again and again.
CACHED_VALUES = 2**22


# These numbers are part of every seed's meaning: add to them, never change them.
class Purpose(IntEnum):
    """What random numbers are used for. No two purposes share any."""

    SEARCH = 0
    FRESH = 1
    STRATEGY = 2
    REPLAY = 3
    ORDERS = 4
    TRIAL = 5


def generator(seed: int, *key: int) -> np.random.Generator:
    """The generator that this seed has for this key, independent of that for any other."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


class DaySource:
    """An endless row of simulated days, numbered from 0."""

    def __init__(self) -> None:
        self._latest: dict[tuple[Layout, range], Days] = {}

    def draw(self, layout: Layout, start: int, stop: int, threads: int = 1) -> Days:
        """The layout's days from `start` up to `stop`. The latest are kept, if they are few."""
        numbers = range(start, stop)
        days = self._latest.get((layout, numbers))
        if days is None:
            self._latest = {}
            days = self._drawn(layout, numbers, threads)
            if days.service.size <= CACHED_VALUES:
                self._latest = {(layout, numbers): days}
        return days

    def forget(self) -> None:
        """Free the days that are kept."""
        self._latest = {}

    def counter(self, layout: Layout, first_day: int) -> Counter | None:
        """The same days as a formula, if there is one."""
        return None

    def named(self, name: str, time: RandomTime, kinds: Sequence[int], days: range) -> Floats:
        """(patients, days) draws for a model of the day, from the stream of that name."""
        raise NotImplementedError

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        raise NotImplementedError
