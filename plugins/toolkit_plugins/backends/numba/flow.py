"""Calling the kernel that takes patients through stages and rooms, for measures and for rough slopes."""

import numpy as np

from toolkit.plugin import Days, Floats, Scenario, Weights
from toolkit_plugins.backends.numba.abreast import rules_of
from toolkit_plugins.backends.numba.days import arrays_of, days_of
from toolkit_plugins.backends.numba.kernels.flow import GATHERED, Clinic, DayArrays, flow_stripes
from toolkit_plugins.backends.numba.late_doctor import LateDoctor, suits_late_doctor
from toolkit_plugins.backends.numba.stripes import DISPATCH_STEPS, Stripes
from toolkit_plugins.backends.numba.tracer import STRIPE_DAYS
from toolkit_plugins.backends.shared.by_patient import Attendance, appointments_of
from toolkit_plugins.backends.shared.prices import FlowPrices
from toolkit_plugins.backends.shared.series import slopes_by_block
from toolkit_plugins.backends.shared.stations import FlowOutputs, FlowSimulation, scarce_rooms, staff_of


def flow_simulation(scenario: Scenario, days: Days | None = None) -> FlowSimulation:
    """The quickest for a day that is not in series. `days` are the scenario's, if the caller has them."""
    days = days or days_of(scenario)
    if suits_late_doctor(scenario, days):
        return LateDoctor(scenario, days)
    return FusedFlow(scenario, days)


class FusedFlow:
    """A `FlowSimulation` for any day."""

    def __init__(self, scenario: Scenario, days: Days | None = None) -> None:
        """`days` are the scenario's, if the caller has them already."""
        problem = scenario.problem
        self._scenario = scenario
        self._days = days or days_of(scenario)
        stage_service = _or_no_rows(self._days.stage_service, 3)
        doctor_lateness = _or_no_rows(self._days.doctor_lateness, 2)
        self._arrays = DayArrays._make((*arrays_of(self._days), stage_service, doctor_lateness))
        people = len(self._days.service) + len(self._days.walk_in_service)
        self._clinic = Clinic(
            staff_of(problem),
            scarce_rooms(problem, people),
            problem.doctor_paces.astype(float),
            float(problem.turnover),
            *rules_of(problem)[1:],
        )
        self._day_steps = DISPATCH_STEPS * people * len(self._clinic.staff)
        self._prices = FlowPrices.for_measures(scenario)
        self._stripes = Stripes(scenario.day_count, GATHERED, scenario.threads, whole=GATHERED)

    @property
    def attendance(self) -> Attendance:
        return Attendance.of(self._days)

    def __call__(self, appointments: Floats, ends: Floats) -> FlowOutputs:
        no_slopes = np.empty((self._stripes.count, 0))
        return self._run(self._stripes, range(self._days.count), appointments, ends, self._prices, no_slopes)

    def trace(self, lengths: Floats, weights: Weights, days: range) -> Floats:
        """A `Tracer`, if the scenario's detail is "means"."""
        scenario = self._scenario
        appointments = appointments_of(scenario, lengths)
        stripes = Stripes(len(days), STRIPE_DAYS, scenario.threads)
        slopes = np.zeros((stripes.count, len(appointments) + 2))
        prices = FlowPrices.of(scenario, weights)
        self._run(stripes, days, appointments[None], np.array([lengths.sum()], dtype=float), prices, slopes)
        return slopes_by_block(scenario, slopes.sum(axis=0) / len(days))

    def _run(
        self, stripes: Stripes, days: range, appointments: Floats, ends: Floats, prices: FlowPrices,
        slopes: Floats,
    ) -> FlowOutputs:  # fmt: skip
        by_day = self._scenario.needs != "means"
        out = FlowOutputs.zeros(self._scenario, len(ends), self._days.count if by_day else stripes.count)
        inputs = (days.start, self._arrays, self._clinic, appointments, ends.astype(float), prices, by_day)
        stripes.run(flow_stripes, self._day_steps * len(days) * len(ends), *inputs, out, slopes)
        return out


def _or_no_rows(values: Floats | None, axes: int) -> Floats:
    """Read-only like the days' own arrays, since numba would compile the kernel again for another type."""
    if values is None:
        values = np.empty((0,) * axes)
        values.flags.writeable = False
    return values
