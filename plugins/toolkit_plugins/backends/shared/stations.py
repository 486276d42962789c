"""A day on which patients flow from station to station, as every simulating backend sees it.

The stations are the stages, and then the doctors. `toolkit/model/visits.py` states the rule and is the tests'
oracle. Its fast forms are `numpy/flow.py`, `numba/kernels/flow.py` and `cupy/kernels/stations.cuh`.
"""

from typing import NamedTuple, Protocol

import numpy as np

from toolkit import Problem
from toolkit.plugin import Floats, Integers, Measures, Scenario
from toolkit_plugins.backends.shared.by_patient import (
    FINISH,
    IDLE,
    OVERTIME,
    SEEN,
    WAITING,
    WALK_IN_WAITING,
    Attendance,
    appointments_of,
)

#: The rows of the totals that follow those of `by_patient.py`.
PRICED_WAITING, WORK = range(6, 8)
TOTALS = 8


class FlowOutputs(NamedTuple):
    """What a simulation fills. An array that is not wanted has no candidates.

    The last axis has the days, and perhaps some padding. In the detail "means" it has sums over any parts of
    the days.
    """

    #: (8, candidates, days)
    totals: Floats
    #: (candidates, people, days), with the walk-ins after the booked.
    waits: Floats
    #: The times, as `Measures` has them.
    starts: Floats
    finishes: Floats
    doctor_finishes: Floats
    stage_waiting: Floats

    @classmethod
    def zeros(cls, scenario: Scenario, candidates: int, columns: int) -> "FlowOutputs":
        booked = len(scenario.layout.kinds)
        unwanted = np.zeros((0, 0, 0))
        waits = unwanted
        times = [unwanted] * 4
        if scenario.needs == "patients":
            waits = np.zeros((candidates, booked + scenario.most_walk_ins, columns))
            if scenario.timed:
                rows = (booked, booked, scenario.problem.doctors, len(staff_of(scenario.problem)))
                times = [np.zeros((candidates, count, columns)) for count in rows]
        return cls(np.zeros((TOTALS, candidates, columns)), waits, *times)


class FlowSimulation(Protocol):
    def __call__(self, appointments: Floats, ends: Floats) -> FlowOutputs:
        """The outputs of (candidates, patients) appointments, and each candidate's end of day."""

    @property
    def attendance(self) -> Attendance:
        """Who was there. It is asked for only in the detail "patients"."""


def staff_of(problem: Problem) -> Integers:
    """How many each station can serve at once."""
    return np.array([*(stage.staff for stage in problem.stages or ()), problem.doctors], dtype=np.int64)


def scarce_rooms(problem: Problem, people: int) -> int:
    """The number of rooms, or 0 if none of so many people can ever be short of one."""
    if problem.rooms is None or "rooms" not in problem.features or problem.rooms >= people:
        return 0
    return problem.rooms


class Flow:
    """Turns a simulation's outputs into measures, in any detail."""

    def __init__(self, scenario: Scenario, simulation: FlowSimulation) -> None:
        self._scenario = scenario
        self._simulation = simulation
        self.threads = scenario.threads

    def measure(self, lengths: Floats) -> Measures:
        appointments = appointments_of(self._scenario, lengths)
        return self.measures_from(self._simulation(appointments, lengths.sum(axis=1)))

    def measures_from(self, out: FlowOutputs) -> Measures:
        scenario = self._scenario
        days = slice(scenario.day_count)
        if scenario.needs == "means":
            totals = out.totals.sum(axis=2) / scenario.day_count
        else:
            totals = out.totals[..., days]
        parts: dict[str, np.ndarray] = {
            "waiting": totals[WAITING],
            "idle": totals[IDLE],
            "overtime": totals[OVERTIME],
            "walk_in_waiting": totals[WALK_IN_WAITING],
            "seen": totals[SEEN],
        }
        if scenario.wait_prices is not None:
            parts["priced_waiting"] = totals[PRICED_WAITING]
        if scenario.needs != "means":
            parts["finish"] = totals[FINISH]
        if len(out.waits):
            booked = len(scenario.layout.kinds)
            parts["waits"] = out.waits[:, :booked, days]
            parts["walk_in_waits"] = out.waits[:, booked:, days]
            parts |= self._simulation.attendance._asdict()
        if len(out.starts):
            parts["work"] = totals[WORK]
            for name in ("starts", "finishes", "doctor_finishes", "stage_waiting"):
                parts[name] = getattr(out, name)[..., days]
        return measures_of(parts)


def measures_of(parts: dict[str, np.ndarray]) -> Measures:
    return Measures(**parts)  # type: ignore[arg-type]  # No part is the mapping `extra`.
