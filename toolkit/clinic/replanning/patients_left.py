"""The patients of a day's remainder. Whatever still takes up a doctor is one too, of a type of its own."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple, cast

from toolkit._util.errors import InputError, warn
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.replanning.day_so_far import DaySoFar
from toolkit.clinic.replanning.remainder import remaining_type
from toolkit.clinic.replanning.visit_under_way import Remaining
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.features import no_rules
from toolkit.model.patient_types import MAX_TYPES, PatientType
from toolkit.plugin_host.random_time import RandomTime
from toolkit.simulation.population import Population


class Patient(NamedTuple):
    """One patient of the remainder."""

    type: PatientType
    pace: float = 1.0


class PatientsLeft:
    """Making it gives the warnings about the visits that are under way."""

    def __init__(self, day: DaySoFar) -> None:
        self._day = day
        self._paces = day.whole.paces(len(day.booked))
        #: Each type's consultation, without the turnover.
        self._visits = day.setup.population.services
        if day.whole.turnover:
            without_turnover = replace(day.whole, turnover=0.0)
            self._visits = Population(without_turnover, day.setup.settings.distribution).services
        self._occupants = self._with_the_doctors()

    def in_order(self) -> list[Patient]:
        """Those with the doctors, and then the others as they were booked."""
        patients = [Patient(occupant) for occupant in self._occupants]
        if (
            not patients and self._day.first_to_come == self._day.first_waiting
        ):  # The first block must hold somebody.
            patients.append(Patient(PatientType("nobody", 1, no_show=1.0)))
        # Patients who are alike share a type, so that a large day makes only a few.
        types: dict[tuple[str, int, float], PatientType] = {}
        for place in range(self._day.first_waiting, len(self._day.booked)):
            pace = float(self._paces[place])
            # No pace changes the turnover, so with one the pace must be part of the type's service time.
            of_type = pace if self._day.whole.turnover else 1.0
            key = (self._state(place), self._day.layout.kinds[place], of_type)
            if key not in types:
                types[key] = self._type_in_state(*key)
            patients.append(Patient(types[key], pace / of_type))
        return patients

    def _with_the_doctors(self) -> list[PatientType]:
        """The visits under way. A free doctor is kept from starting anyone before now, or in a break."""
        now = self._day.now
        delay = self._day.time - self._day.origin
        in_break = any(start <= self._day.time < stop for start, stop in self._day.whole.breaks)
        if in_break or now.walk_ins:  # Both begin a moment after the clock does.
            delay = max(delay, 1.5 * self._day.moment)
        found = []
        for place, elapsed in enumerate(now.with_doctor, now.seen):
            index = self._day.layout.kinds[place]
            rest = Remaining(
                self._visits[index], self._paces[place], elapsed, delay + self._day.whole.turnover
            )
            if rest.is_overdue:
                warn(
                    f"No visit is thought to last over {elapsed:g} minutes, so that one is taken to end now."
                )
            name = f"under way {index} {elapsed} {self._paces[place]}"
            found.append(self._in_first_block(index, name, rest, no_show=0.0))
        somebody_is_due = self._day.first_to_come > self._day.first_waiting
        if self._awaits_the_doctors():
            return self._doctors_on_their_way(delay)
        arrival = self._doctors_arrival()
        if arrival > self._day.time:
            delay = max(delay, arrival - self._day.origin)
        could_start_early = somebody_is_due or now.walk_ins or not self._day.whole.in_booked_order
        if arrival > self._day.time or (delay and could_start_early):
            free = PatientType("free", 1, Remaining(None, delay=delay), no_show=0.0)
            found += [free] * (self._day.whole.doctors - len(found))
        return found

    def _awaits_the_doctors(self) -> bool:
        """Whether no visit has begun, on a day whose doctors come at a random time."""
        lateness = self._day.whole.doctor_lateness
        return not (self._day.first_waiting or lateness is None or isinstance(lateness, int | float))

    def _doctors_on_their_way(self, delay: float) -> list[PatientType]:
        """Somebody waits unseen, so each doctor has the rest of a lateness that has lasted until now."""
        if not (self._day.now.waiting or self._day.now.walk_ins):
            raise InputError(
                Message(
                    Setting("problem.doctor_lateness"),
                    " varies from day to day. No visit has begun and nobody is waiting, so it is not known "
                    "whether the doctor has come.",
                    Remedy(" Give the time at which they came or are expected."),
                )
            )
        rest = Remaining(self._day.setup.population.doctor_lateness, elapsed=self._day.time, delay=delay)
        if rest.is_overdue:
            warn(
                f"No doctor is thought to be over {self._day.time:g} minutes late, so they are taken to "
                "come now."
            )
        return [PatientType("free", 1, rest, no_show=0.0)] * self._day.whole.doctors

    def _doctors_arrival(self) -> float:
        """When the doctors start. Once a visit has begun, all are taken to be there."""
        lateness = self._day.whole.doctor_lateness
        if lateness is None:
            return 0.0
        if isinstance(lateness, int | float):
            if not self._day.first_waiting:
                return float(lateness)
            if lateness > self._day.time:
                warn(
                    "By now.seen and now.with_doctor a visit has begun, so all doctors are taken to have "
                    f"come, in spite of problem.doctor_lateness={lateness:g}."
                )
            return 0.0
        if self._day.whole.doctors > max(len(self._day.now.with_doctor), 1):
            warn("The day is under way, so all doctors are taken to have come, however late they may be.")
        return 0.0

    def _state(self, place: int) -> str:
        """Where a patient is whose visit has not begun."""
        if place < self._day.first_waiting + self._day.now.waiting:
            return "waiting"
        if place < self._day.first_to_come:
            return "expected"
        return "later"

    def _type_in_state(self, state: str, index: int, pace: float) -> PatientType:
        people = self._day.setup.population
        name = f"{state} {index}"
        service: DistributionLike | None = None
        if pace != 1:
            name += f" {pace}"
            service = Remaining(self._visits[index], pace, delay=self._day.whole.turnover)
        elif people.services[index] is not people.service:
            service = as_given(people.services[index])
        if state == "waiting":
            return self._in_first_block(index, name, service, no_show=0.0)
        if state == "expected":
            return self._in_first_block(index, name, service, people.no_shows[index])
        lateness = people.latenesses[index]
        return remaining_type(
            self._own_type(index),
            name=name,
            count=1,
            service=service,
            no_show=people.no_shows[index],
            lateness=None if lateness is None else as_given(lateness),
            max_in_a_row=None,  # The order is settled.
        )

    def _in_first_block(
        self, index: int, name: str, service: DistributionLike | None, no_show: float
    ) -> PatientType:
        """A type for those who are there or are expected now, who have no lateness and no booking rules."""
        own = self._own_type(index)
        return remaining_type(
            own, name=name, count=1, service=service, no_show=no_show, lateness=None, **no_rules(own)
        )

    def _own_type(self, index: int) -> PatientType:
        if self._day.whole.types is None:
            return PatientType("", 1)
        return self._day.whole.types[index]


def as_given(time: RandomTime) -> DistributionLike:
    """A distribution of the whole day, with every feature that changes it, as a setting of the remainder."""
    return cast(DistributionLike, time.plugin)


def counted_types(patients: list[Patient]) -> list[PatientType]:
    counts = Counter(patient.type.name for patient in patients)
    if len(counts) > MAX_TYPES:
        raise InputError(
            f"now.with_doctor has too many different visits, or problem.pace with problem.turnover gives too "
            f"many. The limit is about {MAX_TYPES}."
        )
    by_name = {patient.type.name: patient.type for patient in patients}
    return [replace(patient_type, count=counts[name]) for name, patient_type in by_name.items()]


def pace_of(patients: list[Patient]) -> tuple[float, ...] | None:
    factors = tuple(patient.pace for patient in patients)
    if set(factors) == {1.0}:
        return None
    if len(factors) == 1:  # A pace has at least two factors.
        return factors * 2
    return factors
