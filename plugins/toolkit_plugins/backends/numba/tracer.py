"""Calling the kernels that find the rough slopes of a day by dispatch."""

from functools import cached_property

import numpy as np

from toolkit.plugin import Floats, Scenario, Weights
from toolkit_plugins.backends.numba.abreast import (
    LONGEST_WINDOW,
    Abreast,
    copied_groups,
    drawn_groups,
    goes_abreast,
    rules_of,
)
from toolkit_plugins.backends.numba.days import arrays_of, days_of
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH
from toolkit_plugins.backends.numba.kernels.dispatch import Prices, trace_stripes
from toolkit_plugins.backends.numba.stripes import DISPATCH_STEPS, Stripes
from toolkit_plugins.backends.shared.by_patient import appointments_of
from toolkit_plugins.backends.shared.series import slopes_by_block

#: A stripe has at least this many days. It is few, since a step of a descent takes only a few.
STRIPE_DAYS = 4
#: People who are transposed at a time. Whole columns would thrash the cache.
BAND = 16


class FusedTracer:
    """It takes whole groups of days abreast until that rule gives up, and any other days singly.

    The two ways may break a tie between finishes differently. So all the days of a call go the same way, and
    the threads have no say in which.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._gave_up = False

    def __call__(self, lengths: Floats, weights: Weights, days: range) -> Floats:
        """The (blocks + 1,) mean slopes on these days: in each block's start, and then in the end."""
        appointments = appointments_of(self._scenario, lengths)
        prices = Prices(
            float(weights.waiting),
            float(weights.walk_in_waiting),
            float(weights.idle),
            float(weights.overtime),
        )
        mean = self._by_stripe(days, appointments, float(lengths.sum()), prices).sum(axis=0) / len(days)
        return slopes_by_block(self._scenario, mean)

    def _by_stripe(self, days: range, appointments: Floats, end: float, prices: Prices) -> Floats:
        """The (stripes, patients + 2) slopes."""
        scenario = self._scenario
        steps = DISPATCH_STEPS * len(days) * len(appointments)
        is_whole = days.start % WIDTH == 0 and (days.stop % WIDTH == 0 or days.stop == scenario.day_count)
        if is_whole and not self._gave_up and goes_abreast(scenario.problem, scenario.day_count):
            stripes = Stripes(len(days), WIDTH, scenario.threads, whole=WIDTH)
            slopes = np.zeros((stripes.count, len(appointments) + 2))
            if self._abreast.trace(stripes, steps, days.start, appointments, end, prices, slopes):
                return slopes
            self._gave_up = True
            del self._abreast
        stripes = Stripes(len(days), STRIPE_DAYS, scenario.threads)
        slopes = np.zeros((stripes.count, len(appointments) + 2))
        inputs = (days.start, *self._day_by_day, *rules_of(scenario.problem))
        stripes.run(trace_stripes, steps, *inputs, appointments, end, prices, slopes)
        return slopes

    @cached_property
    def _abreast(self) -> Abreast:
        scenario = self._scenario
        groups = copied_groups(scenario.days) if scenario.counter is None else drawn_groups(scenario)
        return Abreast(groups, scenario.problem, with_waits=False, window=LONGEST_WINDOW)

    @cached_property
    def _day_by_day(self) -> list[np.ndarray]:
        """The days as (days, people) arrays, since each call takes only a few of them."""
        return [_transposed(array) for array in arrays_of(days_of(self._scenario))]


def _transposed(array: np.ndarray) -> np.ndarray:
    turned = np.empty(array.shape[::-1], array.dtype)
    for first in range(0, len(array), BAND):
        turned[:, first : first + BAND] = array[first : first + BAND].T
    return turned
