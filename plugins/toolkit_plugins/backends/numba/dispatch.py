"""Calling the kernels that simulate a day patient by patient."""

import numpy as np

from toolkit import Problem
from toolkit.plugin import Days, Floats, Scenario
from toolkit_plugins.backends.numba.draws import ROW, Draws
from toolkit_plugins.backends.numba.kernels.dispatch import dispatch_stripes
from toolkit_plugins.backends.numba.kernels.drawing import day_stripes
from toolkit_plugins.backends.numba.kernels.in_turn import in_turn_stripes
from toolkit_plugins.backends.numba.stripes import DISPATCH_STEPS, DRAW_STEPS, Stripes
from toolkit_plugins.backends.shared.by_patient import Attendance, Outputs, attendance

#: A patient in booked order, with their wait, takes as long as this many steps of the recursion.
IN_TURN_STEPS = 8


class FusedDispatch:
    """A `Simulation` that keeps its days as (people, days) arrays."""

    def __init__(self, scenario: Scenario) -> None:
        self.days = days_of(scenario)
        self._problem = scenario.problem
        self._by_day = scenario.needs != "means"
        self._rules = dispatch_rules(scenario.problem)
        shortest = 512 if self._problem.in_booked_order else 32
        self._stripes = Stripes(scenario.day_count, shortest, scenario.threads)

    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> Attendance | None:
        if self._problem.in_booked_order:
            self._in_turn(appointments, ends, out)
        else:
            self._by_dispatch(appointments, ends, out)
        return attendance(self.days, out, self._by_day)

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
        steps = DISPATCH_STEPS * appointments.size * self.days.count
        arguments = (*arrays_of(self.days), *self._rules, appointments, ends, self._by_day, totals, out.waits)
        self._stripes.run(dispatch_stripes, steps, *arguments)
        if not self._by_day:
            out.totals[..., 0] = totals.sum(axis=2)


def dispatch_rules(problem: Problem) -> tuple[object, ...]:
    """The kernels' arguments from `doctors` to `to_last_patient`."""
    breaks = np.array(problem.breaks, dtype=float).reshape(-1, 2)
    to_last_patient = problem.idle_until == "last_patient"
    return problem.doctors, breaks, problem.see_early, problem.walk_ins_first, to_last_patient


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
    return Days(*arrays)
