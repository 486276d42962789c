"""A day in series, on which nobody can overtake, as every simulating backend sees it.

Each station, which is a stage or the doctor, sees those who come in booked order:

    start[i, k] = max(ready[i, k], free[k], and at the first station room[i])
    ready[i, k + 1] = free[k] = start[i, k] + minutes[i, k]

A patient is first ready at their appointment, and a late doctor is first free when they come. With `r` rooms,
`room[i]` is when the consultation ended of the `r`-th before patient `i` among those who came.

**The gradient.** Each start is one appointment plus a constant, or else is fixed. That appointment is its
root. So a patient adds their price to the slope of their consultation's root, and takes it from their own.
The last finish adds the prices of overtime and idle time to the slope of its root.

**The tie rule** picks one root where the cost has a kink, and is that of the recursion over blocks:

1. A start takes the root of `ready`, unless the station or the room is free strictly later.
2. Of those two it takes the station's, unless the room is free strictly later.
3. The doctor is past the end only if they are free strictly later than it.
"""

from typing import Protocol

import numpy as np

from toolkit import Problem
from toolkit.plugin import Days, Floats, Measures, Scenario, Weights
from toolkit_plugins.backends.shared.by_patient import appointments_of
from toolkit_plugins.backends.shared.prices import FlowPrices
from toolkit_plugins.backends.shared.stations import Flow, FlowOutputs, FlowSimulation


class SeriesSimulation(FlowSimulation, Protocol):
    def slopes(self, appointments: Floats, end: float, prices: FlowPrices) -> tuple[FlowOutputs, Floats]:
        """One schedule's outputs, and its (patients + 2,) slopes, summed over the days.

        They are in each appointment, in the end, and in the times that cannot move.
        """


def doctor_times(problem: Problem, days: Days) -> tuple[Floats, Floats]:
    """When the only doctor comes, as (days,), and each consultation at their pace, as (patients, days)."""
    late = np.zeros(days.count)
    if days.doctor_lateness is not None:
        late = days.doctor_lateness[0]
    service = days.service
    if problem.doctor_pace is not None:
        service = problem.paced(service, problem.doctor_paces[0]) * days.came
    return late, service


def slopes_by_block(scenario: Scenario, slopes: Floats) -> Floats:
    """From (patients + 2,) slopes to those in each block's start, and then in the end."""
    return np.append(np.add.reduceat(slopes[:-2], scenario.layout.first_of), slopes[-2])


def slopes_by_length(scenario: Scenario, sums: Floats) -> Floats:
    """From (patients + 2,) slopes that are summed over the days, to the mean slope in each length."""
    by_time = slopes_by_block(scenario, sums / scenario.day_count)
    # A longer block moves every later start, and the end.
    return np.cumsum(by_time[:0:-1])[::-1].copy()


class Series(Flow):
    """A day in series in the detail "means", which has an exact gradient."""

    def __init__(self, scenario: Scenario, simulation: SeriesSimulation) -> None:
        super().__init__(scenario, simulation)
        self._series = simulation

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        scenario = self._scenario
        appointments = appointments_of(scenario, lengths)
        out, slopes = self._series.slopes(
            appointments, float(lengths.sum()), FlowPrices.of(scenario, weights)
        )
        return self.measures_from(out), slopes_by_length(scenario, slopes)


def series_evaluator(scenario: Scenario, simulation: SeriesSimulation) -> Flow:
    if scenario.needs == "means":
        return Series(scenario, simulation)
    return Flow(scenario, simulation)
