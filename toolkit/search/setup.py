"""A run's settings with their plugins resolved, and the days that its seed gives."""

import dataclasses
import os
from typing import Any

from toolkit.extension.backends import named_backend
from toolkit.extension.pricing import Pricing
from toolkit.extension.scenario import Scenario
from toolkit.model.measures import Detail
from toolkit.model.schedule import Layout
from toolkit.search.population import Population
from toolkit.search.random_days import DaySource, Purpose, RandomDays
from toolkit.settings.run import RunSettings


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    granted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return min(cores, int(granted)) if granted.isdigit() and int(granted) else cores


class Setup:
    """With `like`, it shares the days that are drawn already, if nothing that decides them differs."""

    population: Population
    search_days: RandomDays
    fresh: RandomDays

    def __init__(self, settings: RunSettings, like: "Setup | None" = None) -> None:
        self.settings, self.problem = settings, settings.problem
        self.threads = settings.threads or available_cores()
        if like is not None and _same_chance(settings, like.settings):
            self.population, self.search_days, self.fresh = like.population, like.search_days, like.fresh
        else:
            self.population = Population(self.problem, settings.distribution)
            self.search_days = RandomDays(self.problem, self.population, settings.seed, Purpose.SEARCH)
            self.fresh = RandomDays(self.problem, self.population, settings.seed, Purpose.FRESH)
        self.pricing = Pricing(settings.cost)
        self.backend = named_backend(settings.backend)

    def replace(self, **changes: Any) -> "Setup":
        """The setup for other settings, which are checked again."""
        return Setup(dataclasses.replace(self.settings, **changes), like=self)

    def scenario(
        self, layout: Layout, needs: Detail, source: DaySource, days: range, one_pass: bool = False
    ) -> Scenario:
        return Scenario(
            problem=self.problem,
            layout=layout,
            needs=needs,
            day_count=len(days),
            threads=self.threads,
            services=self.population.services,
            no_shows=self.population.no_shows,
            draw=lambda start, stop: source.draw(layout, days.start + start, days.start + stop),
            one_pass=one_pass,
        )

    def search_scenario(self, layout: Layout, days: int | None = None) -> Scenario:
        count = days or self.settings.replications
        return self.scenario(layout, self.pricing.needs, self.search_days, range(count))


def _same_chance(first: RunSettings, second: RunSettings) -> bool:
    try:
        return _chance(first) == _chance(second)
    except ValueError:  # Two arrays of observed minutes, which do not compare as one value.
        return False


def _chance(settings: RunSettings) -> list[object]:
    """All but what is known to leave the draws alone, so that a setting added later is not missed."""
    booking = ("blocks", "per_block", "grid", "sequence", "book_between", "types")
    problem = settings.problem
    types = [(kind.name, kind.service, kind.no_show) for kind in problem.types or ()]
    rest = [value for name, value in vars(problem).items() if name not in booking]
    return [settings.seed, settings.distribution, types, *rest]
