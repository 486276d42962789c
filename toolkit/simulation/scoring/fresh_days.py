"""One schedule on the fresh days, batch by batch, so that memory does not grow with their number."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from toolkit._util.deadline import now
from toolkit.model.measures import Detail, Measures
from toolkit.model.schedule import Schedule
from toolkit.plugin_api.scenario import DAY_TILE, Scenario
from toolkit.plugin_api.tallies import DayTallies, Tallier
from toolkit.plugin_host.backends.choice import obstacle
from toolkit.plugin_host.backends.engine import Engine
from toolkit.plugin_host.backends.known_formula import knows_formula
from toolkit.plugin_host.backends.tallying import CheckedTallier, FastestTallier
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Experience
from toolkit.simulation.scoring.array_tallier import ArrayTallier
from toolkit.simulation.scoring.batch_sizes import (
    ARRAY_SPEED,
    batch_days,
    described_days,
    few_days,
    tallied_days,
)
from toolkit.simulation.scoring.experience import (
    LONG_WAIT,
    MARGIN,
    TalliedExperience,
    experience_of_waits,
    needs_times,
    with_timed_figures,
)
from toolkit.simulation.scoring.histograms import tally_plan
from toolkit.simulation.scoring.stand_ins import backend_or_stand_in
from toolkit.simulation.setup import Setup


@dataclass(frozen=True, eq=False)
class Measured:
    """One schedule's measures on some of the days, shaped (1, days)."""

    measures: Measures
    #: If it is set, the cost model prices these in place of each patient's wait.
    tallies: DayTallies | None = None
    #: If it is set, each column of the measures is the mean of a group of days, and they are so many in all.
    grouped_days: int | None = None

    @property
    def days(self) -> int:
        return self.grouped_days or int(self.measures.waiting.shape[1])


def simulating_backend(setup: Setup, scenario: Scenario) -> Plugin:
    """The run's own backend if it can run this scenario, and else the fastest that can."""
    return backend_or_stand_in(setup.backend, scenario)


class FreshDays(ABC):
    """A schedule that is being simulated on the fresh days. `of` picks the way that suits the sampling."""

    def __init__(self, setup: Setup, schedule: Schedule, described: bool, after_exact: bool) -> None:
        self._setup = setup
        self._described = described
        self._after_exact = after_exact
        self._layout = setup.population.layout_of(schedule)
        self._lengths = np.array(schedule.lengths, dtype=float)
        #: How many days there are.
        self.count = setup.settings.fresh_days

    @staticmethod
    def of(
        setup: Setup, schedule: Schedule, described: bool = False, after_exact: bool = False
    ) -> "FreshDays":
        """With `described`, it also gathers the experience. `after_exact` says that nothing was simulated."""
        if setup.draws_by_counter:
            return _Tallied(setup, schedule, described, after_exact)
        return _Stored(setup, schedule, described, after_exact)

    @abstractmethod
    def batches(self) -> Iterator[Measured]:
        """The days in turn. The caller may stop at any batch."""

    @abstractmethod
    def experience(self, deadline: float = math.inf) -> Experience | None:
        """From the batches that were taken or, if none was, from as many days as it needs, in time."""

    def with_timed_figures(self, experience: Experience) -> Experience:
        """An experience that was made of sums, with the figures that take the first days' times."""
        scenario = self._first_batch()
        return with_timed_figures(experience, self._simulated(scenario), scenario.days, scenario.problem)

    @property
    def _daily_detail(self) -> Detail:
        """The least detail that gives a cost for each day."""
        return "patients" if self._setup.pricing.needs == "patients" else "days"

    def _scenario(self, needs: Detail, days: range) -> Scenario:
        scenario = self._setup.scenario(self._layout, needs, self._setup.fresh, days)
        return replace(scenario, one_pass=self._after_exact)

    def _first_batch(self) -> Scenario:
        """As many of the first days as fit in memory with each patient's wait."""
        step = batch_days(self._setup.problem, "patients")
        return self._scenario("patients", next(self._spans(step, first_step=step)))

    def _simulated(self, scenario: Scenario) -> Measures:
        return self._measure(simulating_backend(self._setup, scenario), scenario)

    def _measure(self, backend: Plugin, scenario: Scenario) -> Measures:
        return Engine(backend, scenario).measure(self._lengths[None])

    def _spans(self, step: int, first_step: int) -> Iterator[range]:
        """The days of each batch.

        Under a time limit they start small and double, since even a run that is out of time needs one.
        """
        few = few_days(self._setup.problem)
        doubles = self._setup.settings.time_limit is not None and few < DAY_TILE
        start = 0
        while start < self.count:
            if doubles:
                size = min(step, max(start, few))
            elif start == 0:
                size = min(first_step, step)
            else:
                size = step
            stop = min(start + size, self.count)
            yield range(start, stop)
            start = stop


class _Stored(FreshDays):
    """The host draws each batch, and a backend measures it. The experience is that of the first days."""

    def batches(self) -> Iterator[Measured]:
        if self._described and not self._has_own_totals():
            measures, experience = self._first_days
            if experience.days == self.count:
                yield Measured(measures)
                return
        # The batches are whole tiles, and about equally large.
        batches = math.ceil(self.count / batch_days(self._setup.problem, self._daily_detail))
        step = math.ceil(self.count / (batches * DAY_TILE)) * DAY_TILE
        for days in self._spans(step, first_step=step):
            yield Measured(self._simulated(self._scenario(self._daily_detail, days)))

    def experience(self, deadline: float = math.inf) -> Experience:
        _, experience = self._first_days
        return experience

    def _has_own_totals(self) -> bool:
        """Whether the run's backend gives each day's totals, though another must give each patient's wait."""
        named = self._setup.backend
        if named is None:
            return False
        days = range(self.count)
        gives_totals = not obstacle(named, self._scenario(self._daily_detail, days))
        return gives_totals and bool(obstacle(named, self._scenario("patients", days)))

    @cached_property
    def _first_days(self) -> tuple[Measures, Experience]:
        scenario = self._first_batch()
        measures = self._simulated(scenario)
        return measures, experience_of_waits(measures, scenario.days, scenario.problem)


class _Tallied(FreshDays):
    """A backend draws, simulates and tallies in one pass, and no wait is kept."""

    _gathered: TalliedExperience | None = None

    def batches(self) -> Iterator[Measured]:
        pricing = self._setup.pricing
        every_wait = self._scenario("patients", range(self.count))
        daily = self._scenario(self._daily_detail, range(self.count))
        backend = simulating_backend(self._setup, replace(every_wait, tallied=True))
        tallier = self._tallier(backend, every_wait)
        self._gathered = TalliedExperience(tallier, has_walk_ins=every_wait.most_walk_ins > 0)
        second_backend = self._backend_for_second_pass(backend, daily)
        if second_backend is None:
            step = tallied_days(self._setup.problem, _tallying_speed(backend, every_wait))
        else:
            step = batch_days(self._setup.problem, daily.needs)

        for days in self._spans(step, first_step=DAY_TILE):
            tallies = tallier.days(days.start, days.stop)
            self._gathered.add(tallies)
            if second_backend is not None:
                yield Measured(self._measure(second_backend, daily.part(days.start, days.stop)))
            elif pricing.takes_tallies:
                if days.start == 0 and not pricing.plugin.is_built_in:
                    few = every_wait.part(0, min(days.stop, few_days(self._setup.problem)))
                    pricing.check_tallies(tallies, self._measure(backend, few))
                yield Measured(tallies.measures, tallies)
            else:
                yield Measured(tallies.measures)

    def experience(self, deadline: float = math.inf) -> Experience:
        if self._gathered is None:
            self.count = min(self.count, described_days(len(self._layout.kinds)))
            begun = now()
            for _ in self.batches():
                # Under a time limit, the next batch is at most as large as all those before it.
                if 2 * now() - begun > deadline:
                    break
        assert self._gathered is not None
        if needs_times(self._setup.problem):
            return self.with_timed_figures(self._gathered.result())
        return self._gathered.result()

    def _tallier(self, backend: Plugin, scenario: Scenario) -> Tallier:
        mean_service, _ = self._setup.population.pooled(self._layout)
        threshold = self._setup.pricing.wait_threshold
        patients = len(self._layout.kinds)
        plan = tally_plan(patients, mean_service, threshold, LONG_WAIT + MARGIN, self._described)
        if _has_own_tallier(backend, scenario):
            if backend.may_give_way:
                return FastestTallier(backend, replace(scenario, tallied=True), self._lengths, plan)
            return CheckedTallier(backend, scenario, self._lengths, plan)
        return ArrayTallier(partial(self._measure, backend), scenario, plan)

    def _backend_for_second_pass(self, tallying: Plugin, daily: Scenario) -> Plugin | None:
        """It serves a cost that tallies cannot price, or a named backend that gives only totals."""
        pricing = self._setup.pricing
        named = self._setup.backend
        needs_waits = pricing.needs == "patients" and not pricing.takes_tallies
        gives_only_totals = named is not None and named is not tallying and not obstacle(named, daily)
        if needs_waits or gives_only_totals or daily.wait_prices is not None:
            return simulating_backend(self._setup, daily)
        return None


def _has_own_tallier(backend: Plugin, scenario: Scenario) -> bool:
    if scenario.counter is None:
        return False
    return backend.vouches("tallier", "load") and knows_formula(backend, "tallier", scenario)


def _tallying_speed(backend: Plugin, scenario: Scenario) -> float:
    return float(backend.get("pace")) if _has_own_tallier(backend, scenario) else ARRAY_SPEED
