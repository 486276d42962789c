"""What both talliers keep from one batch of days to the next."""

import numpy as np

from toolkit.plugin import Floats, Scenario, TallyPlan, WaitTallies
from toolkit_plugins.backends.numba.kernels.tallies import Plan
from toolkit_plugins.backends.shared.by_patient import appointments_of


class TallierBase:
    """One schedule, and the sums of its waits so far. A subclass adds `days` to make it a `Tallier`."""

    def __init__(self, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> None:
        self._scenario = scenario
        self._plan = plan
        self._end = float(lengths.sum())
        self._appointments = appointments_of(scenario, lengths)
        patients = len(self._appointments)
        #: Each patient's minutes of waiting, and the days on which they came.
        self._by_patient = np.zeros((2, patients))
        self._histograms = np.zeros((patients + 1, plan.bins, 3), dtype=np.uint32)

    def waits(self) -> WaitTallies:
        return WaitTallies(self._by_patient[0], self._by_patient[1], self._histograms)

    def _plan_from(self, start: int) -> Plan:
        """The plan for a batch that begins with this day."""
        return Plan(**vars(self._plan))._replace(histogram_days=self._plan.histogram_days - start)
