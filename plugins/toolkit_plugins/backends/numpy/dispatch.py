"""The day patient by patient, on tiles of candidates × days.

This is the dispatch rule as array code. `toolkit/model/visits.py` states the rule and is the tests' oracle.
Its other fast forms are `numba/kernels/dispatch.py` and `cupy/kernels/dispatch.cu`.
"""

from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, Scenario
from toolkit_plugins.backends.numpy.tiles import TILE, tiles
from toolkit_plugins.backends.shared.by_patient import (
    FINISH,
    IDLE,
    OVERTIME,
    WAITING,
    WALK_IN_WAITING,
    Attendance,
    Outputs,
    attendance,
)

#: The rows of the totals that depend on the schedule.
SIMULATED = [WAITING, IDLE, OVERTIME, WALK_IN_WAITING, FINISH]


class _Queue(NamedTuple):
    """Each array is (people, cells), with the walk-ins last. A cell is one day of one candidate."""

    #: When each person can be seen. It is infinite for one who is not there, or has been seen.
    ready: Floats
    waiting_since: Floats
    service: Floats


class _Simulated(NamedTuple):
    #: (people, candidates, days)
    waits: Floats
    #: (doctors, candidates, days): each doctor's last finish.
    finishes: Floats
    #: Minutes of consultation outside the breaks. It broadcasts to (candidates, days).
    work: Floats


class TensorDispatch:
    """A `Simulation` whose every step is one operation on a whole tile."""

    def __init__(self, scenario: Scenario) -> None:
        self._problem = scenario.problem
        self._days = scenario.days
        self._by_day = scenario.needs != "means"
        self._booked = len(self._days.service)
        self._walk_ins = len(self._days.walk_in_arrivals)

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> Attendance | None:
        if self._problem.in_booked_order:
            simulate = self._in_turn
            cells = TILE
        else:
            simulate = self._by_dispatch
            cells = max(1, 8 * TILE // (self._booked + self._walk_ins + self._problem.doctors))
        for rows, days in tiles(len(appointments), self._days.count, cells):
            simulated = simulate(appointments[rows], days)
            totals = self._totals(simulated, ends[rows, None])
            if self._by_day:
                out.totals[SIMULATED, rows, days] = totals
            else:
                out.totals[SIMULATED, rows, 0] += totals.sum(axis=2)
            if out.waits is not None:
                out.waits[rows, :, days] = simulated.waits.transpose(1, 0, 2)
        return attendance(self._days, out, self._by_day)

    def _totals(self, simulated: _Simulated, end: Floats) -> Floats:
        """(5, candidates, days), in the order of SIMULATED."""
        waits, finishes, work = simulated
        on_duty = finishes
        if self._problem.idle_until == "day_end":
            on_duty = np.maximum(finishes, end)
        waiting = waits.sum(axis=0)
        idle = self._open_time(on_duty).sum(axis=0) - work
        overtime = np.maximum(finishes - end, 0).sum(axis=0)
        walk_in_waiting = waits[self._booked :].sum(axis=0)
        return np.stack([waiting, idle, overtime, walk_in_waiting, finishes.max(axis=0)])

    def _in_turn(self, appointments: Floats, days: slice) -> _Simulated:
        """In booked order, a patient starts at the later of their appointment and the previous finish."""
        came = self._days.came[:, days]
        service = self._days.service[:, days]
        waits = np.empty((len(came), len(appointments), came.shape[1]))
        finish = np.zeros(waits.shape[1:])
        for patient in range(len(came)):
            appointment = appointments[:, patient, None]
            start = np.maximum(finish, appointment)
            waits[patient] = (start - appointment) * came[patient]
            finish = np.where(came[patient], start + service[patient], finish)
        return _Simulated(waits, finish[None], service.sum(axis=0))

    def _by_dispatch(self, appointments: Floats, days: slice) -> _Simulated:
        """Each pass starts one consultation in every cell in which anyone is left."""
        ready, waiting_since, service = self._queue(appointments, days)
        cells = np.arange(ready.shape[1])
        waits = np.zeros(ready.shape)
        finishes = np.zeros((self._problem.doctors, len(cells)))
        clock = np.zeros(len(cells))
        work = np.zeros(len(cells))
        for _ in range(len(ready)):
            earliest = ready.min(axis=0)
            anyone = np.isfinite(earliest)
            doctor = finishes.argmin(axis=0)
            free = finishes[doctor, cells]
            clock = np.where(anyone, np.maximum(np.maximum(clock, free), earliest), clock)
            for start, stop in self._problem.breaks:
                clock = np.where((clock >= start) & (clock < stop), stop, clock)

            # The booked come first, then walk-ins by arrival, so the first who is ready has priority.
            person = (ready <= clock).argmax(axis=0)
            if self._problem.walk_ins_first and self._walk_ins:
                urgent = ready[self._booked :] <= clock
                person = np.where(urgent.any(axis=0), self._booked + urgent.argmax(axis=0), person)

            finish = clock + service[person, cells] * anyone
            waits[person, cells] += np.maximum(clock - waiting_since[person, cells], 0) * anyone
            work += self._open_time(finish) - self._open_time(clock)
            finishes[doctor, cells] = np.where(anyone, finish, free)
            ready[person, cells] = np.inf
        tile = (len(appointments), days.stop - days.start)
        return _Simulated(waits.reshape(-1, *tile), finishes.reshape(-1, *tile), work.reshape(tile))

    def _queue(self, appointments: Floats, days: slice) -> _Queue:
        booked = self._booked
        people = booked + self._walk_ins
        shape = (people, len(appointments), days.stop - days.start)
        appointment = appointments.T[:, :, None]
        arrival = appointment + self._days.lateness[:, None, days]

        since = np.empty(shape)
        since[:booked] = np.maximum(arrival, appointment)
        since[booked:] = self._days.walk_in_arrivals[:, None, days]

        ready = np.empty(shape)
        earliest = np.maximum(arrival, 0) if self._problem.see_early else since[:booked]
        ready[:booked] = np.where(self._days.came[:, None, days], earliest, np.inf)
        ready[booked:] = since[booked:]

        service = np.empty(shape)
        service[:booked] = self._days.service[:, None, days]
        service[booked:] = self._days.walk_in_service[:, None, days]
        return _Queue(ready.reshape(people, -1), since.reshape(people, -1), service.reshape(people, -1))

    def _open_time(self, times: Floats) -> Floats:
        """The minutes from the opening to these times, less those of the breaks."""
        paused = sum(np.clip(times, start, stop) - start for start, stop in self._problem.breaks)
        open_time: Floats = times - paused
        return open_time
