"""The people of a day: how long they take, whether they come, and when."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from toolkit._util.errors import InputError
from toolkit.model.features import Draws, day_fields
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem
from toolkit.model.rules.orders import feasible_order
from toolkit.model.schedule import Layout, Schedule
from toolkit.plugin_host import defaults
from toolkit.plugin_host.random_time import Delay, RandomTime, ServiceTime
from toolkit.plugin_host.resolving import built, built_in_class

Time = TypeVar("Time", bound=RandomTime)
Holder = TypeVar("Holder", Problem, PatientType)

_DAY = "problem"


@dataclass(frozen=True, eq=False)
class _Change:
    """A feature that changes the draws, with the value that the day or a type gives it."""

    key: str
    draws: Draws
    value: object


class Population:
    """What is drawn for each type of patient. A problem without types has the one type 0.

    The distributions here include every feature that changes them. Both samplings, the backends and the mean
    work take them from here alone.
    """

    def __init__(self, problem: Problem, distribution: object) -> None:
        # The distributions as the settings give them, by their keys.
        self._given: dict[str, RandomTime] = {}
        self._changed_times: dict[tuple[RandomTime, _Change], Any] = {}
        self._found_order: tuple[Problem, Layout] | None = None
        self._untyped: Layout | None = None
        service = ServiceTime(distribution)
        #: The setting `distribution`, before any feature changes it.
        self.given_service = service
        lateness = self._resolved(RandomTime, f"{_DAY}.lateness", problem.lateness)
        changes = self._changes(_DAY, problem)

        #: For walk-ins, and for every type without a service time of its own.
        self.service = self._service(service, changes)
        #: For every type without a lateness of its own.
        self.lateness = self._lateness(lateness, changes)
        self.names = tuple(patient_type.name for patient_type in problem.types or ())
        services = []
        latenesses = []
        no_shows = []
        for index, own in enumerate(problem.types or [PatientType("", 0)]):
            key = _type_key(index)
            own_service = self._resolved(ServiceTime, f"{key}.service", own.service)
            own_lateness = self._resolved(RandomTime, f"{key}.lateness", own.lateness)
            no_show = problem.no_show if own.no_show is None else own.no_show
            own_changes = changes | self._changes(key, own)
            services.append(self._service(own_service or service, own_changes))
            latenesses.append(self._lateness(own_lateness or lateness, own_changes))
            no_shows.append(_no_show(no_show, own_changes))
        #: These three are by type. A lateness of None stands for punctual patients.
        self.services = tuple(services)
        self.latenesses = tuple(latenesses)
        self.no_shows = tuple(no_shows)

        stages = []
        for index, stage in enumerate(problem.stages or ()):
            key = _stage_key(index)
            self._given[key] = time = ServiceTime(stage.service, key)
            stages.append(time)
        #: Each stage's service time.
        self.stages = tuple(stages)
        #: When a doctor starts, or None if all are punctual.
        self.doctor_lateness = self._doctor_lateness(problem)

    @property
    def given_services(self) -> list[ServiceTime]:
        """The service times as the settings give them, before any feature changes them."""
        own = [time for time in self._given.values() if type(time) is ServiceTime]
        return [*own, self.given_service]

    def layout(self, problem: Problem) -> Layout:
        """The problem's own blocks and order.

        Without a sequence, the type with the smallest variance comes first, as far as the rules allow.
        """
        if problem.types is None:
            return self._without_types(problem.block_sizes)
        if problem.sequence is not None:
            return Layout(problem.block_sizes, tuple(map(self.names.index, problem.sequence)))
        order = []
        for index in sorted(range(len(self.names)), key=lambda index: self.services[index].sd):
            order += [index] * problem.types[index].count
        if not problem.has_rules:
            return Layout(problem.block_sizes, tuple(order))
        if self._found_order is None or self._found_order[0] is not problem:  # Finding one may take a while.
            found = feasible_order(problem, Layout(problem.block_sizes, tuple(order)))
            self._found_order = (problem, found)
        return self._found_order[1]

    def layout_of(self, schedule: Schedule) -> Layout:
        """The schedule's blocks and order."""
        if not self.names:
            return self._without_types(schedule.patients)
        if schedule.sequence is None or not set(schedule.sequence) <= set(self.names):
            raise InputError(f"The schedule needs a sequence of the types {', '.join(self.names)}.")
        return Layout(schedule.patients, tuple(map(self.names.index, schedule.sequence)))

    def sequence(self, layout: Layout) -> tuple[str, ...] | None:
        """The names of the layout's types in booked order, or None on a day without types."""
        if not self.names:
            return None
        return tuple(self.names[index] for index in layout.kinds)

    def pooled(self, layout: Layout) -> tuple[float, float]:
        """The mean and standard deviation of the service time of a patient picked at random.

        With each type's share p, the mean is μ = Σ p·mean, and the variance is Σ p·(sd² + (mean − μ)²).
        """
        counts = Counter(layout.kinds)
        shares = np.array(list(counts.values())) / len(layout.kinds)
        means, sds = np.array([(self.services[index].mean, self.services[index].sd) for index in counts]).T
        mean = float(shares @ means)
        return mean, math.sqrt(shares @ (sds**2 + (means - mean) ** 2))

    def expected_work(self, problem: Problem, layout: Layout) -> float:
        """The mean minutes of consultation in a day, those of the walk-ins included."""
        means = np.take([service.mean for service in self.services], layout.kinds)
        shows = 1 - np.take(self.no_shows, layout.kinds)
        booked = float(shows @ problem.paced(means, problem.paces(len(means))))
        return booked + problem.expected_walk_ins * self.service.mean

    def described(self, problem: Problem) -> Problem:
        """The problem with each distribution as a plain dictionary, fit to be saved."""
        parts: dict[str, object] = {}
        if problem.types is not None:
            types = enumerate(problem.types)
            parts["types"] = [self._described(_type_key(index), each) for index, each in types]
        if problem.stages is not None:
            stages = zip(problem.stages, self.stages, strict=True)
            parts["stages"] = [replace(stage, service=time.plugin.describe()) for stage, time in stages]
        return self._described(_DAY, problem, **parts)

    def _doctor_lateness(self, problem: Problem) -> ServiceTime | None:
        if "doctor_lateness" not in problem.features:
            return None
        key = f"{_DAY}.doctor_lateness"
        given = problem.doctor_lateness
        if isinstance(given, Real):
            return Delay(built(built_in_class("distribution", defaults.FIXED), {"mean": given}, key), key)
        return self._resolved(Delay, key, given)

    def _without_types(self, sizes: tuple[int, ...]) -> Layout:
        """The latest is kept, since a large one is slow to build."""
        layout = self._untyped
        if layout is None or layout.patients != sizes:
            layout = Layout(sizes, (0,) * sum(sizes))
            self._untyped = layout
        return layout

    def _described(self, key: str, holder: Holder, **changes: Any) -> Holder:
        for name in day_fields(holder).by_name:
            time = self._given.get(f"{key}.{name}")
            if time is not None:
                changes[name] = time.plugin.describe()
        return replace(holder, **changes)

    def _resolved(self, cls: type[Time], key: str, given: object) -> Time | None:
        if given is None:
            return None
        time = cls(given, key)
        self._given[key] = time
        return time

    def _changes(self, key: str, holder: Problem | PatientType) -> dict[str, _Change]:
        """The features that the day or a type states and that change the draws, by their fields' names."""
        fields = day_fields(holder)
        changes = {}
        for name, feature in fields.features.items():
            field = fields.by_name[name]
            if feature.draws is None or not field.is_stated(holder):
                continue
            value = getattr(holder, name)
            if field.declaration.plugin == "distribution" and not isinstance(value, Real):
                value = self._resolved(RandomTime, f"{key}.{name}", value)
            changes[name] = _Change(f"{key}.{name}", feature.draws, value)
        return changes

    def _service(self, time: ServiceTime, changes: dict[str, _Change]) -> ServiceTime:
        for change in changes.values():
            if change.draws.service is not None:
                time = self._changed(time, change, change.draws.service)
        return time

    def _lateness(self, time: RandomTime | None, changes: dict[str, _Change]) -> RandomTime | None:
        for change in changes.values():
            if time is not None and change.draws.lateness is not None:
                time = self._changed(time, change, change.draws.lateness)
        return time

    def _changed(self, time: Time, change: _Change, function: Callable[[Time, Any], object]) -> Time:
        """Types that share a distribution share its changed form too, and with it any whole days."""
        if (time, change) not in self._changed_times:
            new = type(time)(function(time, change.value), f"{time.setting} with {change.key}")
            if time.draws_whole_days and not new.draws_whole_days:
                raise InputError(
                    f"{time.setting} ({time.plugin.name}) draws whole days, and {change.key} would make its "
                    f"times independent. Leave out {change.key}, or choose another distribution."
                )
            self._changed_times[time, change] = new
        changed: Time = self._changed_times[time, change]
        return changed


def _no_show(rate: float, changes: dict[str, _Change]) -> float:
    for change in changes.values():
        if change.draws.no_show is not None:
            rate = change.draws.no_show(rate, change.value)
    return rate


def _type_key(index: int) -> str:
    return f"{_DAY}.types[{index}]"


def _stage_key(index: int) -> str:
    return f"{_DAY}.stages[{index}].service"
