"""What is left of a day that is under way, as an ordinary problem.

Its clock starts at the last time on the grid that is not after now. Its first block holds all who are there
or are expected now, and each later block has a window.
"""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError, SettingError, warn
from toolkit.clinic.replanning.visit_under_way import Remaining
from toolkit.clinic.settings.now import Now
from toolkit.model.patient_types import MAX_TYPES, PatientType
from toolkit.model.problem import Problem
from toolkit.model.rules.windows import Window, span_of
from toolkit.model.schedule import Schedule
from toolkit.model.timetable import Timetable
from toolkit.simulation.setup import Setup

#: In grid steps or minutes: a moment, too short to change a figure.
MOMENT = 1e-4
#: In minutes. A state that is further than this from the booked times is probably a slip.
LONG_AFTER, VERY_EARLY = 720, 60


@dataclass(frozen=True)
class Remainder(Problem):
    #: The whole day's walk-in spells from now on, on this clock; and when those came who are waiting.
    spell_edges: tuple[float, ...] = (0.0, 0.0)
    spell_counts: tuple[float, ...] = (0.0, 0.0)
    there: tuple[float, ...] = ()

    @property
    def unruled_blocks(self) -> int:
        return 1

    @property
    def waiting_walk_ins(self) -> tuple[float, ...]:
        return self.there

    @property
    def expected_walk_ins(self) -> float:
        return self.spell_counts[-1] + len(self.there)

    def walk_in_spells(self) -> tuple[Floats, Floats]:
        return np.array(self.spell_edges), np.array(self.spell_counts)


class RestOfDay:
    def __init__(self, setup: Setup, schedule: Schedule, now: Now) -> None:
        self._setup, self._whole, self._now = setup, setup.problem, now
        self._layout = layout = setup.population.layout_of(schedule)
        #: Each patient's time, as it was booked.
        self.booked = np.array(schedule.starts, dtype=float)[layout.block_of]
        self.time = self._checked_time()
        self.origin = min(self.time, float(Timetable(self._whole).down(self.time)))
        self.first_waiting = now.seen + len(now.with_doctor)
        #: The first of those who are not there, and whose time has not passed.
        self.first_to_come = max(
            self.first_waiting + now.waiting, int(np.searchsorted(self.booked, self.time - 1e-9))
        )
        later = range(self.first_to_come, len(self.booked))
        #: The patients of each block but the first.
        self.blocks = [list(block) for _, block in groupby(later, key=layout.block_of.__getitem__)]
        self._occupants = self._with_the_doctors()

    @property
    def movable(self) -> list[int]:
        """The blocks, counted without the first, that may be postponed."""
        horizon, latest = self.time + self._now.notice, Timetable(self._whole).latest
        times = [self.booked[block[0]] for block in self.blocks]
        return [
            place
            for place, time in enumerate(times)
            if (time > horizon + 1e-9 or not self._now.notice) and time < latest
        ]

    def waits(self, mean_waits: tuple[float, ...]) -> Floats:
        """Each booked patient's wait from now on, from those of the remainder's patients."""
        waits = np.zeros(len(self.booked))
        waits[self.first_waiting :] = mean_waits[len(mean_waits) - len(self.booked) + self.first_waiting :]
        waits[: self.first_to_come] -= self.time - self.origin
        return np.maximum(waits, 0)

    def chances(self) -> Floats:
        """That each booked patient has still to be seen."""
        chances = 1 - np.take(self._setup.population.no_shows, self._layout.kinds)
        chances[: self.first_waiting + self._now.waiting] = 1
        chances[: self.first_waiting] = 0
        return np.asarray(chances)

    def problem(self, postponing: bool) -> Problem:
        """Without `postponing`, every block keeps its time and no rule matters."""
        whole, people, origin = self._whole, self._people(), self.origin
        counts = Counter(kind.name for kind, _ in people)
        if len(counts) > MAX_TYPES:
            raise InputError(
                f"now.with_doctor has too many different visits. The limit is about {MAX_TYPES}."
            )
        edges, expected = whole.walk_in_spells()
        spells = np.append(self.time, edges[edges > self.time] if edges[-1] > self.time else self.time)
        factors = tuple(pace for _, pace in people) * (1 if len(people) > 1 else 2)  # A pace is two or more.
        day = Remainder(
            blocks=1 + len(self.blocks),
            per_block=(len(people) - sum(map(len, self.blocks)), *map(len, self.blocks)),
            end=None if whole.end is None else max(whole.end - origin, 4 * self._moment),
            grid=whole.grid,
            idle_until=whole.idle_until,
            doctors=whole.doctors,
            breaks=self._breaks(),
            see_early=whole.see_early,
            walk_ins_first=whole.walk_ins_first,
            types=[
                replace(kind, count=counts[name]) for name, kind in {k.name: k for k, _ in people}.items()
            ],
            sequence=[kind.name for kind, _ in people],
            pace=None if set(factors) == {1.0} else factors,
            windows=self._windows(self.movable if postponing else []),
            min_gap=whole.min_gap,
            max_gap=whole.max_gap,
            max_together=whole.max_together,
            last_start=None if whole.last_start is None else max(whole.last_start - origin, 0),
            spell_edges=tuple(spells - origin),
            spell_counts=tuple(np.interp(spells, edges, expected) - np.interp(self.time, edges, expected)),
            # At least a moment in, or an emergency would go before a visit that is under way.
            there=(max(self.time - origin, self._moment),) * self._now.walk_ins,
        )
        return day if postponing else replace(day.without_rules(), windows=day.windows)

    def _checked_time(self) -> float:
        now, doctors, booked = self._now, self._whole.doctors, len(self.booked)
        if now.time is None:
            raise InputError(
                "task=replan needs now.time: the minutes since the opening or, with opens, the time."
            )
        if (present := now.seen + len(now.with_doctor) + now.waiting) > booked:
            raise InputError(
                f"now.seen, now.with_doctor and now.waiting count {present} patients, but only {booked} were "
                "booked. Walk-ins who are waiting go in now.walk_ins."
            )
        if len(now.with_doctor) > doctors:
            rule = f"that is {len(now.with_doctor)} visits, and problem.doctors is {doctors}."
            raise SettingError("now.with_doctor", now.with_doctor, rule)
        if max(now.with_doctor, default=0) > now.time + 1e-9:
            raise SettingError(
                "now.with_doctor", now.with_doctor, f"the day began only {now.time:g} minutes ago."
            )
        if now.time > max(self._whole.end or 0, 2 * self.booked[-1]) + LONG_AFTER:
            raise InputError(
                f"now.time is {now.time / 60:.3g} hours after the opening, long after the day. For a time "
                "before the opening, give now.time=0."
            )
        if present and (early := self.booked[present - 1] - now.time) > VERY_EARLY:
            warn(
                f"By these counts patient {present} has come {early:.0f} minutes early. Check now.time, "
                "now.seen and now.waiting."
            )
        return now.time

    @property
    def _moment(self) -> float:
        return MOMENT * (self._whole.grid or self._setup.population.service.mean)

    def _breaks(self) -> list[tuple[float, float]]:
        """One under way begins a moment after this clock does, since no problem may open with a break."""
        end = self._whole.end or np.inf
        return [
            (max(start - self.origin, self._moment), max(stop - self.origin, 2 * self._moment))
            for start, stop in self._whole.breaks
            if stop > self.time and end > self.origin + 4 * self._moment
        ]

    def _with_the_doctors(self) -> list[PatientType]:
        """The visits under way. A free doctor is kept from starting anyone before now, or in a break."""
        now, paces, found = self._now, self._whole.paces(len(self.booked)), []
        in_break = any(start <= self.time < stop for start, stop in self._whole.breaks)
        delay = max(self.time - self.origin, 1.5 * self._moment * bool(in_break or now.walk_ins))
        for patient, elapsed in enumerate(now.with_doctor, now.seen):
            kind = self._layout.kinds[patient]
            rest = Remaining(self._setup.population.services[kind], paces[patient], elapsed, delay)
            if rest.is_overdue:
                warn(
                    f"No visit is thought to last over {elapsed:g} minutes, so that one is taken to end now."
                )
            found.append(PatientType(f"under way {kind} {elapsed} {paces[patient]}", 1, rest, 0.0))
        could_start = (
            self.first_to_come > self.first_waiting or not self._whole.in_booked_order or now.walk_ins
        )
        free = (self._whole.doctors - len(found)) * bool(delay and could_start)
        return found + [PatientType("free", 1, Remaining(None, delay=delay), 0.0)] * free

    def _people(self) -> list[tuple[PatientType, float]]:
        """Each patient of the remainder, with their type and their pace."""
        whole, population, paces = self._whole, self._setup.population, self._whole.paces(len(self.booked))
        people = [(kind, 1.0) for kind in self._occupants]
        if not people and self.first_to_come == self.first_waiting:  # The first block must hold somebody.
            people.append((PatientType("nobody", 1, None, 1.0), 1.0))
        for patient in range(self.first_waiting, len(self.booked)):
            index = self._layout.kinds[patient]
            own = whole.types[index] if whole.types else PatientType("", 1)
            rate, late = population.no_shows[index], whole.lateness if own.lateness is None else own.lateness
            if patient < self.first_waiting + self._now.waiting:
                kind = PatientType(f"waiting {index}", 1, own.service, 0.0)
            elif patient < self.first_to_come:
                kind = PatientType(f"expected {index}", 1, own.service, rate)
            else:
                kind = PatientType(f"later {index}", 1, own.service, rate, own.min_gap, lateness=late)
            people.append((kind, float(paces[patient])))
        return people

    def _windows(self, movable: list[int]) -> dict[int, Window]:
        own, windows = self._whole.windows_by_patient(len(self.booked)) or {}, dict[int, Window]()
        for place, block in enumerate(self.blocks):
            time, latest = self.booked[block[0]], span_of(own.get(block[0] + 1, (None, None)))[1]
            latest = time if place not in movable else None if latest is None else max(latest, time)
            windows[place + 2] = (
                max(time - self.origin, 0),
                None if latest is None else max(latest - self.origin, 0),
            )
        return windows
