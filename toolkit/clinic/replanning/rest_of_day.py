"""What is left of a day that is under way, as an ordinary problem.

Its clock starts at the last time on the grid that is not after now. Its first block holds all who are there
or are expected now, and each later block has a window.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple, cast

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError, SettingError, warn
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.replanning.remainder import remainder_of, remaining_type
from toolkit.clinic.replanning.visit_under_way import Remaining
from toolkit.clinic.settings.now import Now
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.features import no_rules
from toolkit.model.grid import Grid
from toolkit.model.patient_types import MAX_TYPES, PatientType
from toolkit.model.problem import Problem
from toolkit.model.rules.windows import Window, span_of
from toolkit.model.schedule import Schedule
from toolkit.model.timetable import Timetable
from toolkit.plugin_host.random_time import RandomTime
from toolkit.simulation.population import Population
from toolkit.simulation.setup import Setup

#: In grid steps or mean visits: a moment, too short to change a figure.
MOMENT = 1e-4
# In minutes. A time so long after the day, or a patient who is so early, is probably a slip.
LONG_AFTER = 720
VERY_EARLY = 60


class _Patient(NamedTuple):
    """One patient of the remainder."""

    type: PatientType
    pace: float = 1.0


class RestOfDay:
    """A whole day's schedule, seen from the state that `now` describes."""

    def __init__(self, setup: Setup, schedule: Schedule, now: Now) -> None:
        self._setup = setup
        self._whole = setup.problem
        self._now = now
        self._layout = setup.population.layout_of(schedule)
        #: Each patient's time, as it was booked.
        self.booked = np.array(schedule.starts, dtype=float)[self._layout.block_of]
        #: The minutes since the opening.
        self.time = self._checked_time()
        #: The minute of the whole day at which the remainder's clock starts.
        self.origin = min(self.time, float(Timetable(self._whole).down(self.time)))
        #: The first of those whose visit has not begun.
        self.first_waiting = now.seen + len(now.with_doctor)
        first_not_due = int(np.searchsorted(self.booked, self.time - 1e-9))
        #: The first of those who are not there, and whose time has not passed.
        self.first_to_come = max(self.first_waiting + now.waiting, first_not_due)
        later = range(self.first_to_come, len(self.booked))
        #: The patients of each block but the first.
        self.blocks = [list(block) for _, block in groupby(later, key=self._layout.block_of.__getitem__)]
        self._paces = self._whole.paces(len(self.booked))
        #: Each type's consultation, without the turnover.
        self._visits = setup.population.services
        if self._whole.turnover:
            self._visits = Population(
                replace(self._whole, turnover=0.0), setup.settings.distribution
            ).services
        self._occupants = self._with_the_doctors()

    @property
    def movable(self) -> list[int]:
        """The blocks, counted without the first, that may be postponed."""
        horizon = self.time + self._now.notice
        latest = Timetable(self._whole).latest
        found = []
        for place, block in enumerate(self.blocks):
            time = self.booked[block[0]]
            can_be_told = time > horizon + 1e-9 or not self._now.notice
            opens_the_day = block[0] == 0
            if can_be_told and time < latest and not opens_the_day:
                found.append(place)
        return found

    def waits(self, mean_waits: tuple[float, ...]) -> Floats:
        """Each booked patient's wait from now on, from those of the remainder's patients."""
        waits = np.zeros(len(self.booked))
        unseen = len(self.booked) - self.first_waiting
        waits[self.first_waiting :] = mean_waits[len(mean_waits) - unseen :]
        waits[: self.first_to_come] -= self.time - self.origin
        return np.maximum(waits, 0)

    def chances(self) -> Floats:
        """The chance that each booked patient has still to be seen."""
        chances = 1 - np.take(self._setup.population.no_shows, self._layout.kinds)
        chances[: self.first_waiting + self._now.waiting] = 1
        chances[: self.first_waiting] = 0
        return np.asarray(chances)

    def setup(self, remainder: Problem) -> Setup:
        """The run of a remainder. It chooses its sampling anew, since that may not allow the whole day's."""
        distribution = _as_given(self._setup.population.service)
        return Setup(replace(self._setup.settings, problem=remainder, distribution=distribution))

    def as_booked(self) -> Problem:
        """The remainder in which every block keeps its time, and no rule matters."""
        remainder = self.problem(movable=())
        return replace(remainder.without_rules(), windows=remainder.windows)

    def problem(self, movable: Collection[int]) -> Problem:
        """The remainder in which these blocks, counted without the first, may be postponed."""
        whole = self._whole
        patients = self._patients()
        sizes = [len(block) for block in self.blocks]
        spell_edges, spell_counts = self._walk_in_spells()
        return remainder_of(
            whole,
            blocks=1 + len(sizes),
            per_block=(len(patients) - sum(sizes), *sizes),
            types=_counted_types(patients),
            sequence=[patient.type.name for patient in patients],
            pace=_pace(patients),
            # Each type has its own, since those who are there neither stay away nor come late.
            no_show=0.0,
            lateness=None,
            # The service times include the turnover, and a doctor who is not there yet counts as occupied.
            turnover=0.0,
            doctor_lateness=None,
            end=self._from_origin(whole.end, least=4 * self._moment),
            breaks=self._breaks(),
            last_start=self._from_origin(whole.last_start),
            windows=self.windows(movable),
            walk_ins_per_hour=0.0,
            spell_edges=spell_edges,
            spell_counts=spell_counts,
            # At least a moment in, or an emergency would go before a visit that is under way.
            there=(max(self.time - self.origin, self._moment),) * self._now.walk_ins,
        )

    def windows(self, movable: Collection[int]) -> dict[int, Window]:
        """Each later block starts no earlier than it was booked, and only a movable one may start later."""
        own = self._whole.windows_by_patient(len(self.booked)) or {}
        windows: dict[int, Window] = {}
        for place, block in enumerate(self.blocks):
            time = self.booked[block[0]]
            limits = [span_of(own.get(block[0] + 1, (None, None)))[1]]
            if place == 0 and not self.first_gap_is_too_long:
                limits.append(self._end_of_first_gap)
            if place not in movable:
                limits.append(time)
            latest = min((max(limit, time) for limit in limits if limit is not None), default=None)
            # Blocks count from 1, and the first is that of those who are there.
            windows[place + 2] = (self._from_origin(time), self._from_origin(latest))
        return windows

    @property
    def first_gap_is_too_long(self) -> bool:
        """Whether the booked times break `max_gap` before the first appointment that is still ahead."""
        latest = self._end_of_first_gap
        return latest is not None and self.booked[self.first_to_come] > latest + 1e-9

    @property
    def _end_of_first_gap(self) -> float | None:
        """The latest time that `max_gap` allows that appointment. The remainder lacks the one before it."""
        if self._whole.max_gap is None or not self.blocks or not self.first_to_come:
            return None
        grid = Grid(self._whole)
        previous = grid.open_time(np.array([self.booked[self.first_to_come - 1]]))
        return float(grid.time_of(previous + self._whole.max_gap)[0])

    def _checked_time(self) -> float:
        now = self._now
        if now.time is None:
            raise InputError(
                "task=replan needs now.time: the minutes since the opening or, with opens, the time."
            )
        present = now.seen + len(now.with_doctor) + now.waiting
        if present > len(self.booked):
            raise InputError(
                Message(
                    Setting("now.seen"),
                    ", ",
                    Setting("now.with_doctor"),
                    " and ",
                    Setting("now.waiting"),
                    f" count {present} patients, but only {len(self.booked)} were booked.",
                    Remedy(" Walk-ins who are waiting go in ", Setting("now.walk_ins"), "."),
                )
            )
        if len(now.with_doctor) > self._whole.doctors:
            rule: str = Message(
                f"that is {len(now.with_doctor)} visits, and ",
                Setting("problem.doctors"),
                f" is {self._whole.doctors}.",
            )
            raise SettingError("now.with_doctor", now.with_doctor, rule)
        if max(now.with_doctor, default=0) > now.time + 1e-9:
            rule = f"the day began only {now.time:g} minutes ago."
            raise SettingError("now.with_doctor", now.with_doctor, rule)
        if now.time > max(self._whole.end or 0, 2 * self.booked[-1]) + LONG_AFTER:
            raise InputError(
                Message(
                    Setting("now.time"),
                    f" is {now.time / 60:.3g} hours after the opening, long after the day.",
                    Remedy(" For a time before the opening, give ", Setting("now.time", 0), "."),
                )
            )
        early = self.booked[present - 1] - now.time
        if present and early > VERY_EARLY:
            warn(
                f"By these counts patient {present} has come {early:.0f} minutes early. Check now.time, "
                "now.seen and now.waiting."
            )
        return now.time

    @property
    def _moment(self) -> float:
        if self._whole.grid:
            return MOMENT * self._whole.grid
        return MOMENT * self._setup.population.service.mean

    def _from_origin(self, time: float | None, least: float = 0) -> float | None:
        """A time of the whole day, on the remainder's clock."""
        if time is None:
            return None
        return max(time - self.origin, least)

    def _walk_in_spells(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The edges of the spells that are left, and the walk-ins expected from now up to each."""
        edges, expected = self._whole.walk_in_spells()
        later = edges[edges > self.time]
        if not len(later):  # The day is over, but there must be one spell.
            later = np.array([self.time])
        left = np.append(self.time, later)
        counts = np.interp(left, edges, expected) - np.interp(self.time, edges, expected)
        return tuple(left - self.origin), tuple(counts)

    def _breaks(self) -> list[tuple[float, float]]:
        """One under way begins a moment after this clock does, since no problem may open with a break."""
        end = self._whole.end
        if end is not None and end <= self.origin + 4 * self._moment:
            return []
        return [
            (max(start - self.origin, self._moment), max(stop - self.origin, 2 * self._moment))
            for start, stop in self._whole.breaks
            if stop > self.time
        ]

    def _with_the_doctors(self) -> list[PatientType]:
        """The visits under way. A free doctor is kept from starting anyone before now, or in a break."""
        now = self._now
        delay = self.time - self.origin
        in_break = any(start <= self.time < stop for start, stop in self._whole.breaks)
        if in_break or now.walk_ins:  # Both begin a moment after the clock does.
            delay = max(delay, 1.5 * self._moment)
        found = []
        for place, elapsed in enumerate(now.with_doctor, now.seen):
            index = self._layout.kinds[place]
            rest = Remaining(self._visits[index], self._paces[place], elapsed, delay + self._whole.turnover)
            if rest.is_overdue:
                warn(
                    f"No visit is thought to last over {elapsed:g} minutes, so that one is taken to end now."
                )
            name = f"under way {index} {elapsed} {self._paces[place]}"
            found.append(self._in_first_block(index, name, rest, no_show=0.0))
        somebody_is_due = self.first_to_come > self.first_waiting
        if self._awaits_the_doctors():
            return self._doctors_on_their_way(delay)
        arrival = self._doctors_arrival()
        if arrival > self.time:
            delay = max(delay, arrival - self.origin)
        could_start_early = somebody_is_due or now.walk_ins or not self._whole.in_booked_order
        if arrival > self.time or (delay and could_start_early):
            free = PatientType("free", 1, Remaining(None, delay=delay), no_show=0.0)
            found += [free] * (self._whole.doctors - len(found))
        return found

    def _awaits_the_doctors(self) -> bool:
        """Whether no visit has begun, on a day whose doctors come at a random time."""
        lateness = self._whole.doctor_lateness
        return not (self.first_waiting or lateness is None or isinstance(lateness, int | float))

    def _doctors_on_their_way(self, delay: float) -> list[PatientType]:
        """Somebody waits unseen, so each doctor has the rest of a lateness that has lasted until now."""
        if not (self._now.waiting or self._now.walk_ins):
            raise InputError(
                Message(
                    Setting("problem.doctor_lateness"),
                    " varies from day to day. No visit has begun and nobody is waiting, so it is not known "
                    "whether the doctor has come.",
                    Remedy(" Give the time at which they came or are expected."),
                )
            )
        rest = Remaining(self._setup.population.doctor_lateness, elapsed=self.time, delay=delay)
        if rest.is_overdue:
            warn(
                f"No doctor is thought to be over {self.time:g} minutes late, so they are taken to come now."
            )
        return [PatientType("free", 1, rest, no_show=0.0)] * self._whole.doctors

    def _doctors_arrival(self) -> float:
        """When the doctors start. Once a visit has begun, all are taken to be there."""
        lateness = self._whole.doctor_lateness
        if lateness is None:
            return 0.0
        if isinstance(lateness, int | float):
            if not self.first_waiting:
                return float(lateness)
            if lateness > self.time:
                warn(
                    "By now.seen and now.with_doctor a visit has begun, so all doctors are taken to have "
                    f"come, in spite of problem.doctor_lateness={lateness:g}."
                )
            return 0.0
        if self._whole.doctors > max(len(self._now.with_doctor), 1):
            warn("The day is under way, so all doctors are taken to have come, however late they may be.")
        return 0.0

    def _patients(self) -> list[_Patient]:
        patients = [_Patient(occupant) for occupant in self._occupants]
        if not patients and self.first_to_come == self.first_waiting:  # The first block must hold somebody.
            patients.append(_Patient(PatientType("nobody", 1, no_show=1.0)))
        # Patients who are alike share a type, so that a large day makes only a few.
        types: dict[tuple[str, int, float], PatientType] = {}
        for place in range(self.first_waiting, len(self.booked)):
            pace = float(self._paces[place])
            # No pace changes the turnover, so with one the pace must be part of the type's service time.
            of_type = pace if self._whole.turnover else 1.0
            key = (self._state(place), self._layout.kinds[place], of_type)
            if key not in types:
                types[key] = self._type_in_state(*key)
            patients.append(_Patient(types[key], pace / of_type))
        return patients

    def _state(self, place: int) -> str:
        """Where a patient is whose visit has not begun."""
        if place < self.first_waiting + self._now.waiting:
            return "waiting"
        if place < self.first_to_come:
            return "expected"
        return "later"

    def _type_in_state(self, state: str, index: int, pace: float) -> PatientType:
        people = self._setup.population
        name = f"{state} {index}"
        service: DistributionLike | None = None
        if pace != 1:
            name += f" {pace}"
            service = Remaining(self._visits[index], pace, delay=self._whole.turnover)
        elif people.services[index] is not people.service:
            service = _as_given(people.services[index])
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
            lateness=None if lateness is None else _as_given(lateness),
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
        if self._whole.types is None:
            return PatientType("", 1)
        return self._whole.types[index]


def _as_given(time: RandomTime) -> DistributionLike:
    """A distribution of the whole day, with every feature that changes it, as a setting of the remainder."""
    return cast(DistributionLike, time.plugin)


def _counted_types(patients: list[_Patient]) -> list[PatientType]:
    counts = Counter(patient.type.name for patient in patients)
    if len(counts) > MAX_TYPES:
        raise InputError(
            f"now.with_doctor has too many different visits, or problem.pace with problem.turnover gives too "
            f"many. The limit is about {MAX_TYPES}."
        )
    by_name = {patient.type.name: patient.type for patient in patients}
    return [replace(patient_type, count=counts[name]) for name, patient_type in by_name.items()]


def _pace(patients: list[_Patient]) -> tuple[float, ...] | None:
    factors = tuple(patient.pace for patient in patients)
    if set(factors) == {1.0}:
        return None
    if len(factors) == 1:  # A pace has at least two factors.
        return factors * 2
    return factors
