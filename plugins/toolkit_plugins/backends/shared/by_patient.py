"""A day simulated one patient at a time, as every simulating backend sees it.

That is any day by dispatch, and a day in booked order whose cost needs each wait. The dispatch rule is stated
in `toolkit/model/visits.py`, whose plain loop is the oracle of the tests. It has one fast form for each kind
of machine: `numpy/dispatch.py`, `numba/kernels/dispatch.py` and `cupy/kernels/dispatch.cu`.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from toolkit.plugin import Days, Flags, Floats, Measures, Scenario, Timetable

#: The rows of a simulation's totals, in the order of `Measures`.
WAITING, IDLE, OVERTIME, WALK_IN_WAITING, SEEN, FINISH = range(6)


@dataclass(frozen=True)
class Outputs:
    """Arrays of zeros for a simulation to fill."""

    #: (6, candidates, days); for the detail "means" the last axis has one entry, the sum over the days.
    totals: Floats
    #: (candidates, people, days), with the walk-ins after the booked; None unless each wait is needed.
    waits: Floats | None


class Attendance(NamedTuple):
    """Who was there on each day."""

    #: (patients, days)
    came: Flags
    #: (walk-ins, days)
    walked_in: Flags

    @classmethod
    def of(cls, days: Days) -> "Attendance":
        return cls(days.came, days.walked_in)


class Simulation(Protocol):
    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> Attendance | None:
        """Fill `out` for (candidates, patients) appointments and each candidate's end of day.

        It returns who was there only if `out.waits` is wanted.
        """


def needs_each_patient(scenario: Scenario) -> bool:
    """Whether the recursion over blocks is not enough."""
    return scenario.needs == "patients" or not scenario.problem.in_booked_order


def appointments_of(scenario: Scenario, lengths: Floats) -> Floats:
    """Each patient's time: (..., patients) from (..., blocks) lengths."""
    return np.ascontiguousarray(Timetable.starts(lengths)[..., scenario.layout.block_of])


def attendance(days: Days, out: Outputs, by_day: bool) -> Attendance | None:
    """For a simulation that has its days as arrays: fill in who was seen, and return what it must."""
    out.totals[SEEN] = days.seen if by_day else days.seen.sum()
    if out.waits is None:
        return None
    return Attendance.of(days)


class ByPatient:
    """Turns a simulation's outputs into measures, in any detail."""

    def __init__(self, scenario: Scenario, simulation: Simulation) -> None:
        self._scenario = scenario
        self._simulation = simulation
        self.threads = scenario.threads

    def measure(self, lengths: Floats) -> Measures:
        scenario = self._scenario
        booked = len(scenario.layout.kinds)
        columns = 1 if scenario.needs == "means" else scenario.day_count
        waits = None
        if scenario.needs == "patients":
            waits = np.zeros((len(lengths), booked + scenario.most_walk_ins, scenario.day_count))
        totals = np.zeros((6, len(lengths), columns))

        appointments = appointments_of(scenario, lengths)
        present = self._simulation(appointments, lengths.sum(axis=1), Outputs(totals, waits))
        np.maximum(totals[IDLE], 0, out=totals[IDLE])  # Rounding may leave it just below 0.

        if scenario.needs == "means":
            return Measures(*totals[:FINISH, :, 0] / scenario.day_count)
        if waits is None or present is None:
            return Measures(*totals)
        return Measures(
            waiting=totals[WAITING],
            idle=totals[IDLE],
            overtime=totals[OVERTIME],
            walk_in_waiting=totals[WALK_IN_WAITING],
            seen=totals[SEEN],
            finish=totals[FINISH],
            waits=waits[:, :booked],
            walk_in_waits=waits[:, booked:],
            came=present.came,
            walked_in=present.walked_in,
        )
