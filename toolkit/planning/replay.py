"""Running a schedule through the clinic's real days."""

from dataclasses import replace

import numpy as np

from toolkit.model.arrays import Floats, Integers
from toolkit.model.days import Days
from toolkit.model.schedule import Layout, Schedule
from toolkit.search.random_days import Purpose, RandomDays
from toolkit.search.scoring import daily_detail, daily_values, simulate
from toolkit.search.setup import Setup
from toolkit.settings.to_fit import ToFit
from toolkit.visits.log import VisitLog

# What the log does not record is simulated, this many times for each real day.
REPEATS = 64


class RealDays:
    """Real durations in their real order. No-shows and lateness are real too, if the log has them."""

    def __init__(self, setup: Setup, log: VisitLog, days: list[Integers], fitted: ToFit) -> None:
        rows, problem = np.array(days).T, setup.problem
        self._setup, self._count = setup, len(days)
        self._random = RandomDays(problem, setup.population, setup.settings.seed, Purpose.REPLAY)
        self._recorded = log.ledger.used[rows]
        self._minutes = np.where(self._recorded, log.minutes[rows], 0)
        self._real_no_shows = fitted.no_show and log.statuses is not None
        real_lateness = fitted.lateness is not None and not fitted.lateness.options
        self._lateness = log.lateness[rows] if real_lateness and log.lateness is not None else None
        by_chance = not problem.in_booked_order or (problem.no_show and not self._real_no_shows)
        self._repeats = (
            max(1, min(REPEATS, 2**22 // rows.size)) if by_chance or not self._recorded.all() else 1
        )

    def draw(self, layout: Layout, start: int, stop: int) -> Days:
        drawn, columns = self._random.draw(layout, start, stop), np.arange(start, stop) % self._count
        recorded = self._recorded[:, columns]
        came = recorded if self._real_no_shows else drawn.came
        service = np.where(recorded, self._minutes[:, columns], drawn.service) * came
        real = drawn.lateness if self._lateness is None else self._lateness[:, columns]
        lateness = np.where(np.isnan(real), drawn.lateness, real)
        arrays = {"service": service, "came": came, "lateness": lateness}
        return replace(drawn, **{name: np.ascontiguousarray(array) for name, array in arrays.items()})

    def replay(self, schedule: Schedule) -> dict[str, Floats]:
        """The cost and the totals of each real day."""
        days = range(self._count * self._repeats)
        measures, _ = simulate(self._setup, schedule, daily_detail(self._setup), self, days)
        values = daily_values(self._setup, measures)
        return {
            name: daily.reshape(self._repeats, self._count).mean(axis=0) for name, daily in values.items()
        }
