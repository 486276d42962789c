"""The clinic's real days, to run a template through."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit.clinic.baseline.bookings import rows_for
from toolkit.clinic.baseline.trial import Trial
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.clinic.settings.left_to_log import NO_SHOW, TYPES, LeftToLog
from toolkit.model.days import Days
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout
from toolkit.simulation.days.classic import ClassicDays
from toolkit.simulation.days.source import DaySource, Purpose, generator
from toolkit.simulation.population import Population
from toolkit.simulation.setup import Setup

#: What the log does not record is simulated, this many times for each real day.
REPEATS = 64
#: There are fewer repeats if they would have more visits than this in all.
MOST_VISITS = 2**22


class RealDays(DaySource):
    """Real durations in their real order. No-shows and lateness are real too, if the log has them.

    A slot for a type gets the day's next visit of that type. Where a day had too few of it, a visit of
    another type makes way for one from another of the days.
    """

    def __init__(self, setup: Setup, log: VisitLog, days: list[Integers], left: LeftToLog) -> None:
        super().__init__()
        problem = setup.problem
        seed = setup.settings.seed
        rows = np.array(days)
        #: (days, patients): the types in each day's real order.
        self._orders = np.zeros_like(rows)
        if problem.types and TYPES in left and log.types:
            rows = _with_mix(rows, log.types.codes, [each.count for each in problem.types], seed)
            self._orders = log.types.codes[rows]
        # From here on, the arrays are (patients, days), and each day's patients are sorted by type.
        rows = np.take_along_axis(rows, np.argsort(self._orders, axis=1, kind="stable"), axis=1).T
        self._simulated = ClassicDays(problem, setup.population, seed, Purpose.REPLAY)
        self._is_recorded = log.ledger.used[rows]
        self._minutes = np.where(self._is_recorded, log.minutes[rows] + problem.turnover, 0)
        # What the user has typed wins over the log.
        self._away: Flags | None = None
        if NO_SHOW in left and log.statuses is not None:
            self._away = log.away[rows]
        #: One who came to the clinic needs times for the stages, even if their simulated twin stays away.
        self._all_come: ClassicDays | None = None
        if problem.stages and self._away is not None:
            everyone = _without_no_shows(problem)
            people = Population(everyone, setup.settings.distribution)
            self._all_come = ClassicDays(everyone, people, seed, Purpose.REPLAY)
        self._lateness: Floats | None = None
        if left.lateness is not None and not left.lateness.options and log.lateness is not None:
            self._lateness = log.lateness[rows]

        repeats = 1
        if self._leaves_something_to_chance(problem):
            repeats = max(1, min(REPEATS, MOST_VISITS // rows.size))
        self.trial = Trial(setup, self, len(days) * repeats, repeats, is_replay=True)

    @property
    def real_orders(self) -> Integers:
        """(the trial's days, patients): the types as they really came."""
        return np.tile(self._orders, (self.trial.repeats, 1))

    def _leaves_something_to_chance(self, problem: Problem) -> bool:
        if not problem.in_booked_order or problem.types or not self._is_recorded.all():
            return True
        if not isinstance(problem.doctor_lateness, int | float | None):
            return True
        return problem.no_show > 0 and self._away is None

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        simulated = self._simulated.draw(layout, days.start, days.stop, threads)
        real_days = np.arange(days.start, days.stop) % len(self._orders)
        cells = np.ix_(rows_for(np.array(layout.kinds)), real_days)
        came = simulated.came
        if self._away is not None:
            came = ~self._away[cells]
        minutes = np.where(self._is_recorded[cells], self._minutes[cells], simulated.service)
        lateness = simulated.lateness
        if self._lateness is not None:
            real = self._lateness[cells]
            lateness = np.where(np.isnan(real), lateness, real)
        stage_service = simulated.stage_service
        if self._all_come is not None:
            stage_service = np.array(
                self._all_come.draw(layout, days.start, days.stop, threads).stage_service
            )
            stage_service[:, : len(came)] *= came
        return replace(
            simulated,
            stage_service=stage_service,
            service=np.ascontiguousarray(np.where(came, minutes, 0.0)),
            came=np.ascontiguousarray(came),
            lateness=np.ascontiguousarray(lateness),
        )


def _without_no_shows(problem: Problem) -> Problem:
    types = problem.types and [replace(each, no_show=None) for each in problem.types]
    return replace(problem, no_show=0.0, types=types)


def _with_mix(rows: Integers, types: Integers, counts: list[int], seed: int) -> Integers:
    """The (days, patients) rows of the log, with visits exchanged so that every day has these counts.

    `types` has the type of each row of the log, or -1 if that is not known.
    """
    pools = []
    for number in range(len(counts)):
        pool = rows[types[rows] == number]
        if not pool.size:  # None of these days had the type, so all the log's visits of it serve.
            pool = np.flatnonzero(types == number)
        pools.append(pool)
    rng = generator(seed, Purpose.REPLAY)
    mixed = rows.copy()
    for day in mixed:
        lacking = list(counts)
        spare = []
        for place in rng.permutation(len(day)):
            number = types[day[place]]
            if number >= 0 and lacking[number]:
                lacking[number] -= 1
            else:
                spare.append(place)
        day[spare] = [rng.choice(pools[number]) for number in np.repeat(np.arange(len(counts)), lacking)]
    return mixed
