"""A way of booking whose order of types, and even whose times, may differ from day to day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit.model.schedule import Schedule, tidy
from toolkit.simulation.days.source import Purpose, generator
from toolkit.simulation.setup import Setup


@dataclass(frozen=True, eq=False)
class Bookings:
    """The rows of each array take turns, each for an equal stretch of the days."""

    #: (rows, patients). The first row is the usual one.
    starts: Floats
    end: float
    #: (rows, patients): the types by their numbers. None stands for no special order.
    orders: Integers | None = None

    @classmethod
    def of(cls, setup: Setup, schedule: Schedule) -> "Bookings":
        """The same schedule on every day."""
        starts = np.repeat(np.array(schedule.starts, dtype=float), schedule.patients)
        order = setup.population.layout_of(schedule).kinds
        return cls(starts[None], schedule.end, np.array([order]))

    @property
    def patients(self) -> int:
        return int(self.starts.shape[1])

    def usual_schedule(self, sequence: tuple[str, ...] | None) -> Schedule:
        """The usual times, with a block for each patient."""
        times = [tidy(time) for time in (*self.starts[0], self.end)]
        return Schedule(tuple(np.diff(times).tolist()), (1,) * self.patients, sequence)


def shuffled(order: Sequence[int], seed: int, count: int) -> Integers:
    """(count, patients): random orders of the same types."""
    return generator(seed, Purpose.ORDERS).permuted(np.tile(np.array(order), (count, 1)), axis=1)


def rows_for(orders: Integers) -> Integers:
    """For each place in each order, which of the patients it gets, if those are sorted by type."""
    return np.argsort(np.argsort(orders, axis=-1, kind="stable"), axis=-1)
