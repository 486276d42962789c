"""Scoring one schedule on the fresh days, with the CPU kernels."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toolkit.plugin import DayTallies, Floats, Integers, Scenario, TallyPlan
from toolkit_plugins.backends.numba.abreast import drawn_groups, empty_room, goes_abreast, rules_of
from toolkit_plugins.backends.numba.dispatch import FusedDispatch
from toolkit_plugins.backends.numba.draws import ROW, Draws
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH
from toolkit_plugins.backends.numba.kernels.abreast import tally_groups
from toolkit_plugins.backends.numba.kernels.tallies import Plan, add_tile, tally_stripes
from toolkit_plugins.backends.numba.scoring.tallier_base import TallierBase
from toolkit_plugins.backends.numba.stripes import DISPATCH_STEPS, DRAW_STEPS, Stripes
from toolkit_plugins.backends.shared.by_patient import Outputs
from toolkit_plugins.backends.shared.day_sums import DAY_SUMS

#: A day by dispatch goes in tiles of about this many people × days.
TILE_PEOPLE = 2**16
#: A tile has at least this many days.
TILE_DAYS = 32
#: Long rows are drawn sooner, so a tile that goes abreast has this many days, within so many people × days.
ABREAST_DAYS = 128
ABREAST_PEOPLE = 2**21
#: The tiles of all the threads together hold about this many people × days at most.
HELD_PEOPLE = 2**25


class _Sums(NamedTuple):
    """The last arguments of the kernels that tally one stripe of days by dispatch."""

    plan: Plan
    by_day: Floats
    by_patient: Floats
    histograms: np.ndarray


class FusedTallier(TallierBase):
    """A day in booked order takes one kernel. Any other is dispatched and then tallied, tile by tile."""

    def __init__(self, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> None:
        super().__init__(scenario, lengths, plan)
        self._gave_up = False

    def days(self, start: int, stop: int) -> DayTallies:
        part = self._scenario.part(start, stop)
        patients = len(self._appointments)
        abreast = goes_abreast(part.problem, part.day_count) and not self._gave_up
        if part.problem.in_booked_order:
            stripes = Stripes(part.day_count, ROW, part.threads, whole=ROW)
        elif abreast:
            stripes = Stripes(part.day_count, self._row_days, self._threads, whole=WIDTH)
        else:
            stripes = Stripes(part.day_count, TILE_DAYS, self._threads, whole=4)
        plan = self._plan_from(start)
        by_day = np.empty((DAY_SUMS, part.day_count))
        sums = np.zeros((stripes.count, 2, patients))
        outputs = (plan, by_day, sums, self._histograms.reshape(-1))

        people = (patients + part.most_walk_ins) * part.day_count
        if part.problem.in_booked_order:
            assert part.counter is not None
            to_last_patient = part.problem.idle_until == "last_patient"
            inputs = (Draws.of(part.counter), self._appointments, self._end, to_last_patient)
            stripes.run(tally_stripes, DRAW_STEPS * people, *inputs, *outputs)
        else:
            stripes.run(self._by_dispatch, DISPATCH_STEPS * people, part, abreast, *outputs)
        self._by_patient += sums.sum(axis=0)
        return DayTallies.of(by_day)

    @cached_property
    def _people(self) -> int:
        return len(self._appointments) + self._scenario.most_walk_ins

    @cached_property
    def _fewest_days(self) -> int:
        """The fewest days of any tile. A huge day has fewer, to leave room for a second thread."""
        if 2 * TILE_DAYS * self._people > HELD_PEOPLE:
            return WIDTH
        return TILE_DAYS

    @cached_property
    def _threads(self) -> int:
        """As many as there is room for, on a day by dispatch."""
        return min(self._scenario.threads, max(1, HELD_PEOPLE // (self._fewest_days * self._people)))

    @cached_property
    def _row_days(self) -> int:
        """The fewest days of a tile that goes abreast."""
        return min(ABREAST_DAYS, max(self._fewest_days, ABREAST_PEOPLE // self._people // WIDTH * WIDTH))

    def _by_dispatch(
        self, stripes: int, stop: int, bounds: Integers, part: Scenario, abreast: bool, plan: Plan,
        by_day: Floats, sums: Floats, histograms: np.ndarray,
    ) -> None:  # fmt: skip
        """It takes stripes as a kernel does. Each stripe tries for itself, so the threads change no sum."""
        part = replace(part, threads=1)
        for stripe in range(stripes, stop):
            days = range(bounds[stripe], bounds[stripe + 1])
            outputs = _Sums(plan, by_day, sums[stripe], histograms)
            if abreast:
                days = self._abreast(part, days, outputs)
            self._singly(part, days, outputs)

    def _abreast(self, part: Scenario, days: range, outputs: _Sums) -> range:
        """Tally these days, and return those that are left because the rule gave up."""
        rules = rules_of(part.problem)
        tile_days = max(self._row_days, TILE_PEOPLE // self._people // WIDTH * WIDTH)
        for first in days[::tile_days]:
            count = min(tile_days, days.stop - first)
            groups = drawn_groups(part.part(first, first + count))
            room = empty_room(groups, rules, with_waits=True)
            done = tally_groups(first, count, groups, rules, room, self._appointments, self._end, *outputs)
            if done < count:
                self._gave_up = True
                return range(first + done, days.stop)
        return range(0)

    def _singly(self, part: Scenario, days: range, outputs: _Sums) -> None:
        tile_days = max(self._fewest_days, TILE_PEOPLE // self._people // 4 * 4)
        for first in days[::tile_days]:
            count = min(tile_days, days.stop - first)
            totals = np.zeros((6, 1, count))
            waits = np.zeros((1, self._people, count))
            simulation = FusedDispatch(part.part(first, first + count), singly=True)
            simulation(self._appointments[None], np.array([self._end]), Outputs(totals, waits))
            outputs.by_day[:6, first : first + count] = np.maximum(totals[:, 0], 0)
            drawn = simulation.days
            arrays = (waits[0], drawn.service, drawn.came, drawn.walk_in_arrivals, drawn.walk_in_service)
            add_tile(first, *arrays, *outputs)
