"""Scoring one schedule on the fresh days, with the CPU kernels."""

from dataclasses import replace

import numpy as np

from toolkit.plugin import DayTallies, Floats, Integers, Scenario, TallyPlan, Timetable, WaitTallies
from toolkit_plugins.backends.numba.dispatch import FusedDispatch
from toolkit_plugins.backends.numba.draws import ROW, Draws
from toolkit_plugins.backends.numba.kernels.tallies import Plan, add_tile, tally_stripes
from toolkit_plugins.backends.numba.stripes import DISPATCH_STEPS, DRAW_STEPS, Stripes
from toolkit_plugins.backends.shared.by_patient import Outputs

#: A day by dispatch goes in tiles of about this many people × days.
TILE_PEOPLE = 2**16
#: A tile has at least this many days.
TILE_DAYS = 32


class FusedTallier:
    """A day in booked order takes one kernel. Any other is dispatched and then tallied, tile by tile."""

    def __init__(self, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> None:
        self._scenario = scenario
        self._plan = plan
        self._end = float(lengths.sum())
        self._appointments = Timetable.starts(lengths)[scenario.layout.block_of]
        patients = len(self._appointments)
        #: Each patient's minutes of waiting, and the days on which they came.
        self._by_patient = np.zeros((2, patients))
        self._histograms = np.zeros((patients + 1, plan.bins, 3), dtype=np.uint32)

    def days(self, start: int, stop: int) -> DayTallies:
        part = self._scenario.part(start, stop)
        patients = len(self._appointments)
        if part.problem.in_booked_order:
            stripes = Stripes(part.day_count, ROW, part.threads, whole=ROW)
        else:
            stripes = Stripes(part.day_count, TILE_DAYS, part.threads, whole=4)
        plan = Plan(**vars(self._plan))._replace(histogram_days=self._plan.histogram_days - start)
        by_day = np.empty((12, part.day_count))
        sums = np.zeros((stripes.count, 2, patients))
        outputs = (plan, by_day, sums, self._histograms.reshape(-1))

        people = (patients + part.most_walk_ins) * part.day_count
        if part.problem.in_booked_order:
            assert part.counter is not None
            to_last_patient = part.problem.idle_until == "last_patient"
            inputs = (Draws.of(part.counter), self._appointments, self._end, to_last_patient)
            stripes.run(tally_stripes, DRAW_STEPS * people, *inputs, *outputs)
        else:
            stripes.run(self._by_dispatch, DISPATCH_STEPS * people, part, *outputs)
        self._by_patient += sums.sum(axis=0)
        return DayTallies.of(by_day)

    def waits(self) -> WaitTallies:
        return WaitTallies(self._by_patient[0], self._by_patient[1], self._histograms)

    def _by_dispatch(
        self, stripes: int, stop: int, bounds: Integers, part: Scenario, plan: Plan,
        by_day: Floats, sums: Floats, histograms: np.ndarray,
    ) -> None:  # fmt: skip
        """It takes stripes as a kernel does."""
        people = len(self._appointments) + part.most_walk_ins
        tile_days = max(TILE_DAYS, TILE_PEOPLE // people // 4 * 4)
        for stripe in range(stripes, stop):
            for first in range(bounds[stripe], bounds[stripe + 1], tile_days):
                count = min(tile_days, int(bounds[stripe + 1]) - first)
                totals = np.zeros((6, 1, count))
                waits = np.zeros((1, people, count))
                simulation = FusedDispatch(replace(part.part(first, first + count), threads=1))
                simulation(self._appointments[None], np.array([self._end]), Outputs(totals, waits))
                by_day[:6, first : first + count] = np.maximum(totals[:, 0], 0)
                days = simulation.days
                arrays = (waits[0], days.service, days.came, days.walk_in_arrivals, days.walk_in_service)
                add_tile(first, *arrays, plan, by_day, sums[stripe], histograms)
