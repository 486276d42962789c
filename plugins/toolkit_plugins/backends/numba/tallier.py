"""Scoring one schedule on the fresh days, with the CPU kernels."""

from dataclasses import replace

import numpy as np

from toolkit import DayTallies, Floats, Integers, Scenario, TallyPlan, Timetable, WaitTallies
from toolkit_plugins.backends import by_patient
from toolkit_plugins.backends.numba import tally_kernels
from toolkit_plugins.backends.numba.draws import ROW, Draws
from toolkit_plugins.backends.numba.launch import DISPATCH_STEPS, DRAW_STEPS, FusedDispatch
from toolkit_plugins.backends.numba.stripes import Stripes

# A day by dispatch goes in tiles of about this many people × days, and at least this many days.
TILE_PEOPLE, TILE_DAYS = 2**16, 32


class FusedTallier:
    def __init__(self, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> None:
        self._scenario, self._plan, self._end = scenario, plan, float(lengths.sum())
        self._appointments = Timetable.starts(lengths)[scenario.layout.block_of]
        self._by_patient = np.zeros((2, len(self._appointments)))
        self._histograms = np.zeros((len(self._appointments) + 1, plan.bins, 3), dtype=np.uint32)

    def days(self, start: int, stop: int) -> DayTallies:
        part, patients = self._scenario.part(start, stop), len(self._appointments)
        plan = tally_kernels.Plan(**vars(self._plan))._replace(
            histogram_days=self._plan.histogram_days - start
        )
        in_turn = part.problem.in_booked_order
        stripes = Stripes(
            part.day_count, ROW if in_turn else TILE_DAYS, part.threads, whole=ROW if in_turn else 4
        )
        by_day, sums = np.empty((12, part.day_count)), np.zeros((stripes.count, 2, patients))
        outputs = (plan, by_day, sums, self._histograms.reshape(-1))
        people = (patients + part.most_walk_ins) * part.day_count
        if in_turn:
            assert part.counter is not None
            day = (self._appointments, self._end, part.problem.idle_until == "last_patient")
            stripes.run(
                tally_kernels.in_turn_stripes, DRAW_STEPS * people, Draws.of(part.counter), *day, *outputs
            )
        else:
            stripes.run(self._by_dispatch, DISPATCH_STEPS * people, part, *outputs)
        self._by_patient += sums.sum(axis=0)
        return DayTallies.of(by_day)

    def waits(self) -> WaitTallies:
        return WaitTallies(self._by_patient[0], self._by_patient[1], self._histograms)

    def _by_dispatch(
        self, stripes: int, stop: int, bounds: Integers, part: Scenario, plan: tally_kernels.Plan,
        by_day: Floats, sums: Floats, histograms: np.ndarray,
    ) -> None:  # fmt: skip
        people = len(self._appointments) + part.most_walk_ins
        step = max(TILE_DAYS, TILE_PEOPLE // people // 4 * 4)
        for stripe in range(stripes, stop):
            for first in range(bounds[stripe], bounds[stripe + 1], step):
                count = min(step, int(bounds[stripe + 1]) - first)
                simulation = FusedDispatch(replace(part.part(first, first + count), threads=1))
                out = by_patient.Outputs(np.zeros((6, 1, count)), waits := np.zeros((1, people, count)))
                simulation(self._appointments[None], np.array([self._end]), out)
                by_day[:6, first : first + count] = np.maximum(out.totals[:, 0], 0)
                days = simulation.days
                arrays = (waits[0], days.service, days.came, days.walk_in_arrivals, days.walk_in_service)
                tally_kernels.add_tile(first, *arrays, plan, by_day, sums[stripe], histograms)
