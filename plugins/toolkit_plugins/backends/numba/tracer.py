"""Calling the kernel that traces a day by dispatch."""

import numpy as np

from toolkit import Floats, Scenario, Timetable, Weights
from toolkit_plugins.backends.numba.launch import DISPATCH_STEPS, days_of
from toolkit_plugins.backends.numba.stripes import Stripes
from toolkit_plugins.backends.numba.tracing_kernels import trace_stripes

STRIPE_DAYS = 4
BAND = 16


def _by_day(array: np.ndarray) -> np.ndarray:
    """Transposed a few people at a time: whole columns would thrash the cache."""
    turned = np.empty(array.shape[::-1], array.dtype)
    for first in range(0, len(array), BAND):
        turned[:, first : first + BAND] = array[first : first + BAND].T
    return turned


class FusedTracer:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, days, problem = scenario, days_of(scenario), scenario.problem
        arrays = (days.service, days.came, days.lateness, days.walk_in_arrivals, days.walk_in_service)
        self._days = [_by_day(array) for array in arrays]
        breaks = np.array(problem.breaks, dtype=float).reshape(-1, 2)
        to_last_patient = problem.idle_until == "last_patient"
        self._day = (problem.doctors, breaks, problem.see_early, problem.walk_ins_first, to_last_patient)

    def __call__(self, lengths: Floats, weights: Weights, days: range) -> Floats:
        layout, stripes = self._scenario.layout, Stripes(len(days), STRIPE_DAYS, self._scenario.threads)
        appointments = Timetable.starts(lengths)[layout.block_of]
        prices = np.array(
            [weights.waiting, weights.walk_in_waiting, weights.idle, weights.overtime], dtype=float
        )
        slopes = np.zeros((stripes.count, len(appointments) + 2))
        steps = DISPATCH_STEPS * len(days) * len(appointments)
        arguments = (days.start, *self._days, *self._day, appointments, float(lengths.sum()), prices, slopes)
        stripes.run(trace_stripes, steps, *arguments)
        mean = slopes.sum(axis=0) / len(days)
        return np.append(np.add.reduceat(mean[:-2], layout.first_of), mean[-2])
