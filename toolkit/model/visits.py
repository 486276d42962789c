"""One day, by the plainest of loops. Every backend must agree with it."""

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
        return max(self.start - max(self.arrival, self.appointment or 0), 0)


def visits_of(problem: Problem, appointments: Floats, days: Days, day: int) -> Iterator[Visit]:
    """In the order in which they begin."""
    booked, arrivals, minutes, ready = len(appointments), {}, {}, dict[int, float]()
    for place in range(booked):
        if days.came[place, day]:
            arrivals[place] = appointments[place] + days.lateness[place, day]
            minutes[place] = days.service[place, day]
            ready[place] = max(arrivals[place], 0 if problem.see_early else appointments[place])
    for place, arrival in enumerate(days.walk_in_arrivals[:, day], booked):
        if arrival < math.inf:
            arrivals[place] = ready[place] = arrival
            minutes[place] = days.walk_in_service[place - booked, day]
    finishes, clock = [0.0] * problem.doctors, 0.0
    while ready:
        doctor = finishes.index(min(finishes))
        clock = max(clock, finishes[doctor], min(ready.values()))
        for since, until in problem.breaks:
            clock = until if since <= clock < until else clock
        there = [place for place, time in ready.items() if time <= clock]
        place = min([place for place in there if problem.walk_ins_first and place >= booked] or there)
        del ready[place]
        finishes[doctor] = float(clock + minutes[place])
        appointment = float(appointments[place]) if place < booked else None
        yield Visit(place, appointment, float(arrivals[place]), float(clock), finishes[doctor], doctor)
