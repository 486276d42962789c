"""All that a strategy sees."""

import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from toolkit._util import check
from toolkit._util.arrays import Floats
from toolkit.model.measures import DETAILS, Detail, Measures, Weights
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.timetable import Timetable
from toolkit.plugin_api.abilities import Effort
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backend_choice import (
    choose_backend,
    effort_source,
    nominal_effort,
    obstacle,
    tracing_backend,
)
from toolkit.plugin_host.engine import Engine
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.search.budget import Budget, Verdict
from toolkit.search.tracing import Tracing
from toolkit.simulation.days.source import Purpose, generator
from toolkit.simulation.setup import Setup

# A batch goes to the backend in slices that are small in memory, and short enough to stop on time.
SLICE_VALUES = 2**21
SLICE_SECONDS = 0.25


class Objective:
    """The expected cost of block lengths, for one layout, on the days that every strategy shares."""

    def __init__(
        self, setup: Setup, problem: Problem, layout: Layout, backend: Plugin, budget: Budget, days: int
    ) -> None:
        #: The day.
        self.problem: Problem = problem
        #: Its blocks, and the order of its types.
        self.layout: Layout = layout
        self._is_whole_day = len(layout.kinds) in problem.numbers
        #: It knows the booking rules, which apply to a layout of the whole day.
        self.timetable: Timetable = Timetable(
            problem if self._is_whole_day or not problem.has_rules else problem.without_rules(), layout
        )
        #: How many simulated days a cost is the mean of.
        self.days: int = days
        #: Whether costs are free of simulation noise.
        self.exact: bool = bool(backend.get("exact"))
        #: The unit costs, if the cost is linear.
        self.weights: Weights | None = setup.pricing.weights
        #: Those of `waiting`, `idle` and `overtime` that the cost model states, linear or not.
        self.unit_costs: dict[str, float] = dict(setup.pricing.unit_costs)
        #: Each type's service time.
        self.services: tuple[ServiceTime, ...] = setup.population.services
        #: Each type's no-show rate.
        self.no_shows: tuple[float, ...] = setup.population.no_shows
        self._setup, self._backend, self._budget = setup, backend, budget
        #: The run's, to name it by. Draw from `rng` alone.
        self.seed: int = setup.settings.seed
        #: The mean minutes of a walk-in's visit.
        self.walk_in_minutes: float = setup.population.service.mean
        self._rougher: dict[int, Objective] = {}
        self._other_engines: dict[Detail, tuple[Engine, Effort]] = {}

    def __call__(self, lengths: ArrayLike) -> Any:
        """The cost of one schedule, or an array of costs for a (candidates, blocks) batch.

        With a fixed end the last length is what remains. A schedule costs infinity if its lengths do not fit
        the day, if it breaks a booking rule, or if the cost model does not allow it.
        """
        batch = self._completed(lengths)
        fits = (batch >= 0).all(axis=1) & self.timetable.keeps_rules(batch)
        if fits.all():
            costs = self._score(batch)
        else:
            costs = np.full(len(batch), np.inf)
            costs[fits] = self._score(batch[fits])
        return costs if np.ndim(lengths) == 2 else float(costs[0])

    def measures(self, lengths: ArrayLike, detail: Detail | None = None) -> Measures:
        """What lies behind the cost: the waiting, idle time and overtime of one schedule or of a batch.

        `detail` is "means", "days" or "patients"; by default it is the one that the cost model needs. The
        first axis of each measure counts the candidates, also if there is only one. Each counts as scored.
        """
        batch, needs = self._completed(lengths), self._setup.pricing.needs
        if not len(batch) or batch.min() < 0:
            raise ValueError("measures needs at least one schedule, and lengths that fit the day.")
        self._budget.check()
        if detail is None or check.choice("detail", detail, DETAILS) == needs:
            measures = self._engine.measure(batch)
            self._record(batch, self._setup.pricing.expected(measures))
            return measures
        engine, efforts = self._engine_for(detail)
        self._budget.evaluations += len(batch)
        self._budget.effort += len(batch) * efforts.candidate + efforts.call
        return engine.measure(batch)

    def schedule(self, lengths: ArrayLike) -> Schedule:
        """The lengths as a schedule of this layout, for `search` to return."""
        sequence = self._setup.population.sequence(self.layout)
        return Schedule(tuple(self._completed(lengths)[0].tolist()), self.layout.patients, sequence)

    def with_layout(self, layout: Layout) -> "Objective":
        """The objective for other blocks or another order, on the same days and the same budget."""
        if layout == self.layout:
            return self
        return Objective(self._setup, self.problem, layout, self._backend, self._budget, self.days)

    def on_first(self, days: int) -> "Objective":
        """A quicker, rougher objective for screening, on the first of the days."""
        if self.exact or days >= self.days:
            return self
        if (days := max(days, 1)) not in self._rougher:
            self._rougher = dict(list(self._rougher.items())[-3:])
            self._rougher[days] = Objective(
                self._setup, self.problem, self.layout, self._backend, self._budget, days
            )
        return self._rougher[days]

    def without_rules(self) -> "Objective":
        """The same costs for any schedule, whatever the booking rules. It shares the budget."""
        if not self.problem.has_rules:
            return self
        free = Objective(
            self._setup, self.problem.without_rules(), self.layout, self._backend, self._budget, self.days
        )
        free._is_whole_day = False  # Its schedules are no candidates for the best so far.
        return free

    def sharper(self) -> "Objective | None":
        """On exact costs: the same with a smaller numerical error, if the backend has that. It is slower."""
        if (engine := self._engine.sharper()) is None:
            return None
        sharper = copy.copy(self)
        sharper._engine, sharper.effort = engine, 2 * self.effort
        return sharper

    def tracer(self) -> Tracing | None:
        """For a day by dispatch: rough slopes of the linear cost, each time on the next few days."""
        backend = tracing_backend(self._scenario)
        return (
            None
            if backend is None
            else Tracing(backend, self._scenario, self._budget, self.effort / self.days)
        )

    @property
    def has_gradient(self) -> bool:
        """Whether `gradient` can be called."""
        linear = self.weights is not None and self._setup.pricing.needs == "means"
        return linear and self._engine.has_gradient

    @property
    def smooth(self) -> bool:
        """Whether the gradient is that of the true, convex cost at any lengths, so that it bounds the gap."""
        return self.exact and self.has_gradient and self._engine.smooth

    def gradient(self, lengths: ArrayLike) -> tuple[float, Floats]:
        """The cost and its slope in each length. With a fixed end, the last length takes up the change.

        It takes no notice of the booking rules.
        """
        if self.weights is None or not self.has_gradient:
            raise ValueError("This backend and cost give no gradient. Check objective.has_gradient first.")
        batch = self._completed(lengths)
        self._budget.check()
        measures, slopes = self._engine.gradient(batch[0], self.weights)
        costs = self._setup.pricing.expected(measures)
        self._record(batch, costs)
        self._budget.effort += 2 * self.effort + self._efforts.call
        return float(costs[0]), slopes if self.problem.end is None else slopes - slopes[-1]

    def conclude(self, note: str, gap_bound: float | None = None, tolerance: float | None = None) -> None:
        """Say what is known of the gap. On exact costs, a bound within tolerance is a proof."""
        self._budget.verdict = Verdict(gap_bound, tolerance, note)

    @cached_property
    def service_moments(self) -> tuple[float, float]:
        """The service time's mean and standard deviation, pooled over types and divided by the doctors."""
        mean, sd = self._setup.population.pooled(self.layout)
        return mean / self.problem.doctors, sd / self.problem.doctors

    @cached_property
    def block_work(self) -> Floats:
        """The minutes that each block's booked patients are expected to keep the doctors busy."""
        work = self._setup.search_scenario(self.layout).mean_work
        return np.add.reduceat(work, self.layout.first_of) / self.problem.doctors

    @cached_property
    def rng(self) -> np.random.Generator:
        """The strategy's own random numbers, from the run's seed."""
        return generator(self._setup.settings.seed, Purpose.STRATEGY)

    @cached_property
    def effort(self) -> float:
        """Nominal seconds to score one candidate. Budgets that count in these repeat on any machine."""
        return self._efforts.candidate

    @property
    def spent(self) -> float:
        """The effort of the whole search so far."""
        return self._budget.effort

    @cached_property
    def _efforts(self) -> Effort:
        return nominal_effort(effort_source(self._backend), self._scenario)

    @cached_property
    def _scenario(self) -> Scenario:
        return self._setup.search_scenario(self.layout, self.days)

    @cached_property
    def _engine(self) -> Engine:
        self._budget.effort += self._efforts.loading
        return Engine(self._backend, self._scenario)

    def _engine_for(self, detail: Detail) -> tuple[Engine, Effort]:
        """For another detail than the cost's. An exact backend knows no days, so another may step in."""
        if detail not in self._other_engines:
            scenario = self._setup.scenario(self.layout, detail, self._setup.search_days, range(self.days))
            backend = choose_backend(None if obstacle(self._backend, scenario) else self._backend, scenario)
            efforts = nominal_effort(effort_source(backend), scenario)
            self._budget.effort += efforts.loading
            self._other_engines[detail] = Engine(backend, scenario), efforts
        return self._other_engines[detail]

    @cached_property
    def _slice(self) -> int:
        people = len(self.layout.kinds) + 3 * self.problem.expected_walk_ins
        per_day = {"means": 0, "days": 8, "patients": 8 + people}[self._setup.pricing.needs]
        by_memory = SLICE_VALUES / (self.layout.blocks + per_day * self.days)
        return max(1, int(min(by_memory, SLICE_SECONDS * self._backend.get("pace") / self.effort)))

    def _completed(self, lengths: ArrayLike) -> Floats:
        batch = np.array(lengths, dtype=float, ndmin=2, order="C")
        if batch.ndim != 2 or batch.shape[1] != self.layout.blocks:
            raise ValueError(f"lengths have the shape {np.shape(lengths)}, for {self.layout.blocks} blocks.")
        if not np.isfinite(batch).all():
            raise ValueError("lengths hold a NaN or an infinity.")
        if self.problem.end is not None:
            batch[:, -1] = self.problem.end - batch[:, :-1].sum(axis=1)
        return batch

    def _score(self, batch: Floats) -> Floats:
        costs = np.empty(len(batch))
        for first in range(0, len(batch), self._slice):
            self._budget.check()
            part = slice(first, first + self._slice)
            costs[part] = self._setup.pricing.expected(self._engine.measure(batch[part]))
            self._record(batch[part], costs[part])
        return costs

    def _record(self, batch: Floats, costs: Floats) -> None:
        self._budget.evaluations += len(batch)
        self._budget.effort += len(batch) * self.effort + self._efforts.call
        if self._is_whole_day:
            costs = np.where(self.timetable.keeps_rules(batch), costs, np.inf)
            best = costs.argmin()
            on_all_days = self.days == self._setup.settings.replications
            self._budget.record(float(costs[best]), self.layout, batch[best], self.days, on_all_days)
