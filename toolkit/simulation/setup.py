"""A run's settings with their plugins resolved, and the days that its seed gives."""

import dataclasses
from collections.abc import Hashable
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from toolkit._util.arrays import Floats, are_equal
from toolkit._util.threads import available_cores
from toolkit.model.features import day_fields, drawn_features
from toolkit.model.measures import Detail
from toolkit.model.problem import at_its_largest
from toolkit.model.schedule import Layout
from toolkit.model.weights import check_wait_prices
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backends.choice import is_ours, named_backend
from toolkit.plugin_host.backends.engine import Engine
from toolkit.plugin_host.costs.pricing import Pricing
from toolkit.plugin_host.models.backend import TRIAL_DAYS, as_backend
from toolkit.plugin_host.models.day_model import DayModel
from toolkit.plugin_host.models.priced_measures import refuse_missing_measures
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import resolve_any
from toolkit.simulation.days.classic import ClassicDays
from toolkit.simulation.days.sampling import SOURCES, chosen_sampling
from toolkit.simulation.days.size_limits import refuse_huge_day, refuse_too_many_days, with_affordable_days
from toolkit.simulation.days.source import DaySource, Purpose
from toolkit.simulation.population import Population
from toolkit.simulation.settings import RunSettings, Sampling


class Setup:
    """All that a run's search and score work with: its people, its cost model, its backend and its days.

    With `like`, it shares that run's people, its drawn days and its loaded backends, as far as nothing that
    decides them differs.
    """

    settings: RunSettings
    population: Population
    sampling: Sampling
    search_days: DaySource
    fresh: DaySource
    backend: Plugin | None
    #: The engines that any row has loaded on these search days, and still uses.
    _engines: WeakValueDictionary[Hashable, Engine]

    def __init__(self, settings: RunSettings, like: "Setup | None" = None) -> None:
        self.problem = settings.problem
        self.threads = settings.threads or available_cores()
        self.backend = _backend(settings, like)
        if like is not None and not _same_people(settings, like.settings):
            like = None
        if like is None:
            self.population = Population(self.problem, settings.distribution)
        else:
            self.population = like.population
        #: The plugin that simulates the day, if there is one. It then is the run's backend.
        self.model = self._model(settings)
        self.pricing = Pricing(settings.cost, self.model)
        check_wait_prices(self.pricing.prices, self.problem)
        refuse_missing_measures(self.pricing, self.model)
        #: The settings as they were given. A huge day may get fewer days than these state.
        self.asked = settings
        self.settings = with_affordable_days(settings, self.pricing)
        self.sampling = chosen_sampling(self.settings, self.population)
        refuse_too_many_days(self.settings, self.sampling, self.pricing, self.model is not None)
        self._engines = WeakValueDictionary()
        if like is not None and (like.sampling, like.settings.seed) == (self.sampling, settings.seed):
            self.search_days = like.search_days
            self.fresh = like.fresh
            if like.threads == self.threads and are_equal(like.problem, self.problem):
                self._engines = like._engines
        else:
            source = SOURCES[self.sampling]
            self.search_days = source(self.problem, self.population, settings.seed, Purpose.SEARCH)
            self.fresh = source(self.problem, self.population, settings.seed, Purpose.FRESH)

    def _model(self, settings: RunSettings) -> DayModel | None:
        plugin = None if settings.model is None else resolve_any("model", settings.model)
        if plugin is None:
            return None
        refuse_huge_day(self.problem, plugin)
        model = DayModel(plugin, self.backend, self.problem)
        layout = self.population.layout(at_its_largest(self.problem))
        source = ClassicDays(self.problem, self.population, settings.seed, Purpose.TRIAL)
        self.backend = as_backend(model, self._days(layout, "patients", source, range(TRIAL_DAYS)))
        return model

    @property
    def strangers_backend(self) -> Plugin | None:
        """The run's backend if a stranger wrote it, so that it may differ from ours. A model is not one."""
        if self.backend is None or self.model is not None or is_ours(self.backend):
            return None
        return self.backend

    @property
    def draws_by_counter(self) -> bool:
        """Whether its sampling is `counter` or `packed`, whose days are tallied and not stored."""
        return self.sampling != "classic"

    def replace(self, **changes: Any) -> "Setup":
        """The same run with other settings, which are checked again. Its way of drawing days stays."""
        return Setup(dataclasses.replace(self.settings, sampling=self.sampling, **changes), like=self)

    def scenario(self, layout: Layout, needs: Detail, source: DaySource, days: range) -> Scenario:
        """What a backend is told, to measure this layout on these days of the source."""
        return self._days(layout, needs, source, days, self.wait_prices(layout))

    def _days(
        self, layout: Layout, needs: Detail, source: DaySource, days: range, wait_prices: Floats | None = None
    ) -> Scenario:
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
            stages=self.population.stages,
            doctor_lateness=self.population.doctor_lateness,
            wait_prices=wait_prices,
            draw_named=lambda name, time, kinds, start, stop: source.named(
                name, time, kinds, days[start:stop]
            ),
        )

    def wait_prices(self, layout: Layout) -> Floats | None:
        """Each patient's price of a minute's wait, or None if all have the same."""
        prices = self.pricing.prices
        if prices is None or not prices.differ_by_patient:
            return None
        names = np.array(self.population.names or [""])
        return prices.wait_prices(names[list(layout.kinds)])

    def search_scenario(self, layout: Layout, days: int | None = None) -> Scenario:
        """The layout on the search days, or on the first of them, in the detail that the cost needs."""
        count = days or self.settings.replications
        return self.scenario(layout, self.pricing.needs, self.search_days, range(count))

    def fresh_scenario(self, layout: Layout, needs: Detail) -> Scenario:
        """The layout on all the fresh days."""
        return self.scenario(layout, needs, self.fresh, range(self.settings.fresh_days))

    def search_engine(self, backend: Plugin, layout: Layout, days: int) -> Engine:
        """The backend, loaded with the first of the search days. One that stacks serves every row on them."""
        prices = self.wait_prices(layout)
        key = (
            id(backend.instance),
            layout,
            days,
            self.pricing.needs,
            None if prices is None else prices.tobytes(),
        )
        engine = self._engines.get(key)
        if engine is None:
            engine = Engine(backend, self.search_scenario(layout, days))
            if engine.stacks:
                self._engines[key] = engine
        return engine


def people_key(settings: RunSettings) -> Hashable:
    """Runs that have the same people agree in this, and most others do not."""
    return repr(_people(settings))


def _backend(settings: RunSettings, like: Setup | None) -> Plugin | None:
    """The named backend. Rows can share a call only if they share that very object."""
    if like is None or like.backend is None or not like.backend.has("stack_rows"):
        return named_backend(settings.backend)
    if are_equal(settings.backend, like.settings.backend):
        return like.backend
    return named_backend(settings.backend)


def _same_people(first: RunSettings, second: RunSettings) -> bool:
    """Whether the two runs would, with one seed, draw the same for each type's k-th patient."""
    if first.problem is second.problem:
        return are_equal(first.distribution, second.distribution)
    return are_equal(_people(first), _people(second))


def _people(settings: RunSettings) -> list[object]:
    """All the settings but the seed, and those that are declared to leave the draws alone."""
    problem = settings.problem
    found: list[object] = [settings.distribution, _deciding(problem, "types")]
    found += [_deciding(patient_type, "count") for patient_type in problem.types or ()]
    if drawn_features(problem):  # As the pace does, they may depend on how many are booked.
        found.append(problem.numbers)
    return found


def _deciding(holder: object, but: str) -> list[object]:
    """The values of a problem or a type that may decide a draw, without the field `but`."""
    of_booking = day_fields(holder).of_booking
    return [value for name, value in vars(holder).items() if name not in of_booking and name != but]
