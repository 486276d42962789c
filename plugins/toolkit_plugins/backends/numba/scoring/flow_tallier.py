"""Scoring one schedule on the fresh days, where patients flow through stages and rooms."""

import math
from dataclasses import replace

import numpy as np

from toolkit.plugin import DayTallies, Floats, Integers, Scenario, TallyPlan
from toolkit_plugins.backends.numba.days import arrays_of, days_of
from toolkit_plugins.backends.numba.flow import flow_simulation
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH
from toolkit_plugins.backends.numba.kernels.tallies import Plan, add_tile
from toolkit_plugins.backends.numba.scoring.tallier_base import TallierBase
from toolkit_plugins.backends.numba.series import FusedSeries
from toolkit_plugins.backends.numba.stripes import DISPATCH_STEPS, Stripes
from toolkit_plugins.backends.shared import day_sums
from toolkit_plugins.backends.shared.day_sums import DAY_SUMS
from toolkit_plugins.backends.shared.stations import PRICED_WAITING, WORK, FlowSimulation, staff_of

# Sizes are counted in visits: one person at one station on one day.
#: A tile has about this many, which hides what Python takes for each.
TILE_VISITS = 2**18
#: Long rows are drawn sooner, so a tile has at least this many days, within so many visits.
ROW_DAYS = 64
ROW_VISITS = 2**22
#: The tiles of all the threads together hold about this many at most.
HELD_VISITS = 2**25


class FlowTallier(TallierBase):
    """Draws, simulates and tallies a tile of days at a time. The scenario's detail is "patients"."""

    def __init__(self, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> None:
        super().__init__(replace(scenario, threads=1), lengths, plan)
        self._in_series = scenario.problem.in_series
        self._visits = (len(self._appointments) + scenario.most_walk_ins) * len(staff_of(scenario.problem))
        days = max(TILE_VISITS // self._visits, min(ROW_DAYS, ROW_VISITS // self._visits))
        self._tile_days = max(1, days // WIDTH) * WIDTH
        self._threads = min(scenario.threads, max(1, HELD_VISITS // (self._tile_days * self._visits)))

    def days(self, start: int, stop: int) -> DayTallies:
        count = stop - start
        stripes = Stripes(math.ceil(count / self._tile_days), 1, self._threads)
        plan = self._plan_from(start)
        by_day = np.empty((DAY_SUMS, count))
        sums = np.zeros((stripes.count, *self._by_patient.shape))

        def take(first_stripe: int, stop_stripe: int, bounds: Integers) -> None:
            for stripe in range(first_stripe, stop_stripe):
                for tile in range(bounds[stripe], bounds[stripe + 1]):
                    first = tile * self._tile_days
                    part = self._scenario.part(start + first, min(start + first + self._tile_days, stop))
                    self._add(part, first, plan, by_day, sums[stripe])

        stripes.run(take, DISPATCH_STEPS * self._visits * count)
        self._by_patient += sums.sum(axis=0)
        return DayTallies.of(by_day)

    def _add(self, part: Scenario, first: int, plan: Plan, by_day: Floats, by_patient: Floats) -> None:
        """Tally a tile, whose columns in `by_day` begin at `first`."""
        days = days_of(part)
        simulation: FlowSimulation = (FusedSeries if self._in_series else flow_simulation)(part, days)
        out = simulation(self._appointments[None], np.array([self._end]))
        service, came, _, arrivals, walk_in_service = arrays_of(days)
        arrays = (out.waits[0], service, came, arrivals, walk_in_service)
        add_tile(first, *arrays, plan, by_day, by_patient, self._histograms.reshape(-1))
        totals = out.totals[:, 0, : days.count]
        columns = slice(first, first + days.count)
        by_day[:PRICED_WAITING, columns] = totals[:PRICED_WAITING]
        by_day[day_sums.WORK, columns] = totals[WORK]  # It depends on which doctor saw whom.
