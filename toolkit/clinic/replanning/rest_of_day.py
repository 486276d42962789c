"""What is left of a day that is under way, as an ordinary problem.

Its clock starts at the last time on the grid that is not after now. Its first block holds all who are there
or are expected now, and each later block has a window.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from toolkit.clinic.replanning.day_so_far import DaySoFar
from toolkit.clinic.replanning.patients_left import PatientsLeft, as_given, counted_types, pace_of
from toolkit.clinic.replanning.remainder import remainder_of
from toolkit.model.grid import Grid
from toolkit.model.problem import Problem
from toolkit.model.rules.windows import Window, span_of
from toolkit.model.timetable import Timetable
from toolkit.simulation.setup import Setup


class RestOfDay:
    """The problems that are left of a day, which differ in who may be postponed."""

    def __init__(self, day: DaySoFar) -> None:
        self.day = day
        self._patients = PatientsLeft(day)

    @property
    def movable(self) -> list[int]:
        """The blocks, counted without the first, that may be postponed."""
        horizon = self.day.time + self.day.now.notice
        latest = Timetable(self.day.whole).latest
        found = []
        for place, block in enumerate(self.day.blocks):
            time = self.day.booked[block[0]]
            can_be_told = time > horizon + 1e-9 or not self.day.now.notice
            opens_the_day = block[0] == 0
            if can_be_told and time < latest and not opens_the_day:
                found.append(place)
        return found

    def setup(self, remainder: Problem) -> Setup:
        """The run of a remainder. It chooses its sampling anew, since that may not allow the whole day's."""
        distribution = as_given(self.day.setup.population.service)
        return Setup(replace(self.day.setup.settings, problem=remainder, distribution=distribution))

    def as_booked(self) -> Problem:
        """The remainder in which every block keeps its time, and no rule matters."""
        remainder = self.problem(movable=())
        return replace(remainder.without_rules(), windows=remainder.windows)

    def problem(self, movable: Collection[int]) -> Problem:
        """The remainder in which these blocks, counted without the first, may be postponed."""
        whole = self.day.whole
        patients = self._patients.in_order()
        sizes = [len(block) for block in self.day.blocks]
        spell_edges, spell_counts = self._walk_in_spells()
        return remainder_of(
            whole,
            blocks=1 + len(sizes),
            per_block=(len(patients) - sum(sizes), *sizes),
            types=counted_types(patients),
            sequence=[patient.type.name for patient in patients],
            pace=pace_of(patients),
            # Each type has its own, since those who are there neither stay away nor come late.
            no_show=0.0,
            lateness=None,
            # The service times include the turnover, and a doctor who is not there yet counts as occupied.
            turnover=0.0,
            doctor_lateness=None,
            end=self._from_origin(whole.end, least=4 * self.day.moment),
            breaks=self._breaks(),
            last_start=self._from_origin(whole.last_start),
            windows=self.windows(movable),
            walk_ins_per_hour=0.0,
            spell_edges=spell_edges,
            spell_counts=spell_counts,
            # At least a moment in, or an emergency would go before a visit that is under way.
            there=(max(self.day.time - self.day.origin, self.day.moment),) * self.day.now.walk_ins,
        )

    def windows(self, movable: Collection[int]) -> dict[int, Window]:
        """Each later block starts no earlier than it was booked, and only a movable one may start later."""
        own = self.day.whole.windows_by_patient(len(self.day.booked)) or {}
        windows: dict[int, Window] = {}
        for place, block in enumerate(self.day.blocks):
            time = self.day.booked[block[0]]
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
        return latest is not None and self.day.booked[self.day.first_to_come] > latest + 1e-9

    @property
    def _end_of_first_gap(self) -> float | None:
        """The latest time that `max_gap` allows that appointment. The remainder lacks the one before it."""
        if self.day.whole.max_gap is None or not self.day.blocks or not self.day.first_to_come:
            return None
        grid = Grid(self.day.whole)
        previous = grid.open_time(np.array([self.day.booked[self.day.first_to_come - 1]]))
        return float(grid.time_of(previous + self.day.whole.max_gap)[0])

    def _from_origin(self, time: float | None, least: float = 0) -> float | None:
        """A time of the whole day, on the remainder's clock."""
        if time is None:
            return None
        return max(time - self.day.origin, least)

    def _walk_in_spells(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The edges of the spells that are left, and the walk-ins expected from now up to each."""
        edges, expected = self.day.whole.walk_in_spells()
        later = edges[edges > self.day.time]
        if not len(later):  # The day is over, but there must be one spell.
            later = np.array([self.day.time])
        left = np.append(self.day.time, later)
        counts = np.interp(left, edges, expected) - np.interp(self.day.time, edges, expected)
        return tuple(left - self.day.origin), tuple(counts)

    def _breaks(self) -> list[tuple[float, float]]:
        """One under way begins a moment after this clock does, since no problem may open with a break."""
        end = self.day.whole.end
        if end is not None and end <= self.day.origin + 4 * self.day.moment:
            return []
        return [
            (max(start - self.day.origin, self.day.moment), max(stop - self.day.origin, 2 * self.day.moment))
            for start, stop in self.day.whole.breaks
            if stop > self.day.time
        ]
