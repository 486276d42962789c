"""A run's settings with their plugins resolved, and the days that its seed gives."""

import dataclasses
from typing import Any

from toolkit._util.threads import available_cores
from toolkit.model.features import day_fields, drawn_features
from toolkit.model.measures import Detail
from toolkit.model.schedule import Layout
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backend_choice import named_backend
from toolkit.plugin_host.pricing import Pricing
from toolkit.simulation.days.sampling import (
    SOURCES,
    chosen_sampling,
    refuse_too_many_days,
    with_affordable_days,
)
from toolkit.simulation.days.source import DaySource, Purpose
from toolkit.simulation.population import Population
from toolkit.simulation.settings import RunSettings, Sampling


class Setup:
    """All that a run's search and score work with: its people, its cost model, its backend and its days.

    With `like`, it shares the days that are drawn already, if nothing that decides them differs.
    """

    population: Population
    sampling: Sampling
    search_days: DaySource
    fresh: DaySource

    def __init__(self, settings: RunSettings, like: "Setup | None" = None) -> None:
        self.problem = settings.problem
        self.threads = settings.threads or available_cores()
        if like is not None and not _same_chance(settings, like.settings):
            like = None
        if like is None:
            self.population = Population(self.problem, settings.distribution)
        else:
            self.population = like.population
        self.pricing = Pricing(settings.cost)
        self.backend = named_backend(settings.backend)
        self.settings = with_affordable_days(settings, self.pricing)
        self.sampling = chosen_sampling(self.settings, self.population)
        refuse_too_many_days(self.settings, self.sampling, self.pricing)
        if like is not None and like.sampling == self.sampling:
            self.search_days = like.search_days
            self.fresh = like.fresh
        else:
            source = SOURCES[self.sampling]
            self.search_days = source(self.problem, self.population, settings.seed, Purpose.SEARCH)
            self.fresh = source(self.problem, self.population, settings.seed, Purpose.FRESH)

    def replace(self, **changes: Any) -> "Setup":
        """The same run with other settings, which are checked again. Its way of drawing days stays."""
        return Setup(dataclasses.replace(self.settings, sampling=self.sampling, **changes), like=self)

    def scenario(self, layout: Layout, needs: Detail, source: DaySource, days: range) -> Scenario:
        """What a backend is told, to measure this layout on these days of the source."""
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
        """The layout on the search days, or on the first of them, in the detail that the cost needs."""
        count = days or self.settings.replications
        return self.scenario(layout, self.pricing.needs, self.search_days, range(count))


def _same_chance(first: RunSettings, second: RunSettings) -> bool:
    """Whether the two runs draw the same for each type's k-th patient."""
    try:
        return _chance(first) == _chance(second)
    except ValueError:  # Two arrays of observed minutes, which do not compare as one value.
        return False


def _chance(settings: RunSettings) -> list[object]:
    """All the settings but those that are declared to leave the draws alone."""
    problem = settings.problem
    found: list[object] = [settings.seed, settings.distribution, _deciding(problem, "types")]
    found += [_deciding(patient_type, "count") for patient_type in problem.types or ()]
    if drawn_features(problem):  # As the pace does, they may depend on how many are booked.
        found.append(problem.numbers)
    return found


def _deciding(holder: object, but: str) -> list[object]:
    """The values of a problem or a type that may decide a draw, without the field `but`."""
    of_booking = day_fields(holder).of_booking
    return [value for name, value in vars(holder).items() if name not in of_booking and name != but]
