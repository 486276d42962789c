"""A day in series, on tiles of candidates × days. `shared/series.py` has its formulas and its tie rule."""

import numpy as np

from toolkit.plugin import Flags, Floats, Integers, Scenario
from toolkit_plugins.backends.numpy.tiles import TILE, tiles
from toolkit_plugins.backends.shared.by_patient import FINISH, IDLE, OVERTIME, SEEN, WAITING, Attendance
from toolkit_plugins.backends.shared.prices import FlowPrices
from toolkit_plugins.backends.shared.series import doctor_times
from toolkit_plugins.backends.shared.stations import PRICED_WAITING, TOTALS, WORK, FlowOutputs, scarce_rooms

#: A tile keeps a number for each room and cell, and at most this many.
ROOM_CELLS = 2**22


class _Rooms:
    """A value for each room of each cell. Those who come take the rooms in turn."""

    def __init__(self, rooms: int, shape: tuple[int, int], first: float) -> None:
        self._values = np.full((shape[0], rooms * shape[1]), first)
        self._days = shape[1]
        #: For each day, the column of the room that is next.
        self._columns = np.arange(self._days)

    def next(self) -> np.ndarray:
        return self._values.take(self._columns, axis=1)

    def pass_on(self, came: Flags, values: np.ndarray) -> None:
        """On the days when the patient came, leave these values in the room, and turn to the next."""
        self._values[:, self._columns[came]] = values[:, came]
        self._columns = (self._columns + came * self._days) % self._values.shape[1]


class _Roots:
    """Follows each time of one schedule back to its root, and sums the slopes."""

    def __init__(self, prices: FlowPrices, stations: int, rooms: int, days: int) -> None:
        self._prices = prices
        self.slopes = np.zeros(len(prices.waiting) + 2)
        fixed = len(self.slopes) - 1
        #: The roots of the time at which each station is free, and each room.
        self.stations: Integers = np.full((stations, 1, days), fixed)
        self.rooms = _Rooms(rooms, (1, days), fixed)

    def add_wait(self, patient: int, came: Flags) -> None:
        """For the patient whom the doctor saw last."""
        np.add.at(self.slopes, self.stations[-1, 0, came], self._prices.waiting[patient])
        self.slopes[patient] -= self._prices.waiting[patient] * np.count_nonzero(came)

    def close(self, is_past_end: Flags, saw_anyone: Flags, to_last_patient: bool) -> None:
        prices = self._prices
        overtime = prices.overtime * (is_past_end & saw_anyone)
        idle = prices.idle * (is_past_end | to_last_patient)
        np.add.at(self.slopes, self.stations[-1, 0], overtime + idle)
        self.slopes[-2] += (prices.idle - idle - overtime).sum()


class TensorSeries:
    """A `SeriesSimulation` whose every step is one operation on a whole tile."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._problem = problem = scenario.problem
        days = scenario.days
        self.attendance = Attendance.of(days)
        self._late, service = doctor_times(problem, days)
        #: For each station: (patients, days).
        self._minutes = [service] if days.stage_service is None else [*days.stage_service, service]
        self._work = service.sum(axis=0)
        self._seen = days.seen
        self._rooms = scarce_rooms(problem, len(service))
        self._cells = min(TILE // 4, ROOM_CELLS // (self._rooms + 1))

    def __call__(self, appointments: Floats, ends: Floats) -> FlowOutputs:
        by_day = self._scenario.needs != "means"
        out = FlowOutputs.zeros(self._scenario, len(ends), len(self._work) if by_day else 1)
        for rows, days in tiles(len(ends), len(self._work), self._cells):
            waits = out.waits[rows, :, days] if len(out.waits) else None
            totals = self._totals(appointments[rows], ends[rows, None], days, waits, None)
            if by_day:
                out.totals[:, rows, days] = totals
            else:
                out.totals[:, rows, 0] += totals.sum(axis=2)
        return out

    def slopes(self, appointments: Floats, end: float, prices: FlowPrices) -> tuple[FlowOutputs, Floats]:
        out = FlowOutputs.zeros(self._scenario, 1, 1)
        slopes = np.zeros(len(appointments) + 2)
        for _, days in tiles(1, len(self._work), self._cells):
            roots = _Roots(prices, len(self._minutes), self._rooms, days.stop - days.start)
            totals = self._totals(appointments[None], np.array([[end]]), days, None, roots)
            out.totals[..., 0] += totals.sum(axis=2)
            slopes += roots.slopes
        return out, slopes

    def _totals(
        self, appointments: Floats, end: Floats, days: slice, waits: Floats | None, roots: _Roots | None
    ) -> Floats:
        """A tile's (8, candidates, days) totals. It fills `waits` and `roots`, if they are given."""
        shape = (len(appointments), days.stop - days.start)
        prices = self._scenario.wait_prices
        totals = np.zeros((TOTALS, *shape))
        free = np.zeros((len(self._minutes), *shape))
        free[-1] = self._late[days]
        rooms = _Rooms(self._rooms, shape, 0.0)
        for patient in range(appointments.shape[1]):
            wait = self._see(patient, appointments[:, patient, None], days, free, rooms, roots)
            totals[WAITING] += wait
            if prices is not None:
                totals[PRICED_WAITING] += prices[patient] * wait
            if waits is not None:
                waits[:, patient] = wait

        to_last_patient = self._problem.idle_until == "last_patient"
        saw_anyone = self._seen[days] > 0
        on_duty = free[-1] if to_last_patient else np.maximum(free[-1], end)
        totals[IDLE] = np.maximum(on_duty - self._late[days] - self._work[days], 0)
        totals[FINISH] = free[-1] * saw_anyone
        totals[OVERTIME] = np.maximum(totals[FINISH] - end, 0)
        totals[SEEN] = self._seen[days]
        totals[WORK] = self._work[days]
        if roots is not None:
            roots.close((free[-1] > end)[0], saw_anyone, to_last_patient)
        return totals

    def _see(
        self,
        patient: int,
        appointment: Floats,
        days: slice,
        free: Floats,
        rooms: _Rooms,
        roots: _Roots | None,
    ) -> Floats:
        """Take one patient through every station, and return their waits.

        One who stays away is ready at 0 and takes no time, so they leave every station as it was.
        """
        came = self.attendance.came[patient, days]
        ready = appointment * came
        wait = np.zeros(ready.shape)
        for station, minutes in enumerate(self._minutes):
            available = free[station]
            if self._rooms and station == 0:
                available = np.maximum(available, rooms.next() * came)
            if roots is not None:
                own = roots.stations[station - 1] if station else patient
                theirs = roots.stations[station]
                if self._rooms and station == 0:
                    theirs = np.where(available > free[station], roots.rooms.next(), theirs)
                roots.stations[station] = np.where((available > ready) | ~came, theirs, own)
            start = np.maximum(ready, available)
            wait += start - ready
            ready = np.add(start, minutes[patient, days], out=free[station])

        if self._rooms:
            rooms.pass_on(came, ready - self._problem.turnover)
        if roots is not None:
            roots.add_wait(patient, came)
            if self._rooms:
                roots.rooms.pass_on(came, roots.stations[-1])
        wait *= came
        return wait
