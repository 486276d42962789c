"""A day simulated one patient at a time, as every simulating backend sees it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from toolkit import Days, Flags, Floats, Measures, Scenario, Timetable

#: The rows of a simulation's totals, in the order of `Measures`.
WAITING, IDLE, OVERTIME, WALK_IN_WAITING, SEEN, FINISH = range(6)


@dataclass(frozen=True)
class Outputs:
    """Arrays of zeros for a simulation to fill."""

    #: (6, candidates, days); for the detail "means" the last axis has one entry, the sum over the days.
    totals: Floats
    #: (candidates, people, days), with the walk-ins after the booked; None unless each wait is needed.
    waits: Floats | None


class Simulation(Protocol):
    def __call__(self, appointments: Floats, ends: Floats, out: Outputs) -> tuple[Flags, Flags] | None:
        """Takes (candidates, patients) appointments and each candidate's end of day.

        With `out.waits`, it returns who came and who walked in.
        """


def needs_each_patient(scenario: Scenario) -> bool:
    return scenario.needs == "patients" or not scenario.problem.in_booked_order


def attendance(days: Days, out: Outputs, by_day: bool) -> tuple[Flags, Flags] | None:
    """For a simulation that has its days as arrays: fill in who was seen, and return what it must."""
    out.totals[SEEN] = days.seen if by_day else days.seen.sum()
    return None if out.waits is None else (days.came, days.walked_in)


class ByPatient:
    def __init__(self, scenario: Scenario, simulation: Simulation) -> None:
        self._scenario, self._simulation = scenario, simulation

    def measure(self, lengths: Floats) -> Measures:
        scenario, days, candidates = self._scenario, self._scenario.day_count, len(lengths)
        booked, means = len(scenario.layout.kinds), scenario.needs == "means"
        waits = None
        if scenario.needs == "patients":
            waits = np.zeros((candidates, booked + scenario.most_walk_ins, days))
        out = Outputs(np.zeros((6, candidates, 1 if means else days)), waits)
        appointments = np.ascontiguousarray(Timetable.starts(lengths)[:, scenario.layout.block_of])
        came, walked_in = self._simulation(appointments, lengths.sum(axis=1), out) or (None, None)
        totals = out.totals[..., 0] / days if means else out.totals
        return Measures(
            waiting=totals[WAITING],
            idle=np.maximum(totals[IDLE], 0),
            overtime=totals[OVERTIME],
            walk_in_waiting=totals[WALK_IN_WAITING],
            seen=totals[SEEN],
            finish=None if means else totals[FINISH],
            waits=None if waits is None else waits[:, :booked],
            walk_in_waits=None if waits is None else waits[:, booked:],
            came=came,
            walked_in=walked_in,
        )
