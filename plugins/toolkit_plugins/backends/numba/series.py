"""Laying out a day in series for its kernel, and calling that."""

import math
from collections.abc import Iterator

import numpy as np

from toolkit.plugin import Days, Floats, Scenario
from toolkit_plugins.backends.numba.days import days_of
from toolkit_plugins.backends.numba.groups import aligned_zeros, regroup
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH
from toolkit_plugins.backends.numba.kernels.series import SeriesDays, series_stripes
from toolkit_plugins.backends.numba.stripes import Stripes
from toolkit_plugins.backends.shared.by_patient import Attendance
from toolkit_plugins.backends.shared.prices import FlowPrices
from toolkit_plugins.backends.shared.series import doctor_times
from toolkit_plugins.backends.shared.stations import FlowOutputs, scarce_rooms, staff_of

#: One patient at one station takes as long as this many steps of the recursion, or so many with slopes.
STATION_STEPS = 2
GRADIENT_STEPS = 6
#: A counter's days are drawn about this many patients × days at a time, in multiples of so many days.
DRAWN_VALUES = 2**20
DRAWN_DAYS = 64
#: Each stripe has its own slopes, and all together have about this many at most.
MOST_SLOPES = 2**23


class FusedSeries:
    """A `SeriesSimulation` that keeps its days in groups of WIDTH, which the kernel takes side by side."""

    def __init__(self, scenario: Scenario, days: Days | None = None) -> None:
        """`days` are the scenario's, if the caller has them already."""
        problem = scenario.problem
        patients = len(scenario.layout.kinds)
        groups = math.ceil(scenario.day_count / WIDTH)
        self._scenario = scenario
        self._days = SeriesDays(
            minutes=aligned_zeros((groups, patients, len(staff_of(problem)), WIDTH), np.float64),
            came=aligned_zeros((groups, patients, WIDTH), np.bool_),
            digest=aligned_zeros((groups, 4, WIDTH), np.float64),
            rooms=scarce_rooms(problem, patients),
            varying=False,
            turnover=float(problem.turnover),
            to_last_patient=problem.idle_until == "last_patient",
        )
        if days is None and scenario.needs == "patients":
            days = days_of(scenario)
        if days is None:
            for first, part in _parts(scenario):
                self._store(first, part)
        else:
            self._store(0, days)
            self.attendance = Attendance.of(days)
        self._prices = FlowPrices.for_measures(scenario)
        shortest = max(1024 // patients, math.ceil(groups * patients / MOST_SLOPES))
        self._stripes = Stripes(groups, shortest, scenario.threads)

    def __call__(self, appointments: Floats, ends: Floats) -> FlowOutputs:
        no_slopes = np.empty((self._stripes.count, 0))
        return self._run(STATION_STEPS * len(ends), appointments, ends, self._prices, no_slopes)

    def slopes(self, appointments: Floats, end: float, prices: FlowPrices) -> tuple[FlowOutputs, Floats]:
        slopes = np.zeros((self._stripes.count, len(appointments) + 2))
        out = self._run(GRADIENT_STEPS, appointments[None], np.array([end]), prices, slopes)
        return out, slopes.sum(axis=0)

    def _run(
        self, steps: int, appointments: Floats, ends: Floats, prices: FlowPrices, slopes: Floats
    ) -> FlowOutputs:
        """`steps` is the work for one patient at one station on one day."""
        by_day = self._scenario.needs != "means"
        columns = len(self._days.minutes) * WIDTH if by_day else self._stripes.count
        out = FlowOutputs.zeros(self._scenario, len(ends), columns)
        inputs = (self._days, appointments, ends.astype(float), prices, by_day)
        self._stripes.run(
            series_stripes, steps * self._days.minutes.size, *inputs, out.totals, out.waits, slopes
        )
        return out

    def _store(self, first: int, days: Days) -> None:
        """Put these days in their groups. Day `first` begins one."""
        late, service = doctor_times(self._scenario.problem, days)
        stages = () if days.stage_service is None else days.stage_service
        for station, minutes in enumerate((*stages, service)):
            regroup(self._days.minutes[:, :, station], first, minutes)
        regroup(self._days.came, first, days.came)
        digest = np.array([late, service.sum(axis=0), days.seen, np.ones(days.count)])
        regroup(self._days.digest, first, digest)
        if days.seen.min() < len(service):
            self._days = self._days._replace(varying=True)


def _parts(scenario: Scenario) -> Iterator[tuple[int, Days]]:
    """The days a few at a time, each with the number of its first, so that they are not held twice."""
    if scenario.counter is None:
        for columns, days in scenario.chunks():
            yield columns.start, days
        return
    step = max(1, DRAWN_VALUES // (len(scenario.layout.kinds) * DRAWN_DAYS)) * DRAWN_DAYS
    for first in range(0, scenario.day_count, step):
        yield first, days_of(scenario.part(first, min(first + step, scenario.day_count)))
