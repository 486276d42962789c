"""The day patient by patient, on tiles of candidates × days."""

import numpy as np

from toolkit import Flags, Floats, Scenario
from toolkit_plugins.backends.by_patient import (
    FINISH,
    IDLE,
    OVERTIME,
    WAITING,
    WALK_IN_WAITING,
    Outputs,
    attendance,
)
from toolkit_plugins.backends.numpy.tiles import TILE, tiles

SIMULATED = [WAITING, IDLE, OVERTIME, WALK_IN_WAITING, FINISH]


class TensorDispatch:
    def __init__(self, scenario: Scenario) -> None:
        self._problem, self._days = scenario.problem, (days := scenario.days)
        self._means = scenario.needs == "means"
        self._came, self._lateness = days.came, days.lateness
        self._service, self._walk_in_service = days.service, days.walk_in_service
        self._walk_ins = days.walk_in_arrivals

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> tuple[Flags, Flags] | None:
        booked = len(self._service)
        in_turn = self._problem.in_booked_order
        cells = TILE if in_turn else 8 * TILE // (booked + len(self._walk_ins) + self._problem.doctors)
        for rows, days in tiles(len(appointments), self._came.shape[1], max(1, cells)):
            waits, finishes, work = (self._in_turn if in_turn else self._by_dispatch)(
                appointments[rows], days
            )
            end = ends[rows, None]
            on_duty = finishes if self._problem.idle_until == "last_patient" else np.maximum(finishes, end)
            totals = np.stack(
                [
                    waits.sum(axis=0),
                    self._open_time(on_duty).sum(axis=0) - work,
                    np.maximum(finishes - end, 0).sum(axis=0),
                    waits[booked:].sum(axis=0),
                    finishes.max(axis=0),
                ]
            )
            if self._means:
                out.totals[SIMULATED, rows, 0] += totals.sum(axis=2)
            else:
                out.totals[SIMULATED, rows, days] = totals
            if out.waits is not None:
                out.waits[rows, :, days] = waits.transpose(1, 0, 2)
        return attendance(self._days, out, by_day=not self._means)

    def _in_turn(self, appointments: Floats, days: slice) -> tuple[Floats, Floats, Floats]:
        came, service = self._came[:, days], self._service[:, days]
        waits = np.empty((len(came), len(appointments), came.shape[1]))
        finish = np.zeros(waits.shape[1:])
        for patient in range(len(came)):
            appointment = appointments[:, patient, None]
            start = np.maximum(finish, appointment)
            waits[patient] = (start - appointment) * came[patient]
            finish = np.where(came[patient], start + service[patient], finish)
        return waits, finish[None], service.sum(axis=0)

    def _by_dispatch(self, appointments: Floats, days: slice) -> tuple[Floats, Floats, Floats]:
        """Each pass starts one consultation in every cell. Arrays are (people or doctors, cells)."""
        ready, since, service = self._queue(appointments, days)
        cells = np.arange(ready.shape[1])
        waits, finishes = np.zeros(ready.shape), np.zeros((self._problem.doctors, len(cells)))
        clock, work = np.zeros(len(cells)), np.zeros(len(cells))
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
            if self._problem.walk_ins_first and len(self._walk_ins):
                urgent = ready[len(self._came) :] <= clock
                person = np.where(urgent.any(axis=0), len(self._came) + urgent.argmax(axis=0), person)
            finish = clock + service[person, cells] * anyone
            waits[person, cells] += np.maximum(clock - since[person, cells], 0) * anyone
            work += self._open_time(finish) - self._open_time(clock)
            finishes[doctor, cells] = np.where(anyone, finish, free)
            ready[person, cells] = np.inf
        grid = (len(appointments), days.stop - days.start)
        return waits.reshape(-1, *grid), finishes.reshape(-1, *grid), work.reshape(grid)

    def _queue(self, appointments: Floats, days: slice) -> tuple[Floats, Floats, Floats]:
        """When each person is ready, when their wait begins, and their service time."""
        booked = len(self._came)
        size = (booked + len(self._walk_ins), len(appointments), days.stop - days.start)
        ready, since, service = np.empty(size), np.empty(size), np.empty(size)
        appointment = appointments.T[:, :, None]
        arrival = appointment + self._lateness[:, None, days]
        since[:booked] = np.maximum(arrival, appointment)
        earliest = np.maximum(arrival, 0) if self._problem.see_early else since[:booked]
        ready[:booked] = np.where(self._came[:, None, days], earliest, np.inf)
        ready[booked:] = since[booked:] = self._walk_ins[:, None, days]
        service[:booked] = self._service[:, None, days]
        service[booked:] = self._walk_in_service[:, None, days]
        return ready.reshape(size[0], -1), since.reshape(size[0], -1), service.reshape(size[0], -1)

    def _open_time(self, times: Floats) -> Floats:
        """Minutes since the opening that were no break."""
        paused = sum(np.clip(times, start, stop) - start for start, stop in self._problem.breaks)
        open_time: Floats = times - paused
        return open_time
