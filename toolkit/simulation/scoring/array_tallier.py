"""The tallies of a final score, made from each wait, for a backend that does not make them itself."""

from collections.abc import Callable

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import TOTALS, Measures
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.tallies import DayTallies, TallyPlan, WaitTallies
from toolkit.simulation.days.size_limits import HUGE_DAY
from toolkit.simulation.scoring.batch_sizes import HUGE_BATCH_DAYS
from toolkit.simulation.scoring.histograms import add_waits

#: This many waits are held at a time.
PIECE_WAITS = 2**21


class ArrayTallier:
    """A `Tallier` for one schedule. `measure` gives that schedule's measures on a part of the scenario."""

    def __init__(self, measure: Callable[[Scenario], Measures], scenario: Scenario, plan: TallyPlan) -> None:
        self._measure = measure
        self._scenario = scenario
        self._plan = plan
        patients = len(scenario.layout.kinds)
        histograms = np.zeros((patients + 1, plan.bins, 3), dtype=np.uint32)
        self._tallies = WaitTallies(np.zeros(patients), np.zeros(patients), histograms)

    def days(self, start: int, stop: int) -> DayTallies:
        people = len(self._tallies.came) + self._scenario.most_walk_ins
        step = max(64, PIECE_WAITS // people)
        if people > HUGE_DAY:
            step = HUGE_BATCH_DAYS
        pieces = [self._rows(first, min(first + step, stop)) for first in range(start, stop, step)]
        return DayTallies.of(np.hstack(pieces))

    def waits(self) -> WaitTallies:
        return self._tallies

    def _rows(self, start: int, stop: int) -> Floats:
        """The rows that `DayTallies.of` takes, for these days. Their waits are added to the tallies."""
        plan = self._plan
        part = self._scenario.part(start, stop)
        measures = self._measure(part)
        days = part.days
        assert measures.waits is not None and measures.walk_in_waits is not None
        booked = measures.waits[0]  # (patients, days)
        walk_ins = measures.walk_in_waits[0]

        self._tallies.waited[:] += booked.sum(axis=1)
        self._tallies.came[:] += days.came.sum(axis=1)
        early = slice(max(0, plan.histogram_days - start))
        add_waits(self._tallies.histograms[:-1], plan, booked[:, early], days.came[:, early])
        add_waits(self._tallies.histograms[-1:], plan, walk_ins[:, early], days.walked_in[:, early])

        totals = [getattr(measures, name)[0] for name in (*TOTALS, "finish")]
        walk_in_squares = np.einsum("pd,pd->d", walk_ins, walk_ins)
        squares = np.einsum("pd,pd->d", booked, booked) + walk_in_squares
        over_threshold = (booked > plan.threshold).sum(axis=0) + (walk_ins > plan.threshold).sum(axis=0)
        long_waits = (booked > plan.long_wait).sum(axis=0)
        long_walk_in_waits = (walk_ins > plan.long_wait).sum(axis=0)
        work = days.service.sum(axis=0) + days.walk_in_service.sum(axis=0)
        if "doctor_pace" in part.features and measures.work is not None:
            work = measures.work[0]
        return np.array(
            [*totals, squares, walk_in_squares, over_threshold, long_waits, long_walk_in_waits, work]
        )
