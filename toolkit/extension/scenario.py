"""All that a backend is told."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from toolkit.extension.random_time import ServiceTime
from toolkit.model.arrays import Floats
from toolkit.model.days import Days
from toolkit.model.measures import Detail, Measures
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout

#: Days are drawn this many at a time, so pieces that are multiples of it waste no draws.
DAY_TILE = 512
CHUNK_VALUES = 2**20


@dataclass(frozen=True, eq=False)
class Scenario:
    """One layout of one problem, on `day_count` days that are drawn only when a backend asks for them."""

    problem: Problem
    layout: Layout
    needs: Detail
    day_count: int
    threads: int
    #: By type, as `layout.kinds` counts them.
    services: tuple[ServiceTime, ...]
    no_shows: tuple[float, ...]
    #: The days from a first index up to a second.
    draw: Callable[[int, int], Days]
    #: True if this is all the simulating that the run will do, so that a backend's start may not repay.
    one_pass: bool = False

    @cached_property
    def days(self) -> Days:
        return self.draw(0, self.day_count)

    def chunks(self) -> Iterator[tuple[slice, Days]]:
        """The same days in pieces, for a backend that keeps only a digest of them."""
        step = max(1, CHUNK_VALUES // (len(self.layout.kinds) * DAY_TILE)) * DAY_TILE
        for start in range(0, self.day_count, step):
            stop = min(start + step, self.day_count)
            yield slice(start, stop), self.draw(start, stop)

    @cached_property
    def show_rates(self) -> Floats:
        """Each booked patient's chance of coming."""
        return np.take(1 - np.array(self.no_shows, dtype=float), self.layout.kinds)

    @cached_property
    def mean_work(self) -> Floats:
        """Each booked patient's expected minutes with the doctor."""
        means: Floats = np.take([service.mean for service in self.services], self.layout.kinds)
        return self.show_rates * means


def with_people(measures: Measures, scenario: Scenario) -> Measures:
    """Add who came and their types, in the detail "patients". The candidates share them, as views."""
    if scenario.needs != "patients":
        return measures
    days, kinds, batch = scenario.days, np.array(scenario.layout.kinds), len(measures.waiting)
    names = np.array([kind.name for kind in scenario.problem.types or ()] or [""])
    return replace(
        measures,
        came=np.broadcast_to(days.came, (batch, *days.came.shape)),
        walked_in=np.broadcast_to(days.walked_in, (batch, *days.walked_in.shape)),
        kinds=kinds,
        types=names[kinds],
    )
