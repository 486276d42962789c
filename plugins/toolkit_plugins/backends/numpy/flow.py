"""Stages, rooms and doctors, event by event, on tiles of candidates × days.

`toolkit/model/visits.py` states the rule and is the tests' oracle. Its compiled form is
`numba/kernels/flow.py`.
"""

from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, Integers, Scenario, check_time
from toolkit_plugins.backends.numpy.tiles import TILE, tiles
from toolkit_plugins.backends.shared.by_patient import (
    FINISH,
    IDLE,
    OVERTIME,
    SEEN,
    WAITING,
    WALK_IN_WAITING,
    Attendance,
)
from toolkit_plugins.backends.shared.stations import (
    PRICED_WAITING,
    TOTALS,
    WORK,
    FlowOutputs,
    scarce_rooms,
    staff_of,
)


class _People(NamedTuple):
    """Those of a tile, with the walk-ins last. A cell is one day of one candidate."""

    #: (cells, people): when each can first be seen. It is infinite for one who is not there.
    ready: Floats
    #: (cells, people): when their wait begins.
    since: Floats
    #: (stations, cells, people)
    minutes: Floats


class _Visits(NamedTuple):
    """What happened in a tile. All is 0 for one who is not there."""

    #: (stations, cells, people): the wait before each station.
    waits: Floats
    #: (cells, people): when the consultation began, and when its doctor was free again.
    starts: Floats
    finishes: Floats
    #: (cells, doctors)
    doctor_finishes: Floats


class TensorFlow:
    """A `FlowSimulation` whose every step is one operation on a whole tile."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._problem = scenario.problem
        self._days = scenario.days
        self._staff = staff_of(self._problem)
        self._booked = len(self._days.service)
        self._people = self._booked + len(self._days.walk_in_arrivals)
        self._rooms = scarce_rooms(self._problem, self._people)

    @property
    def attendance(self) -> Attendance:
        return Attendance.of(self._days)

    def __call__(self, appointments: Floats, ends: Floats) -> FlowOutputs:
        by_day = self._scenario.needs != "means"
        out = FlowOutputs.zeros(self._scenario, len(ends), self._days.count if by_day else 1)
        cell_size = len(self._staff) * (self._people + int(self._staff.max())) + self._rooms
        for rows, days in tiles(len(ends), self._days.count, max(1, 16 * TILE // cell_size)):
            tile = (rows.stop - rows.start, days.stop - days.start)
            day_of = np.tile(np.arange(days.start, days.stop), tile[0])
            people = self._people_of(np.repeat(appointments[rows], tile[1], axis=0), day_of)
            late = np.zeros((len(day_of), self._problem.doctors))
            if self._days.doctor_lateness is not None:
                late = self._days.doctor_lateness.T[day_of]
            visits = self._visits(people, late)

            totals = self._totals(visits, late, np.repeat(ends[rows], tile[1])[:, None])
            totals[SEEN] = self._days.seen[day_of]
            if by_day:
                out.totals[:, rows, days] = totals.reshape(TOTALS, *tile)
            else:
                out.totals[:, rows, 0] += totals.reshape(TOTALS, *tile).sum(axis=2)
            for wanted, by_cell in zip(out[1:], self._details(visits), strict=True):
                if len(wanted):
                    wanted[rows, :, days] = by_cell.reshape(*tile, -1).swapaxes(1, 2)
        return out

    def _people_of(self, appointments: Floats, day_of: Integers) -> _People:
        """`appointments` is (cells, patients), and `day_of` has each cell's day."""
        days = self._days
        arrival = appointments + days.lateness.T[day_of]
        since = np.maximum(arrival, appointments)
        ready = np.maximum(arrival, 0) if self._problem.see_early else since
        ready = np.where(days.came.T[day_of], ready, np.inf)
        walk_ins = days.walk_in_arrivals.T[day_of]

        minutes = np.empty((len(self._staff), len(day_of), self._people))
        if days.stage_service is not None:
            minutes[:-1] = days.stage_service[:, :, day_of].swapaxes(1, 2)
        minutes[-1] = np.hstack([days.service.T[day_of], days.walk_in_service.T[day_of]])
        return _People(np.hstack([ready, walk_ins]), np.hstack([since, walk_ins]), minutes)

    def _visits(self, people: _People, late: Floats) -> _Visits:
        """Each pass starts the next step in every cell that has one left. The earlier station wins a tie."""
        problem = self._problem
        stations, count, _ = people.minutes.shape
        last = stations - 1
        paces = problem.doctor_paces
        since = people.since
        visits = _Visits._make(map(np.zeros, (people.minutes.shape, since.shape, since.shape, late.shape)))
        # Infinity stands for a person who is not at that station, staff that it lacks, and a room in use.
        ready = np.full(people.minutes.shape, np.inf)
        ready[0] = people.ready
        free = np.full((stations, count, self._staff.max()), np.inf)
        for station, staff in enumerate(self._staff):
            free[station, :, :staff] = 0
        free[last, :, : problem.doctors] = late
        rooms = np.zeros((count, self._rooms))
        first_ready = ready.min(axis=2)
        # No station starts anyone before its latest start, or before a member of its staff is free.
        not_before = free.min(axis=2)

        for _ in range(stations * int(np.isfinite(people.ready).sum(axis=1).max())):
            check_time()
            starts = np.maximum(not_before, first_ready)
            if self._rooms:
                starts[0] = np.maximum(starts[0], rooms.min(axis=1))
            for start, stop in problem.breaks:
                starts[last, (starts[last] >= start) & (starts[last] < stop)] = stop
            cells = np.flatnonzero(starts.min(axis=0) < np.inf)
            step = starts.argmin(axis=0)[cells]
            clock = starts[step, cells]
            each = np.arange(len(cells))

            queue = ready[step, cells]
            person = self._called(queue <= clock[:, None])
            queue[each, person] = np.inf
            ready[step, cells, person] = np.inf
            first_ready[step, cells] = queue.min(axis=1)

            team = free[step, cells]
            member = team.argmin(axis=1)
            done = step == last
            minutes = people.minutes[step, cells, person]
            minutes[done] = problem.paced(minutes[done], paces[member[done]])
            finish = clock + minutes
            team[each, member] = finish
            free[step, cells, member] = finish
            not_before[step, cells] = np.maximum(clock, team.min(axis=1))
            visits.waits[step, cells, person] = np.maximum(clock - since[cells, person], 0)
            since[cells, person] = np.maximum(since[cells, person], finish)

            onward = (step[~done] + 1, cells[~done])
            ready[(*onward, person[~done])] = finish[~done]
            first_ready[onward] = np.minimum(first_ready[onward], finish[~done])
            seen = cells[done]
            visits.starts[seen, person[done]] = clock[done]
            visits.finishes[seen, person[done]] = finish[done]
            visits.doctor_finishes[seen, member[done]] = finish[done]
            if self._rooms:
                entering = cells[step == 0]
                rooms[entering, rooms[entering].argmin(axis=1)] = np.inf
                rooms[seen, rooms[seen].argmax(axis=1)] = finish[done] - problem.turnover
        return visits

    def _called(self, is_ready: np.ndarray) -> Integers:
        """For each cell, who goes first of those who are ready."""
        person: Integers = is_ready.argmax(axis=1)
        if self._problem.walk_ins_first and self._people > self._booked:
            urgent = is_ready[:, self._booked :]
            person = np.where(urgent.any(axis=1), self._booked + urgent.argmax(axis=1), person)
        return person

    def _totals(self, visits: _Visits, late: Floats, end: Floats) -> Floats:
        """(8, cells), but for how many were seen."""
        waits = visits.waits.sum(axis=0)
        on_duty = np.maximum(visits.doctor_finishes, late)
        if self._problem.idle_until == "day_end":
            on_duty = np.maximum(on_duty, end)
        idle = self._open_minutes(late, on_duty) - self._open_minutes(visits.starts, visits.finishes)

        totals = np.zeros((TOTALS, len(waits)))
        totals[WAITING] = waits.sum(axis=1)
        totals[IDLE] = np.maximum(idle, 0)  # Rounding may leave it just below 0.
        totals[OVERTIME] = np.maximum(visits.doctor_finishes - end, 0).sum(axis=1)
        totals[WALK_IN_WAITING] = waits[:, self._booked :].sum(axis=1)
        totals[FINISH] = visits.doctor_finishes.max(axis=1)
        totals[WORK] = (visits.finishes - visits.starts).sum(axis=1)
        if self._scenario.wait_prices is not None:
            totals[PRICED_WAITING] = (waits[:, : self._booked] * self._scenario.wait_prices).sum(axis=1)
        return totals

    def _details(self, visits: _Visits) -> list[Floats]:
        """The other outputs in their order, each with a row for each cell."""
        finishes = np.maximum(visits.finishes[:, : self._booked] - self._problem.turnover, 0)
        starts = visits.starts[:, : self._booked]
        return [
            visits.waits.sum(axis=0),
            starts,
            finishes,
            visits.doctor_finishes,
            visits.waits.sum(axis=2).T,
        ]

    def _open_minutes(self, since: Floats, until: Floats) -> Floats:
        """For each cell, the minutes of all these spans that are no break."""
        minutes = until - since
        for start, stop in self._problem.breaks:
            minutes -= np.clip(until, start, stop) - np.clip(since, start, stop)
        return np.asarray(minutes.sum(axis=1))
