"""The backend's side of an objective, which strategies do not see."""

import copy
from functools import cached_property

from toolkit._util.arrays import Floats
from toolkit.model.measures import Detail, Measures
from toolkit.model.schedule import Layout
from toolkit.plugin_api.abilities import Effort
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backends.choice import effort_source, nominal_effort
from toolkit.plugin_host.backends.engine import Engine
from toolkit.plugin_host.plugin import Plugin
from toolkit.search.budget import Budget
from toolkit.simulation.scoring.stand_ins import backend_or_stand_in
from toolkit.simulation.setup import Setup


class Meter:
    """A backend for one layout, on the first `days` of the search. It loads them when it is first used."""

    def __init__(self, setup: Setup, backend: Plugin, budget: Budget, layout: Layout, days: int) -> None:
        self.setup = setup
        self.backend = backend
        self.budget = budget
        self.layout = layout
        self.days = days
        self._other_details: dict[Detail, tuple[Engine, Effort]] = {}

    def another(self, layout: Layout, days: int) -> "Meter":
        """A meter for the same search, which has loaded nothing yet."""
        return Meter(self.setup, self.backend, self.budget, layout, days)

    def sharper(self) -> "Meter | None":
        """The same with a smaller numerical error, if the backend has that."""
        engine = self.engine.sharper()
        if engine is None:
            return None
        sharper = copy.copy(self)
        sharper.engine = engine
        return sharper

    @cached_property
    def scenario(self) -> Scenario:
        return self.setup.search_scenario(self.layout, self.days)

    @cached_property
    def efforts(self) -> Effort:
        return nominal_effort(effort_source(self.backend), self.scenario)

    @cached_property
    def engine(self) -> Engine:
        """It measures in the detail that the cost needs. Only its loading is charged to the budget here."""
        self.budget.effort += self.efforts.loading
        return self.setup.search_engine(self.backend, self.layout, self.days)

    def measure_in(self, detail: Detail, batch: Floats) -> Measures:
        """Measure (candidates, blocks) lengths in another detail than the cost's, and charge the budget."""
        if detail not in self._other_details:
            self._other_details[detail] = self._loaded_for(detail)
        engine, efforts = self._other_details[detail]
        self.budget.spend(len(batch), len(batch) * efforts.candidate + efforts.call)
        return engine.measure(batch)

    def _loaded_for(self, detail: Detail) -> tuple[Engine, Effort]:
        scenario = self.setup.scenario(self.layout, detail, self.setup.search_days, range(self.days))
        backend = backend_or_stand_in(self.backend, scenario)
        efforts = nominal_effort(effort_source(backend), scenario)
        self.budget.effort += efforts.loading
        return Engine(backend, scenario), efforts
