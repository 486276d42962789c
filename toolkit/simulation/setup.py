"""A run's settings with their plugins resolved, and the days that its seed gives."""

import dataclasses
from typing import Any

from toolkit._util.threads import available_cores
from toolkit.model.measures import Detail
from toolkit.model.problem import RULES
from toolkit.model.schedule import Layout
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backend_choice import named_backend
from toolkit.plugin_host.pricing import Pricing
from toolkit.simulation.days.classic import ClassicDays
from toolkit.simulation.days.counter import CounterDays
from toolkit.simulation.days.sampling import chosen_sampling, refuse_too_many_days
from toolkit.simulation.days.source import DaySource, Purpose
from toolkit.simulation.population import Population
from toolkit.simulation.settings import RunSettings, Sampling


class Setup:
    """With `like`, it shares the days that are drawn already, if nothing that decides them differs."""

    population: Population
    sampling: Sampling
    search_days: DaySource
    fresh: DaySource

    def __init__(self, settings: RunSettings, like: "Setup | None" = None) -> None:
        self.settings, self.problem = settings, settings.problem
        self.threads = settings.threads or available_cores()
        like = like if like is not None and _same_chance(settings, like.settings) else None
        self.population = like.population if like else Population(self.problem, settings.distribution)
        self.pricing = Pricing(settings.cost)
        self.backend = named_backend(settings.backend)
        self.sampling = chosen_sampling(settings, self.population)
        refuse_too_many_days(settings, self.sampling, self.pricing)
        if like and like.sampling == self.sampling:
            self.search_days, self.fresh = like.search_days, like.fresh
        else:
            source = CounterDays if self.sampling == "counter" else ClassicDays
            self.search_days = source(self.problem, self.population, settings.seed, Purpose.SEARCH)
            self.fresh = source(self.problem, self.population, settings.seed, Purpose.FRESH)

    def replace(self, **changes: Any) -> "Setup":
        """The same run with other settings, which are checked again. Its way of drawing days stays."""
        return Setup(dataclasses.replace(self.settings, sampling=self.sampling, **changes), like=self)

    def scenario(self, layout: Layout, needs: Detail, source: DaySource, days: range) -> Scenario:
        return Scenario(
            problem=self.problem,
            layout=layout,
            needs=needs,
            day_count=len(days),
            threads=self.threads,
            services=self.population.services,
            no_shows=self.population.no_shows,
            draw=lambda start, stop: source.draw(layout, days.start + start, days.start + stop, self.threads),
            counter_from=lambda start: source.counter(layout, days.start + start),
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
    booking = ("blocks", "per_block", "grid", "sequence", "book_between", "types", *RULES)
    problem = settings.problem
    types = [(kind.name, kind.service, kind.no_show, kind.lateness) for kind in problem.types or ()]
    rest = [value for name, value in vars(problem).items() if name not in booking]
    return [settings.seed, settings.distribution, types, problem.pace and problem.numbers, *rest]
