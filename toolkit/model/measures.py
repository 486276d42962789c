"""What a backend measures, and what a minute of each costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from toolkit._util.arrays import Flags, Floats, Integers

Detail: TypeAlias = Literal["means", "days", "patients"]
DETAILS: tuple[Detail, ...] = ("means", "days", "patients")
TOTALS = ("waiting", "idle", "overtime", "walk_in_waiting", "seen")
#: What only the detail "patients" has: the parts that no day changes, all that the host adds, and all.
OF_THE_LAYOUT = ("kinds", "types")
PEOPLE = ("came", "walked_in", *OF_THE_LAYOUT)
BY_PATIENT = ("waits", "walk_in_waits", *PEOPLE)


@dataclass(frozen=True, eq=False)
class Measures:
    """A day's totals, shaped (candidates,) for the detail "means" and (candidates, days) otherwise."""

    #: Of everyone who came, walk-ins included.
    waiting: Floats
    #: The doctors' minutes with neither a patient nor a break.
    idle: Floats
    #: The doctors' minutes past the day's end.
    overtime: Floats
    #: The walk-ins' part of `waiting`.
    walk_in_waiting: Floats
    #: Patients seen, walk-ins included.
    seen: Floats
    #: When the last patient leaves. Not for the detail "means".
    finish: Floats | None = None
    #: For the detail "patients": (candidates, people, days), with 0 for those who did not come.
    waits: Floats | None = None
    #: The same for the walk-ins. On a day without any, it has the shape (candidates, 0, days).
    walk_in_waits: Floats | None = None
    #: For the detail "patients", the host adds this and all below. Who came, in the shape of `waits`.
    came: Flags | None = None
    #: Who was there, in the shape of `walk_in_waits`.
    walked_in: Flags | None = None
    #: (patients,): each booked patient's type, as an index into `problem.types`, or 0.
    kinds: Integers | None = None
    #: The same by name, or "" on a day without types.
    types: NDArray[np.str_] | None = None

    def means(self) -> "Measures":
        """The totals of day-by-day measures, averaged over the days."""
        return Measures(*(np.mean(getattr(self, name), axis=1) for name in TOTALS))


@dataclass(frozen=True)
class Weights:
    """The unit costs of a linear cost."""

    #: For a minute of a booked patient's wait.
    waiting: float
    #: For a minute of idle time.
    idle: float
    #: For a minute of overtime.
    overtime: float
    #: For a minute of a walk-in's wait.
    walk_in_waiting: float
    #: Subtracted for each patient who is seen.
    revenue: float = 0.0

    def cost(self, measures: Measures) -> Floats:
        """The measures times their prices, in the measures' shape."""
        cost = self.waiting * measures.waiting + self.idle * measures.idle + self.overtime * measures.overtime
        if self.walk_in_waiting != self.waiting:
            cost += (self.walk_in_waiting - self.waiting) * measures.walk_in_waiting
        return cost - self.revenue * measures.seen if self.revenue else cost


def some_days(measures: Measures, days: slice | Integers, by_patient: bool = True) -> Measures:
    """Day-by-day measures on some of their days, and perhaps without the parts for each patient."""
    parts = {name: values for name, values in vars(measures).items() if by_patient or name not in BY_PATIENT}
    return Measures(
        **{
            name: values if values is None or name in OF_THE_LAYOUT else values[..., days]
            for name, values in parts.items()
        }
    )


def joined_days(batches: Sequence[Measures]) -> Measures:
    """The days of all the batches, in turn. They may differ in their numbers of walk-ins."""

    def joined(name: str) -> Any:
        parts = [getattr(batch, name) for batch in batches]
        if parts[0] is None or name in OF_THE_LAYOUT or len(parts) == 1:
            return parts[0]
        if parts[0].ndim == 3:
            people = max(part.shape[1] for part in parts)
            parts = [
                part
                if part.shape[1] == people
                else np.pad(part, ((0, 0), (0, people - part.shape[1]), (0, 0)))
                for part in parts
            ]
        return np.concatenate(parts, axis=-1)

    return Measures(*map(joined, vars(batches[0])))
