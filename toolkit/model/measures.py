"""What a backend measures, and what a minute of each costs."""

import copy
import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from toolkit._util.arrays import Flags, Floats, Integers

Detail: TypeAlias = Literal["means", "days", "patients"]
DETAILS: tuple[Detail, ...] = ("means", "days", "patients")
#: The parts of the measures that every detail has.
TOTALS = ("waiting", "idle", "overtime", "walk_in_waiting", "seen")
#: The parts that no day changes.
OF_THE_LAYOUT = ("kinds", "types")
#: The parts that the host adds to a backend's measures.
PEOPLE = ("came", "walked_in", *OF_THE_LAYOUT)
#: The parts that only the detail "patients" has.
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
        parts = dict.fromkeys(("finish", *BY_PATIENT))
        for name, values in daily_parts(self).items():
            if name not in parts and np.asarray(values).dtype.kind in "biuf":
                parts[name] = np.mean(values, axis=-1)
        return with_parts(self, parts)


_OWN_PARTS = tuple(field.name for field in dataclasses.fields(Measures))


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
        if self.revenue:
            return cost - self.revenue * measures.seen
        return cost


def with_parts(measures: Measures, parts: Mapping[str, object]) -> Measures:
    """A copy in which these parts are replaced.

    A backend may return a subclass with a constructor of its own, or with attributes that are no fields.
    `dataclasses.replace` would fail on the first and lose the second.
    """
    if type(measures) is Measures:  # A search comes here for every batch, and this is quicker than copying.
        changed = object.__new__(Measures)
        vars(changed).update(vars(measures), **parts)
        return changed
    changed = copy.copy(measures)
    for name in _cached_names(measures):
        del vars(changed)[name]  # It was worked out from the old parts.
    for name, values in parts.items():
        object.__setattr__(changed, name, values)
    return changed


def plain(measures: Measures) -> Measures:
    """The measures without all that a subclass adds."""
    if type(measures) is Measures:
        return measures
    return Measures(*(getattr(measures, name) for name in _OWN_PARTS))


def daily_parts(measures: Measures) -> dict[str, NDArray[Any]]:
    """The arrays of day-by-day measures whose last axis counts the days, with those that a subclass adds."""
    days = np.shape(measures.waiting)[-1:]
    found = {}
    for name in _OWN_PARTS:
        values = getattr(measures, name)
        if values is not None and name not in OF_THE_LAYOUT:
            found[name] = values
    for name in _added_names(measures):
        values = getattr(measures, name, None)
        if isinstance(values, np.ndarray) and values.shape[-1:] == days:
            found[name] = values
    return found


def some_days(measures: Measures, days: slice | Integers, by_patient: bool = True) -> Measures:
    """Day-by-day measures on some of their days, and perhaps without the parts for each patient."""
    parts: dict[str, object] = {}
    if not by_patient:
        parts = dict.fromkeys(BY_PATIENT)
    for name, values in daily_parts(measures).items():
        if name not in parts:
            parts[name] = values[..., days]
    return with_parts(measures, parts)


def joined_days(batches: Sequence[Measures]) -> Measures:
    """The days of all the batches, in turn. A part that has no days is the first batch's."""
    if len(batches) == 1:
        return batches[0]
    by_batch = [daily_parts(batch) for batch in batches]
    joined = {}
    for name in by_batch[0]:
        if all(name in parts for parts in by_batch):
            joined[name] = _joined([parts[name] for parts in by_batch])
    return with_parts(batches[0], joined)


def _joined(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    if arrays[0].ndim == 3:
        # Batches may differ in their numbers of walk-ins, so the smaller ones get rows of zeros.
        people = max(array.shape[1] for array in arrays)
        arrays = [_with_people(array, people) for array in arrays]
    return np.concatenate(arrays, axis=-1)


def _with_people(array: NDArray[Any], people: int) -> NDArray[Any]:
    if array.shape[1] == people:
        return array
    return np.pad(array, ((0, 0), (0, people - array.shape[1]), (0, 0)))


def _added_names(measures: Measures) -> list[str]:
    """The fields and the attributes that a subclass adds."""
    names = dict.fromkeys([*measures.__dataclass_fields__, *vars(measures)])
    cached = _cached_names(measures)
    return [name for name in names if name not in _OWN_PARTS and name not in cached]


def _cached_names(measures: Measures) -> list[str]:
    cls = type(measures)
    if cls is Measures:
        return []
    return [name for name in vars(measures) if isinstance(getattr(cls, name, None), cached_property)]
