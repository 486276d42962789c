"""A day simulated one patient at a time, as every simulating backend sees it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from toolkit import Floats, Measures, Scenario, Timetable

#: The rows of a simulation's totals.
WAITING, IDLE, OVERTIME, WALK_IN_WAITING, FINISH = range(5)


@dataclass(frozen=True)
class Outputs:
    """Arrays of zeros for a simulation to fill."""

    #: (5, candidates, days); for the detail "means" the last axis has one entry, the sum over the days.
    totals: Floats
    #: (candidates, people, days), with the walk-ins after the booked; None unless each wait is needed.
    waits: Floats | None


#: Takes (candidates, patients) appointments and each candidate's end of day.
Simulation = Callable[[Floats, Floats, Outputs], None]


def needs_each_patient(scenario: Scenario) -> bool:
    return scenario.needs == "patients" or not scenario.problem.in_booked_order


class ByPatient:
    def __init__(self, scenario: Scenario, simulation: Simulation) -> None:
        self._scenario, self._simulation, self._seen = scenario, simulation, scenario.days.seen

    def measure(self, lengths: Floats) -> Measures:
        scenario, days, candidates = self._scenario, self._scenario.days, len(lengths)
        booked, means = len(days.service), scenario.needs == "means"
        people = booked + len(days.walk_in_service)
        waits = np.zeros((candidates, people, days.count)) if scenario.needs == "patients" else None
        out = Outputs(np.zeros((5, candidates, 1 if means else days.count)), waits)
        appointments = np.ascontiguousarray(Timetable.starts(lengths)[:, scenario.layout.block_of])
        self._simulation(appointments, lengths.sum(axis=1), out)
        totals = out.totals[..., 0] / days.count if means else out.totals
        return Measures(
            waiting=totals[WAITING],
            idle=np.maximum(totals[IDLE], 0),
            overtime=totals[OVERTIME],
            walk_in_waiting=totals[WALK_IN_WAITING],
            seen=np.zeros_like(totals[WAITING]) + (self._seen.mean() if means else self._seen),
            finish=None if means else totals[FINISH],
            waits=None if waits is None else waits[:, :booked],
            walk_in_waits=None if waits is None else waits[:, booked:],
        )
