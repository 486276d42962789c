"""Calling the kernels that simulate a day patient by patient."""

import numpy as np

from toolkit.plugin import Counter, Days, Flags, Floats, Scenario, Stream
from toolkit_plugins.backends.numba.abreast import (
    LONGEST_FOR_MEASURES,
    MOST_COPIED,
    Abreast,
    copied_groups,
    drawn_groups,
    goes_abreast,
    rules_of,
)
from toolkit_plugins.backends.numba.draws import ROW, Draws
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH
from toolkit_plugins.backends.numba.kernels.dispatch import dispatch_stripes
from toolkit_plugins.backends.numba.kernels.drawing import day_stripes, stream_stripes
from toolkit_plugins.backends.numba.kernels.in_turn import in_turn_stripes
from toolkit_plugins.backends.numba.stripes import ABREAST_STEPS, DISPATCH_STEPS, DRAW_STEPS, Stripes
from toolkit_plugins.backends.shared.by_patient import Attendance, Outputs, attendance

#: A patient in booked order, with their wait, takes as long as this many steps of the recursion.
IN_TURN_STEPS = 8


class FusedDispatch:
    """A `Simulation`. It dispatches its days abreast until that rule gives up, and from then on singly.

    Both ways give the same bits.
    """

    def __init__(self, scenario: Scenario, singly: bool = False) -> None:
        self._scenario = scenario
        self._problem = scenario.problem
        self._by_day = scenario.needs != "means"
        if self._problem.in_booked_order:
            self._stripes = Stripes(scenario.day_count, 512, scenario.threads)
        else:
            self._stripes = Stripes(scenario.day_count, WIDTH, scenario.threads, whole=WIDTH)
        self._days: Days | None = None
        self._abreast = None if singly else self._in_groups()
        if self._abreast is None:
            self._days = self.days

    @property
    def days(self) -> Days:
        """As (people, days) arrays. Python 3.11's `cached_property` would make threads draw in turn."""
        if self._days is None:
            self._days = days_of(self._scenario)
        return self._days

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> Attendance | None:
        if self._problem.in_booked_order:
            self._in_turn(appointments, ends, out)
            return attendance(self.days, out, self._by_day)
        self._by_dispatch(appointments, ends, out)
        if out.waits is None:
            return None
        return Attendance(self.days.came, self.days.walked_in)

    def _in_groups(self) -> Abreast | None:
        scenario = self._scenario
        if not goes_abreast(self._problem, scenario.day_count):
            return None
        with_waits = scenario.needs == "patients"
        if scenario.counter is not None and not with_waits:
            return Abreast(drawn_groups(scenario), self._problem, with_waits, LONGEST_FOR_MEASURES)
        if self.days.service.size + self.days.walk_in_service.size > MOST_COPIED:
            return None
        return Abreast(copied_groups(self.days), self._problem, with_waits, LONGEST_FOR_MEASURES)

    def _in_turn(self, appointments: Floats, ends: Floats, out: Outputs) -> None:
        days = self.days
        to_last_patient = self._problem.idle_until == "last_patient"
        steps = IN_TURN_STEPS * appointments.size * days.count
        arguments = (days.service, days.came, to_last_patient, appointments, ends, out.totals, out.waits)
        self._stripes.run(in_turn_stripes, steps, *arguments)

    def _by_dispatch(self, appointments: Floats, ends: Floats, out: Outputs) -> None:
        totals = out.totals
        if not self._by_day:
            totals = np.zeros((6, len(ends), self._stripes.count))
        patients = appointments.size * self._scenario.day_count
        arguments = (appointments, ends, self._by_day, totals, out.waits)
        if self._abreast and not self._abreast.measure(self._stripes, ABREAST_STEPS * patients, *arguments):
            self._abreast = None
            totals[:] = 0
        if self._abreast is None:
            inputs = (*arrays_of(self.days), *rules_of(self._problem))
            self._stripes.run(dispatch_stripes, DISPATCH_STEPS * patients, *inputs, *arguments)
        if not self._by_day:
            out.totals[..., 0] = totals.sum(axis=2)


def arrays_of(days: Days) -> tuple[np.ndarray, ...]:
    """The kernels' arguments from `service` to `walk_in_service`."""
    return days.service, days.came, days.lateness, days.walk_in_arrivals, days.walk_in_service


def days_of(scenario: Scenario) -> Days:
    """The scenario's days as arrays. A kernel draws those of a counter, far sooner than the host would."""
    if scenario.counter is None:
        return scenario.days
    booked = (len(scenario.layout.kinds), scenario.day_count)
    walk_ins = (scenario.most_walk_ins, scenario.day_count)
    service = np.empty(booked)
    came = np.empty(booked, dtype=bool)
    lateness = np.zeros(booked)
    arrivals = np.empty(walk_ins)
    walk_in_service = np.empty(walk_ins)
    arrays = (service, came, lateness, arrivals, walk_in_service)
    stripes = Stripes(scenario.day_count, ROW, scenario.threads, whole=ROW)
    stripes.run(day_stripes, 2 * DRAW_STEPS * service.size, Draws.of(scenario.counter), *arrays)
    if not scenario.stages and scenario.doctor_lateness is None:
        return Days(*arrays)
    return Days(
        *arrays,
        stage_service=_stage_service(stripes, scenario.counter, came, np.isfinite(arrivals)),
        doctor_lateness=_doctor_lateness(stripes, scenario.counter, scenario),
    )


def _stage_service(stripes: Stripes, counter: Counter, came: Flags, walked_in: Flags) -> Floats | None:
    if not len(counter.stage_tables):
        return None
    booked, days = came.shape
    of_the_booked = Draws.of(counter)._replace(tables=counter.stage_tables)
    of_walk_ins = _numbered(of_the_booked, len(walked_in))
    minutes = np.empty((len(counter.stage_tables), booked + len(walked_in), days))
    for stage, rows in enumerate(minutes):
        _draw_stream(stripes, of_the_booked, Stream.STAGE + stage, stage, came, rows[:booked])
        _draw_stream(stripes, of_walk_ins, Stream.WALK_IN_STAGE + stage, stage, walked_in, rows[booked:])
    return minutes


def _doctor_lateness(stripes: Stripes, counter: Counter, scenario: Scenario) -> Floats | None:
    if not len(counter.doctor_lateness_tables):
        return None
    late = np.empty((scenario.problem.doctors, scenario.day_count))
    draws = _numbered(Draws.of(counter)._replace(tables=counter.doctor_lateness_tables), len(late))
    _draw_stream(stripes, draws, Stream.DOCTOR_LATENESS, 0, np.ones(late.shape, dtype=bool), late)
    return np.maximum(late, 0)


def _numbered(draws: Draws, people: int) -> Draws:
    """For so many walk-ins or doctors, whose type is 0 and whose rank is their number."""
    return draws._replace(type_of=np.zeros(people, dtype=np.int64), ranks=np.arange(people, dtype=np.int64))


def _draw_stream(stripes: Stripes, draws: Draws, stream: int, table: int, wanted: Flags, out: Floats) -> None:
    if len(out):
        stripes.run(stream_stripes, DRAW_STEPS * out.size, draws, int(stream), table, wanted, out)
