"""The tallies of a final score, made from each wait, for a backend that does not make them itself."""

from collections.abc import Callable

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import TOTALS, Measures
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.tallies import DayTallies, TallyPlan, WaitTallies
from toolkit.simulation.scoring.histograms import add_waits

PIECE_WAITS = 2**21


class ArrayTallier:
    """`measure` gives the schedule's measures on a part of the scenario."""

    def __init__(self, measure: Callable[[Scenario], Measures], scenario: Scenario, plan: TallyPlan) -> None:
        self._measure, self._scenario, self._plan = measure, scenario, plan
        patients = len(scenario.layout.kinds)
        histograms = np.zeros((patients + 1, plan.bins, 3), dtype=np.uint32)
        self._sums = WaitTallies(np.zeros(patients), np.zeros(patients), histograms)

    def days(self, start: int, stop: int) -> DayTallies:
        step = max(64, PIECE_WAITS // (len(self._sums.came) + self._scenario.most_walk_ins))
        pieces = [self._rows(first, min(first + step, stop)) for first in range(start, stop, step)]
        return DayTallies.of(np.hstack(pieces))

    def waits(self) -> WaitTallies:
        return self._sums

    def _rows(self, start: int, stop: int) -> Floats:
        part, plan, sums = self._scenario.part(start, stop), self._plan, self._sums
        measures, days = self._measure(part), part.days
        assert (
            measures.waits is not None and measures.walk_in_waits is not None and measures.finish is not None
        )
        booked, walk_ins = measures.waits[0], measures.walk_in_waits[0]
        sums.waited[:] += booked.sum(axis=1)
        sums.came[:] += days.came.sum(axis=1)
        early = slice(max(0, plan.histogram_days - start))
        add_waits(sums.histograms[:-1], plan, booked[:, early], days.came[:, early])
        add_waits(sums.histograms[-1:], plan, walk_ins[:, early], days.walked_in[:, early])
        squares = [np.einsum("pd,pd->d", waits, waits) for waits in (booked, walk_ins)]
        return np.array(
            [
                *(getattr(measures, name)[0] for name in (*TOTALS, "finish")),
                squares[0] + squares[1],
                squares[1],
                (booked > plan.threshold).sum(axis=0) + (walk_ins > plan.threshold).sum(axis=0),
                (booked > plan.long_wait).sum(axis=0),
                (walk_ins > plan.long_wait).sum(axis=0),
                days.service.sum(axis=0) + days.walk_in_service.sum(axis=0),
            ]
        )
