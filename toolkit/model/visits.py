"""The dispatch rule, by the plainest of loops. It is the oracle that every backend must equal.

The backends share no code with it. The rule has one fast form for each kind of machine, under
`toolkit_plugins/backends`: `numpy/dispatch.py`, `numba/kernels/dispatch.py` and `cupy/kernels/dispatch.cu`.
The CPU has a second, `numba/kernels/abreast_rule.py`, for days on which few overtake each other.
For stages, rooms and unequal doctors there are `numpy/flow.py`, `numba/kernels/flow.py` and
`cupy/kernels/stations.cuh`.
The tests hold this loop itself to days worked by hand, and to a model in SimPy.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

from toolkit._util.arrays import Floats
from toolkit.model.days import Days
from toolkit.model.problem import Problem


@dataclass(frozen=True)
class Visit:
    """One consultation of a simulated day. Times are minutes from the opening."""

    #: The patient's place in the schedule, from 0. Walk-ins follow the booked patients.
    place: int
    #: None for a walk-in.
    appointment: float | None
    #: When the patient came. It is below 0 for one who came before the opening.
    arrival: float
    #: When the consultation began.
    start: float
    #: When the doctor was free again. That is after the turnover.
    finish: float
    #: From 0.
    doctor: int
    #: When each stage before the doctor began and ended.
    stages: tuple[tuple[float, float], ...] = ()

    @property
    def wait(self) -> float:
        """Every minute after the later of the appointment and the arrival that was spent in no stage."""
        return sum(self.stage_waits)

    @property
    def stage_waits(self) -> list[float]:
        """The part of `wait` before each stage, and then before the doctor."""
        since = self.arrival
        if self.appointment is not None:
            since = max(since, self.appointment)
        waits = []
        for start, finish in (*self.stages, (self.start, self.finish)):
            waits.append(max(start - since, 0))
            since = max(since, finish)
        return waits


@dataclass(eq=False, slots=True)
class _Person:
    """Somebody who comes, booked or not."""

    place: int
    appointment: float | None
    arrival: float
    #: The earliest time at which their next step may begin.
    ready: float
    minutes: float
    #: When each stage that they have been through began and ended.
    stages: tuple[tuple[float, float], ...] = ()


@dataclass(eq=False, slots=True)
class _Station:
    """A stage, or the doctors."""

    #: Since when each member of its staff is free.
    free: list[float]
    #: Those whose next step is here.
    queue: list[_Person]
    #: When it last took somebody.
    clock: float = 0.0

    def next_start(self, not_before: float, breaks: Sequence[Sequence[float]]) -> float:
        first_ready = min([person.ready for person in self.queue], default=math.inf)
        start = max(self.clock, min(self.free), first_ready, not_before)
        for since, until in breaks:
            if since <= start < until:
                start = float(until)
        return start

    def call(self, clock: float, walk_ins_first: bool) -> tuple[_Person, int]:
        """Who is taken at this time, and by which member of staff."""
        self.clock = clock
        waiting = sorted([person for person in self.queue if person.ready <= clock], key=attrgetter("place"))
        called = waiting[0]
        if walk_ins_first:
            walk_ins = [person for person in waiting if person.appointment is None]
            if walk_ins:
                called = walk_ins[0]
        self.queue.remove(called)
        return called, self.free.index(min(self.free))


def visits_of(problem: Problem, appointments: Floats, days: Days, day: int) -> Iterator[Visit]:
    """The consultations of one of the `days`, in the order in which they begin.

    `appointments` has each booked patient's time. Whenever a doctor is free outside a break, they take

    1. of the booked patients who are ready, the one who comes first in the schedule;
    2. else the walk-in who came first;
    3. else the next person to become ready.

    With `problem.walk_ins_first`, the first two steps change places. Of several free doctors, the one who has
    been free longest goes first, and then the first in the list. A consultation is never interrupted, and
    everyone who comes is seen.

    The staff of each stage choose in the same way, among those who have finished the stage before. A patient
    needs a free room to begin their first step, and keeps it until their consultation ends.
    """
    doctors = _Station([0.0] * problem.doctors, [])
    if days.doctor_lateness is not None:
        doctors.free = days.doctor_lateness[:, day].tolist()
    stations = [*(_Station([0.0] * stage.staff, []) for stage in problem.stages or ()), doctors]
    stations[0].queue = _people(problem, appointments, days, day)
    # When each room is free that is not held by somebody whose consultation is still to begin.
    rooms = [0.0] * (problem.rooms or len(stations[0].queue))

    while any(station.queue for station in stations):
        starts = []
        for station in stations:
            room_is_free = min(rooms, default=math.inf) if station is stations[0] else 0.0
            starts.append(station.next_start(room_is_free, problem.breaks if station is doctors else ()))
        clock = min(starts)
        step = starts.index(clock)
        called, member = stations[step].call(clock, problem.walk_ins_first)
        if step == 0:
            rooms.remove(min(rooms))

        if stations[step] is doctors:
            finish = clock + float(problem.paced(called.minutes, problem.doctor_paces[member]))
            rooms.append(finish - problem.turnover)
            yield Visit(
                called.place, called.appointment, called.arrival, clock, finish, member, called.stages
            )
        else:
            assert days.stage_service is not None
            finish = clock + float(days.stage_service[step, called.place, day])
            called.ready = finish
            called.stages += ((clock, finish),)
            stations[step + 1].queue.append(called)
        stations[step].free[member] = finish


def _people(problem: Problem, appointments: Floats, days: Days, day: int) -> list[_Person]:
    """The booked patients who come, in the order of the schedule, and then the walk-ins as they arrive."""
    people = []
    for place, appointment in enumerate(map(float, appointments)):
        if days.came[place, day]:
            arrival = appointment + float(days.lateness[place, day])
            earliest = 0.0 if problem.see_early else appointment
            minutes = float(days.service[place, day])
            people.append(_Person(place, appointment, arrival, max(arrival, earliest), minutes))
    for walk_in, arrival in enumerate(map(float, days.walk_in_arrivals[:, day])):
        if arrival < math.inf:
            minutes = float(days.walk_in_service[walk_in, day])
            people.append(_Person(len(appointments) + walk_in, None, arrival, arrival, minutes))
    return people
