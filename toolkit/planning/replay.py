"""Running a schedule through the clinic's real days."""

from dataclasses import dataclass, replace

import numpy as np

from toolkit.extension.engine import Engine
from toolkit.model.arrays import Integers
from toolkit.model.days import Days
from toolkit.model.measures import TOTALS
from toolkit.model.schedule import Layout, Schedule
from toolkit.results.estimate import Estimate
from toolkit.search.classic_days import ClassicDays
from toolkit.search.cost_intervals import CostSample
from toolkit.search.day_source import DaySource, Purpose
from toolkit.search.fresh_days import daily_detail, simulating_backend
from toolkit.search.setup import Setup
from toolkit.search.tally import Tally
from toolkit.settings.to_fit import ToFit
from toolkit.visits.log import VisitLog

# What the log does not record is simulated, this many times for each real day.
REPEATS = 64


@dataclass(frozen=True)
class Replay:
    estimate: Estimate
    cost: CostSample


class RealDays(DaySource):
    """Real durations in their real order. No-shows and lateness are real too, if the log has them."""

    def __init__(self, setup: Setup, log: VisitLog, days: list[Integers], fitted: ToFit) -> None:
        super().__init__()
        rows, problem = np.array(days).T, setup.problem
        self._setup, self._count = setup, len(days)
        self._random = ClassicDays(problem, setup.population, setup.settings.seed, Purpose.REPLAY)
        self._recorded = log.ledger.used[rows]
        self._minutes = np.where(self._recorded, log.minutes[rows], 0)
        self._real_no_shows = fitted.no_show and log.statuses is not None
        real_lateness = fitted.lateness is not None and not fitted.lateness.options
        self._lateness = log.lateness[rows] if real_lateness and log.lateness is not None else None
        by_chance = not problem.in_booked_order or (problem.no_show and not self._real_no_shows)
        self._repeats = (
            max(1, min(REPEATS, 2**22 // rows.size)) if by_chance or not self._recorded.all() else 1
        )

    def _drawn(self, layout: Layout, days: range, threads: int) -> Days:
        drawn = self._random.draw(layout, days.start, days.stop, threads)
        columns = np.arange(days.start, days.stop) % self._count
        recorded = self._recorded[:, columns]
        came = recorded if self._real_no_shows else drawn.came
        service = np.where(recorded, self._minutes[:, columns], drawn.service) * came
        real = drawn.lateness if self._lateness is None else self._lateness[:, columns]
        lateness = np.where(np.isnan(real), drawn.lateness, real)
        arrays = {"service": service, "came": came, "lateness": lateness}
        return replace(drawn, **{name: np.ascontiguousarray(array) for name, array in arrays.items()})

    def replay(self, schedule: Schedule) -> Replay:
        setup, days = self._setup, range(self._count * self._repeats)
        scenario = setup.scenario(setup.population.layout_of(schedule), daily_detail(setup), self, days)
        engine = Engine(simulating_backend(setup, scenario), scenario)
        measures = engine.measure(np.array([schedule.lengths], dtype=float))
        cost = CostSample.of(setup.pricing, measures, self._repeats)
        daily = {name: getattr(measures, name).reshape(self._repeats, -1).mean(axis=0) for name in TOTALS}
        totals = {name: Tally().add(values).interval() for name, values in daily.items()}
        return Replay(Estimate("replayed", cost.interval(), **totals), cost)
