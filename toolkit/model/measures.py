"""What a backend or a model measures."""

import copy
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Literal, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.deferred import Deferred, deferrable

Detail: TypeAlias = Literal["means", "days", "patients"]
DETAILS: tuple[Detail, ...] = ("means", "days", "patients")
#: The parts of the measures that every detail has.
TOTALS = ("waiting", "idle", "overtime", "walk_in_waiting", "seen")
#: With them, the total that is there only if patients differ in their prices.
SUMS = (*TOTALS, "priced_waiting")
#: Before its name, this marks one of a model's own measures among the parts.
EXTRA = "extra."
#: The parts that say when things happened. They may be worked out only once they are read.
TIMES = ("appointments", "arrivals", "starts", "finishes", "doctor_finishes", "stage_waiting", "work")
#: The parts that no day changes.
OF_THE_LAYOUT = ("kinds", "types")
#: The parts that the host adds to a backend's measures.
PEOPLE = ("came", "walked_in", *OF_THE_LAYOUT)
#: The parts that only the detail "patients" has.
BY_PATIENT = ("waits", "walk_in_waits", *PEOPLE, *TIMES)
#: The default of a total that only a model of the day may leave out.
LEFT_OUT = cast(Floats, None)


class _NoExtra(dict[str, Floats]):
    """An empty dictionary that a dataclass takes as a default."""

    def __hash__(self) -> int:  # type: ignore[override]
        return 0


_NO_EXTRA: Mapping[str, Floats] = _NoExtra()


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
    walk_in_waiting: Floats = LEFT_OUT
    #: Patients seen, walk-ins included. It is None under a model of the day that does not give it.
    seen: Floats = LEFT_OUT
    #: When the last patient leaves, plus any turnover. Not for the detail "means".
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
    _: KW_ONLY
    #: A model's own measures by name, each in the shape of `waiting`.
    extra: Mapping[str, Floats] = deferrable(_NO_EXTRA)
    #: If patients differ in their prices: the sum over the booked patients of each one's price × their wait.
    priced_waiting: Floats | None = None
    #: For the detail "patients", as all below are: each booked patient's time, in the shape of `waits`.
    appointments: Floats | None = deferrable(None)
    #: When each came, which is below 0 for one who came before the opening. This and the next two are 0 for
    #: those who did not come.
    arrivals: Floats | None = deferrable(None)
    #: When each one's consultation began.
    starts: Floats | None = deferrable(None)
    #: When it ended. The turnover follows.
    finishes: Floats | None = deferrable(None)
    #: (candidates, doctors, days): each doctor's last finish with its turnover, or 0 if they saw nobody.
    doctor_finishes: Floats | None = deferrable(None)
    #: (candidates, stages + 1, days): the part of `waiting` before each stage, and then before the doctor.
    stage_waiting: Floats | None = deferrable(None)
    #: (candidates, days): the doctors' minutes of consultation and turnover.
    work: Floats | None = deferrable(None)

    def means(self) -> "Measures":
        """The totals of day-by-day measures, averaged over the days."""
        parts = {"finish": None, **without_patients(self)}
        for name, values in daily_parts(self).items():
            if name not in parts and np.asarray(values).dtype.kind in "biuf":
                parts[name] = np.mean(values, axis=-1)
        return with_parts(self, parts)


_OWN_PARTS = tuple(field.name for field in dataclasses.fields(Measures))


def own_measures(measures: Measures) -> Mapping[str, Floats]:
    """A model's own measures. A backend's subclass may have something else by the name of `extra`."""
    extra = getattr(measures, "extra", None)
    return extra if isinstance(extra, dict) else _NO_EXTRA


def totals_of(measures: Measures) -> dict[str, Floats]:
    """The totals that these measures have, and a model's own, by the names that `with_parts` takes."""
    found = {name: getattr(measures, name) for name in SUMS if getattr(measures, name) is not None}
    return found | {EXTRA + name: values for name, values in own_measures(measures).items()}


def with_parts(measures: Measures, parts: Mapping[str, object]) -> Measures:
    """A copy in which these parts are replaced.

    A backend may return a subclass with a constructor of its own, or with attributes that are no fields.
    `dataclasses.replace` would fail on the first and lose the second.
    """
    if own_measures(measures):
        parts = _with_extra_gathered(measures, parts)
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


def _with_extra_gathered(measures: Measures, parts: Mapping[str, object]) -> dict[str, object]:
    extra = {name: parts.get(EXTRA + name, values) for name, values in measures.extra.items()}
    return {"extra": extra} | {name: values for name, values in parts.items() if not name.startswith(EXTRA)}


def plain(measures: Measures) -> Measures:
    """The measures without all that a subclass adds."""
    if type(measures) is Measures:
        return measures
    parts = {name: getattr(measures, name) for name in _OWN_PARTS if name not in (*TIMES, "extra")}
    return Measures(**parts, extra=own_measures(measures))


def daily_parts(measures: Measures) -> dict[str, Floats]:
    """The arrays of day-by-day measures whose last axis counts the days, with those that a subclass adds.

    Times that are not worked out yet are left out.
    """
    days = np.shape(measures.waiting)[-1:]
    deferred = _deferred(measures)
    found: dict[str, Floats] = {}
    for name in (*_OWN_PARTS, *_added_names(measures)):
        if name in (*OF_THE_LAYOUT, *deferred):
            continue
        values = getattr(measures, name, None)
        if _has_days(values, days):
            found[name] = cast(Floats, values)
    return found | totals_of(measures)


def some_days(measures: Measures, days: slice | Integers, by_patient: bool = True) -> Measures:
    """Day-by-day measures on some of their days, and perhaps without the parts for each patient."""
    parts: dict[str, object] = {}
    if not by_patient:
        parts = without_patients(measures)
    for name, values in daily_parts(measures).items():
        parts.setdefault(name, values[..., days])
    for name, later in _deferred(measures).items():
        parts.setdefault(name, Deferred(partial(_days_of, later, days)))
    return with_parts(measures, parts)


def without_patients(measures: Measures) -> dict[str, object]:
    """The changes that take away the parts for each patient. A subclass may use the times' names itself."""
    if type(measures) is Measures:
        return dict.fromkeys(BY_PATIENT)
    return dict.fromkeys(name for name in BY_PATIENT if name not in TIMES or name in _deferred(measures))


def joined_days(batches: Sequence[Measures]) -> Measures:
    """The days of all the batches, in turn. A part that has no days is the first batch's."""
    if len(batches) == 1:
        return batches[0]
    by_batch = [daily_parts(batch) for batch in batches]
    joined: dict[str, object] = {}
    for name in by_batch[0]:
        if all(name in parts for parts in by_batch):
            joined[name] = _joined([parts[name] for parts in by_batch])
    for name in _deferred(batches[0]):
        joined[name] = Deferred(partial(_joined_later, [_deferred(batch)[name] for batch in batches]))
    return with_parts(batches[0], joined)


def _deferred(measures: Measures) -> dict[str, Deferred[Floats]]:
    return {name: values for name, values in vars(measures).items() if type(values) is Deferred}


def _has_days(values: object, days: tuple[int, ...]) -> bool:
    """It looks only at the type of what is no array, since a stand-in would count any more as a use."""
    return issubclass(type(values), np.ndarray) and np.shape(cast(Floats, values))[-1:] == days


def _days_of(later: Callable[[], Floats | None], days: slice | Integers) -> Floats | None:
    values = later()
    return None if values is None else values[..., days]


def _joined_later(parts: Sequence[Callable[[], Floats | None]]) -> Floats | None:
    found = [values for later in parts if (values := later()) is not None]
    return _joined(found) if len(found) == len(parts) else None


def _joined(arrays: list[Floats]) -> Floats:
    if arrays[0].ndim == 3:
        # Batches may differ in their numbers of walk-ins, so the smaller ones get rows of zeros.
        people = max(array.shape[1] for array in arrays)
        arrays = [_padded_to(array, people) for array in arrays]
    return np.concatenate(arrays, axis=-1)


def _padded_to(array: Floats, people: int) -> Floats:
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
