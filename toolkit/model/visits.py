"""The dispatch rule, by the plainest of loops. It is the oracle that every backend must equal.

The backends share no code with it. The rule has one fast form for each kind of machine, under
`toolkit_plugins/backends`: `numpy/dispatch.py`, `numba/kernels/dispatch.py` and `cupy/kernels/dispatch.cu`.
The CPU has a second, `numba/kernels/abreast_rule.py`, for days on which few overtake each other.
The tests hold this loop itself to days worked by hand, and to a model in SimPy.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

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
    #: When it ended.
    finish: float
    #: From 0.
    doctor: int

    @property
    def wait(self) -> float:
        """From the later of the appointment and the arrival."""
        since = self.arrival
        if self.appointment is not None:
            since = max(since, self.appointment)
        return max(self.start - since, 0)


@dataclass(eq=False, slots=True)
class _Person:
    """Somebody who comes, booked or not."""

    place: int
    appointment: float | None
    arrival: float
    #: The earliest time at which they may be seen.
    ready: float
    minutes: float


def visits_of(problem: Problem, appointments: Floats, days: Days, day: int) -> Iterator[Visit]:
    """The consultations of one of the `days`, in the order in which they begin.

    `appointments` has each booked patient's time. Whenever a doctor is free outside a break, they take

    1. of the booked patients who are ready, the one who comes first in the schedule;
    2. else the walk-in who has waited longest;
    3. else the next person to become ready.

    With `problem.walk_ins_first`, the first two steps change places. Of several free doctors, the one whose
    last finish is earliest goes first. A consultation is never interrupted, and everyone who comes is seen.
    """
    unseen = _people(problem, appointments, days, day)
    finishes = [0.0] * problem.doctors
    clock = 0.0
    while unseen:
        doctor = finishes.index(min(finishes))
        first_ready = min([person.ready for person in unseen])
        clock = max(clock, finishes[doctor], first_ready)
        for start, stop in problem.breaks:
            if start <= clock < stop:
                clock = float(stop)

        waiting = [person for person in unseen if person.ready <= clock]
        called = waiting[0]
        if problem.walk_ins_first:
            walk_ins = [person for person in waiting if person.appointment is None]
            if walk_ins:
                called = walk_ins[0]

        unseen.remove(called)
        finishes[doctor] = clock + called.minutes
        yield Visit(called.place, called.appointment, called.arrival, clock, finishes[doctor], doctor)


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
