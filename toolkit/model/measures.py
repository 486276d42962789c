"""What a backend measures, and what a minute of each costs."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from toolkit.model.arrays import Flags, Floats, Integers

Detail: TypeAlias = Literal["means", "days", "patients"]
DETAILS: tuple[Detail, ...] = ("means", "days", "patients")
TOTALS = ("waiting", "idle", "overtime", "walk_in_waiting", "seen")
#: What only the detail "patients" has: the parts that the host adds, and all.
PEOPLE = ("came", "walked_in", "kinds", "types")
BY_PATIENT = ("waits", "walk_in_waits", *PEOPLE)


@dataclass(frozen=True, eq=False)
class Measures:
    """A day's totals, shaped (candidates,) for the detail "means" and (candidates, days) otherwise."""

    #: Of everyone who came, walk-ins included.
    waiting: Floats
    idle: Floats
    overtime: Floats
    #: The walk-ins' part of `waiting`.
    walk_in_waiting: Floats
    #: Patients seen, walk-ins included.
    seen: Floats
    #: When the last patient leaves. Not for the detail "means".
    finish: Floats | None = None
    #: For the detail "patients": (candidates, people, days), with 0 for those who did not come.
    waits: Floats | None = None
    walk_in_waits: Floats | None = None
    #: The host adds the rest, for the detail "patients". Who came, in the shapes of the two arrays of waits.
    came: Flags | None = None
    walked_in: Flags | None = None
    #: (patients,): each booked patient's type, as an index into `problem.types` and by name. On a day without
    #: types they are 0 and "".
    kinds: Integers | None = None
    types: NDArray[np.str_] | None = None

    def means(self) -> "Measures":
        """The totals of day-by-day measures, averaged over the days."""
        return Measures(*(np.mean(getattr(self, name), axis=1) for name in TOTALS))


@dataclass(frozen=True)
class Weights:
    """The unit costs of a linear cost."""

    waiting: float
    idle: float
    overtime: float
    walk_in_waiting: float
    revenue: float = 0.0

    def cost(self, measures: Measures) -> Floats:
        cost = self.waiting * measures.waiting + self.idle * measures.idle + self.overtime * measures.overtime
        if self.walk_in_waiting != self.waiting:
            cost += (self.walk_in_waiting - self.waiting) * measures.walk_in_waiting
        return cost - self.revenue * measures.seen if self.revenue else cost
