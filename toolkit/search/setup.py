"""A run's settings, checked and resolved: everything but the strategy."""

import os
from typing import Any

from toolkit.extension.engine import named_backend
from toolkit.extension.pricing import Pricing
from toolkit.extension.scenario import Scenario
from toolkit.model import check
from toolkit.model.errors import InputError, SettingError
from toolkit.model.measures import Detail
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout
from toolkit.search.population import Population
from toolkit.search.random_days import DaySource, Purpose, RandomDays

MAX_SEARCH_VALUES = 2 * 10**9
MAX_FRESH_VALUES = 2 * 10**10
MAX_THREADS = 1024


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return min(cores, int(granted)) if granted.isdigit() and int(granted) else cores


class Setup:
    def __init__(
        self,
        problem: Problem | None = None,
        *,
        distribution: Any = "exponential",
        cost: Any = "linear",
        backend: Any = "auto",
        replications: int = 10_000,
        fresh_days: int = 100_000,
        seed: int = 0,
        threads: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        if not isinstance(problem, Problem | None):
            raise SettingError("problem", problem, "it must be a toolkit.Problem.")
        self.problem = problem or Problem()
        self.replications = self._days("replications", replications, 1, MAX_SEARCH_VALUES)
        self.fresh_days = self._days("fresh_days", fresh_days, 2, MAX_FRESH_VALUES)
        self.seed = check.whole("seed", seed, 0, 2**64)
        self.threads = (
            available_cores() if threads is None else check.whole("threads", threads, 1, MAX_THREADS)
        )
        self.time_limit = None if time_limit is None else check.positive("time_limit", time_limit)
        self.population = Population(self.problem, distribution)
        self.pricing = Pricing(cost)
        self.backend = named_backend(backend)
        self.search_days = RandomDays(self.problem, self.population, self.seed, Purpose.SEARCH)
        self.fresh = RandomDays(self.problem, self.population, self.seed, Purpose.FRESH)

    def scenario(self, layout: Layout, needs: Detail, source: DaySource, days: range) -> Scenario:
        return Scenario(
            problem=self.problem,
            layout=layout,
            needs=needs,
            day_count=len(days),
            threads=self.threads,
            services=self.population.services,
            no_shows=self.population.no_shows,
            draw=lambda start, stop: source.draw(layout, days.start + start, days.start + stop),
        )

    def search_scenario(self, layout: Layout, days: int | None = None) -> Scenario:
        return self.scenario(layout, self.pricing.needs, self.search_days, range(days or self.replications))

    def _days(self, setting: str, value: int, fewest: int, limit: int) -> int:
        days = check.whole(setting, value, fewest, limit)
        people = self.problem.numbers[-1] + self.problem.expected_walk_ins
        if days * people > limit:
            raise InputError(
                f"{setting} × patients is {days:,} × {people:,.0f}, but the limit is {limit:,}. "
                f"Set {setting} to at most {int(limit // people):,}."
            )
        return days
