"""Calling the kernel that finds the rough slopes of a day by dispatch."""

import numpy as np

from toolkit.plugin import Floats, Scenario, Timetable, Weights
from toolkit_plugins.backends.numba.dispatch import arrays_of, days_of, dispatch_rules
from toolkit_plugins.backends.numba.kernels.dispatch import trace_stripes
from toolkit_plugins.backends.numba.stripes import DISPATCH_STEPS, Stripes

STRIPE_DAYS = 4
#: People who are transposed at a time. Whole columns would thrash the cache.
BAND = 16


class FusedTracer:
    """It keeps its days as (days, people) arrays, since each call takes only a few of them."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._days = [_transposed(array) for array in arrays_of(days_of(scenario))]
        self._rules = dispatch_rules(scenario.problem)

    def __call__(self, lengths: Floats, weights: Weights, days: range) -> Floats:
        """The (blocks + 1,) mean slopes on these days: in each block's start, and then in the end."""
        layout = self._scenario.layout
        stripes = Stripes(len(days), STRIPE_DAYS, self._scenario.threads)
        appointments = Timetable.starts(lengths)[layout.block_of]
        end = float(lengths.sum())
        patients = len(appointments)
        prices = np.array(
            [weights.waiting, weights.walk_in_waiting, weights.idle, weights.overtime], dtype=float
        )
        slopes = np.zeros((stripes.count, patients + 2))
        arguments = (days.start, *self._days, *self._rules, appointments, end, prices, slopes)
        stripes.run(trace_stripes, DISPATCH_STEPS * len(days) * patients, *arguments)
        mean = slopes.sum(axis=0) / len(days)
        by_block = np.add.reduceat(mean[:patients], layout.first_of)
        return np.append(by_block, mean[patients])


def _transposed(array: np.ndarray) -> np.ndarray:
    turned = np.empty(array.shape[::-1], array.dtype)
    for first in range(0, len(array), BAND):
        turned[:, first : first + BAND] = array[first : first + BAND].T
    return turned
