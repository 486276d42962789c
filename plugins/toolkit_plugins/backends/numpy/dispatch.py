"""The day patient by patient, on tiles of candidates × days."""

import numpy as np

from toolkit import Floats, Scenario
from toolkit_plugins.backends.by_patient import Outputs
from toolkit_plugins.backends.numpy.space import Array, Space, tiles


class TensorDispatch:
    def __init__(self, scenario: Scenario, space: Space) -> None:
        self._problem, self._space, days = scenario.problem, space, scenario.days
        self._means = scenario.needs == "means"
        self._came, self._lateness = space.put(days.came), space.put(days.lateness)
        self._service, self._walk_in_service = space.put(days.service), space.put(days.walk_in_service)
        self._walk_ins = space.put(days.walk_in_arrivals)

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> None:
        space, booked = self._space, len(self._service)
        placed, closing = space.put(appointments), space.put(ends)
        in_turn = self._problem.in_booked_order
        cells = (
            space.tile
            if in_turn
            else 8 * space.tile // (booked + len(self._walk_ins) + self._problem.doctors)
        )
        for rows, days in tiles(len(appointments), self._came.shape[1], max(1, cells)):
            waits, finishes, work = (self._in_turn if in_turn else self._by_dispatch)(placed[rows], days)
            end = closing[rows, None]
            on_duty = (
                finishes if self._problem.idle_until == "last_patient" else space.xp.maximum(finishes, end)
            )
            totals = space.xp.stack(
                [
                    waits.sum(axis=0),
                    self._open_time(on_duty).sum(axis=0) - work,
                    space.xp.maximum(finishes - end, 0).sum(axis=0),
                    waits[booked:].sum(axis=0),
                    finishes.max(axis=0),
                ]
            )
            if self._means:
                out.totals[:, rows, 0] += space.get(totals.sum(axis=2))
            else:
                out.totals[:, rows, days] = space.get(totals)
            if out.waits is not None:
                out.waits[rows, :, days] = space.get(waits).transpose(1, 0, 2)

    def _in_turn(self, appointments: Array, days: slice) -> tuple[Array, Array, Array]:
        xp, came, service = self._space.xp, self._came[:, days], self._service[:, days]
        waits = xp.empty((len(came), len(appointments), came.shape[1]))
        finish = xp.zeros(waits.shape[1:])
        for patient in range(len(came)):
            appointment = appointments[:, patient, None]
            start = xp.maximum(finish, appointment)
            waits[patient] = (start - appointment) * came[patient]
            finish = xp.where(came[patient], start + service[patient], finish)
        return waits, finish[None], service.sum(axis=0)

    def _by_dispatch(self, appointments: Array, days: slice) -> tuple[Array, Array, Array]:
        """Each pass starts one consultation in every cell. Arrays are (people or doctors, cells)."""
        xp = self._space.xp
        ready, since, service = self._queue(appointments, days)
        cells = xp.arange(ready.shape[1])
        waits, finishes = xp.zeros(ready.shape), xp.zeros((self._problem.doctors, len(cells)))
        clock, work = xp.zeros(len(cells)), xp.zeros(len(cells))
        for _ in range(len(ready)):
            earliest = ready.min(axis=0)
            anyone = xp.isfinite(earliest)
            doctor = finishes.argmin(axis=0)
            free = finishes[doctor, cells]
            clock = xp.where(anyone, xp.maximum(xp.maximum(clock, free), earliest), clock)
            for start, stop in self._problem.breaks:
                clock = xp.where((clock >= start) & (clock < stop), stop, clock)
            # The booked come first, then walk-ins by arrival, so the first who is ready has priority.
            person = (ready <= clock).argmax(axis=0)
            finish = clock + service[person, cells] * anyone
            waits[person, cells] += xp.maximum(clock - since[person, cells], 0) * anyone
            work += self._open_time(finish) - self._open_time(clock)
            finishes[doctor, cells] = xp.where(anyone, finish, free)
            ready[person, cells] = np.inf
        grid = (len(appointments), days.stop - days.start)
        return waits.reshape(-1, *grid), finishes.reshape(-1, *grid), work.reshape(grid)

    def _queue(self, appointments: Array, days: slice) -> tuple[Array, Array, Array]:
        """When each person is ready, when their wait begins, and their service time."""
        xp, booked = self._space.xp, len(self._came)
        size = (booked + len(self._walk_ins), len(appointments), days.stop - days.start)
        ready, since, service = xp.empty(size), xp.empty(size), xp.empty(size)
        appointment = appointments.T[:, :, None]
        arrival = appointment + self._lateness[:, None, days]
        since[:booked] = xp.maximum(arrival, appointment)
        earliest = xp.maximum(arrival, 0) if self._problem.see_early else since[:booked]
        ready[:booked] = xp.where(self._came[:, None, days], earliest, np.inf)
        ready[booked:] = since[booked:] = self._walk_ins[:, None, days]
        service[:booked], service[booked:] = (
            self._service[:, None, days],
            self._walk_in_service[:, None, days],
        )
        return ready.reshape(size[0], -1), since.reshape(size[0], -1), service.reshape(size[0], -1)

    def _open_time(self, times: Array) -> Array:
        """Minutes since the opening that were no break."""
        paused = sum(self._space.xp.clip(times, start, stop) - start for start, stop in self._problem.breaks)
        open_time: Array = times - paused
        return open_time
