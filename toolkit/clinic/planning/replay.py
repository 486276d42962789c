"""The clinic's real days, to run a template through."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Integers
from toolkit.clinic.baseline.bookings import Trial, rows_for
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.clinic.settings.left_to_log import NO_SHOW, TYPES, LeftToLog
from toolkit.model.days import Days
from toolkit.model.schedule import Layout
from toolkit.simulation.days.classic import ClassicDays
from toolkit.simulation.days.source import DaySource, Purpose, generator
from toolkit.simulation.setup import Setup

# What the log does not record is simulated, this many times for each real day.
REPEATS = 64


class RealDays(DaySource):
    """Real durations in their real order. No-shows and lateness are real too, if the log has them.

    A slot for a type gets the day's next visit of that type. Where a day had too few of it, a visit of
    another type makes way for one from another of the days.
    """

    def __init__(self, setup: Setup, log: VisitLog, days: list[Integers], fitted: LeftToLog) -> None:
        super().__init__()
        rows, problem = np.array(days), setup.problem
        #: (days, patients): the types in each day's real order.
        self._kinds = np.zeros_like(rows)
        if problem.types and TYPES in fitted and log.types:
            rows = _with_mix(
                rows, log.types.codes, [kind.count for kind in problem.types], setup.settings.seed
            )
            self._kinds = log.types.codes[rows]
        rows = np.take_along_axis(rows, np.argsort(self._kinds, axis=1, kind="stable"), axis=1).T
        self._random = ClassicDays(problem, setup.population, setup.settings.seed, Purpose.REPLAY)
        self._recorded = log.ledger.used[rows]
        self._minutes = np.where(self._recorded, log.minutes[rows], 0)
        self._away = log.away[rows] if NO_SHOW in fitted and log.statuses is not None else None
        real_lateness = fitted.lateness is not None and not fitted.lateness.options
        self._lateness = log.lateness[rows] if real_lateness and log.lateness is not None else None
        by_chance = not problem.in_booked_order or problem.types or (problem.no_show and self._away is None)
        repeats = max(1, min(REPEATS, 2**22 // rows.size)) if by_chance or not self._recorded.all() else 1
        self.trial = Trial(setup, self, len(days) * repeats, repeats, is_replay=True)

    @property
    def real_orders(self) -> Integers:
        return np.tile(self._kinds, (self.trial.repeats, 1))

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        drawn = self._random.draw(layout, days.start, days.stop, threads)
        cells = np.ix_(rows_for(np.array(layout.kinds)), np.arange(days.start, days.stop) % len(self._kinds))
        came = drawn.came if self._away is None else ~self._away[cells]
        service = np.where(self._recorded[cells], self._minutes[cells], drawn.service) * came
        real = drawn.lateness if self._lateness is None else self._lateness[cells]
        lateness = np.where(np.isnan(real), drawn.lateness, real)
        arrays = {"service": service, "came": came, "lateness": lateness}
        return replace(drawn, **{name: np.ascontiguousarray(array) for name, array in arrays.items()})


def _with_mix(rows: Integers, kinds: Integers, counts: list[int], seed: int) -> Integers:
    rng, mixed = generator(seed, Purpose.REPLAY), rows.copy()
    pools = [rows[kinds[rows] == kind] for kind in range(len(counts))]
    pools = [pool if pool.size else np.flatnonzero(kinds == kind) for kind, pool in enumerate(pools)]
    for day in mixed:
        lacking, spare = list(counts), []
        for place in rng.permutation(len(day)):
            if kinds[day[place]] >= 0 and lacking[kinds[day[place]]]:
                lacking[kinds[day[place]]] -= 1
            else:
                spare.append(place)
        day[spare] = [rng.choice(pools[kind]) for kind in np.repeat(np.arange(len(counts)), lacking)]
    return mixed
