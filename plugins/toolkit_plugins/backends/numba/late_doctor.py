"""A day by dispatch whose only doctor may be late. A clinic's fitted day is usually one."""

import numpy as np

from toolkit.plugin import Days, Floats, Scenario
from toolkit_plugins.backends.numba.abreast import (
    LONGEST_WINDOW,
    MOST_COPIED,
    Abreast,
    copied_groups,
    goes_abreast,
)
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH
from toolkit_plugins.backends.numba.stripes import ABREAST_STEPS, Stripes
from toolkit_plugins.backends.shared.by_patient import IDLE, Attendance
from toolkit_plugins.backends.shared.flow import FLOW_FEATURES
from toolkit_plugins.backends.shared.stations import PRICED_WAITING, WORK, FlowOutputs


def suits_late_doctor(scenario: Scenario, days: Days) -> bool:
    """Whether `LateDoctor` can take a day that would otherwise need the general simulation."""
    problem = scenario.problem
    is_only_late = scenario.features & FLOW_FEATURES == {"doctor_lateness"}
    if not is_only_late or scenario.timed or problem.doctors > 1:
        return False
    people = len(days.service) + len(days.walk_in_service)
    # A window with room for everybody never makes the rule give up.
    fits = people < LONGEST_WINDOW and people * days.count <= MOST_COPIED
    return fits and goes_abreast(problem, days.count)


class LateDoctor:
    """A `FlowSimulation` that takes the days abreast, which is several times sooner."""

    def __init__(self, scenario: Scenario, days: Days) -> None:
        self._scenario = scenario
        self._days = days
        self._with_waits = scenario.needs == "patients"
        self._abreast = Abreast(copied_groups(days), scenario.problem, self._with_waits, LONGEST_WINDOW)
        self._stripes = Stripes(days.count, WIDTH, scenario.threads, whole=WIDTH)

    @property
    def attendance(self) -> Attendance:
        return Attendance.of(self._days)

    def __call__(self, appointments: Floats, ends: Floats) -> FlowOutputs:
        days = self._days
        by_day = self._scenario.needs != "means"
        out = FlowOutputs.zeros(self._scenario, len(ends), days.count if by_day else self._stripes.count)
        steps = ABREAST_STEPS * appointments.size * days.count
        outputs = (out.totals[:PRICED_WAITING], out.waits if self._with_waits else None)
        finished = self._abreast.measure(
            self._stripes, steps, appointments, ends.astype(float), by_day, *outputs
        )
        assert finished
        np.maximum(out.totals[IDLE], 0, out=out.totals[IDLE])  # Rounding may leave it just below 0.
        if self._with_waits:
            out.totals[WORK] = days.service.sum(axis=0) + days.walk_in_service.sum(axis=0)
        return out
