"""Calling the kernels that simulate a day patient by patient."""

import numpy as np

from toolkit.plugin import Days, Floats, Scenario
from toolkit_plugins.backends.numba.abreast import (
    LONGEST_FOR_MEASURES,
    MOST_COPIED,
    Abreast,
    copied_groups,
    drawn_groups,
    goes_abreast,
    rules_of,
)
from toolkit_plugins.backends.numba.days import arrays_of, days_of
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH
from toolkit_plugins.backends.numba.kernels.dispatch import dispatch_stripes
from toolkit_plugins.backends.numba.kernels.in_turn import in_turn_stripes
from toolkit_plugins.backends.numba.stripes import ABREAST_STEPS, DISPATCH_STEPS, Stripes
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
        return Attendance.of(self.days)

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
