"""The rules of a cost model."""

import copy
import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import cast

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import OF_THE_LAYOUT, Measures, totals_of, with_parts
from toolkit.model.problem import Problem
from toolkit.plugin_api.protocols import CostLike, ModelLike
from toolkit.plugin_host import defaults
from toolkit.plugin_host.backends.attendance import with_people
from toolkit.plugin_host.backends.engine import Engine
from toolkit.plugin_host.costs.pricing import Pricing
from toolkit.plugin_host.costs.probes import depends_on_other_days
from toolkit.plugin_host.models.day_model import unsupported_features
from toolkit.plugin_host.resolving import resolve
from toolkit.simulation.scoring.histograms import tally_plan
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup
from toolkit.testing.cases import EVERYTHING, IN_BOOKED_ORDER, scenario_of, some_lengths
from toolkit.testing.contract import Contract
from toolkit.testing.reference import reference_measures, reference_tallier

CANDIDATES = 3


class CostContract(Contract):
    """Subclass it, and set `plugin` to your cost model."""

    #: The days that it is tried on. Set your own if it prices certain types of patient.
    problems: Sequence[Problem] = (*IN_BOOKED_ORDER, EVERYTHING)
    #: Set this if it prices a model's own measures. It is then tried on the days that the model supports.
    model: ModelLike | None = None
    _kind = "cost"

    def test_costs_are_finite_and_in_the_shape_of_the_measures(self) -> None:
        for measures in self._batches():
            Pricing(self._subject).expected(measures)

    def test_the_measures_are_left_as_they_were(self) -> None:
        for measures in self._batches():
            before = copy.deepcopy(_parts(measures))
            self._subject.call("cost", measures)
            for name, values in _parts(measures).items():
                self._require(
                    np.array_equal(values, before[name]), f"changes measures.{name}. Work on a copy."
                )

    def test_a_cost_depends_on_its_own_candidate_alone(self) -> None:
        pricing = Pricing(self._subject)
        for measures in self._batches():
            alone = [pricing.expected(_candidate(measures, index))[0] for index in range(CANDIDATES)]
            what = "prices a candidate differently in a batch"
            self._require_close(pricing.expected(measures), alone, 1e-9 * np.abs(alone), what)

    def test_the_weights_give_the_same_cost(self) -> None:
        """Gradients and proofs trust them."""
        weights = self._subject.get("weights")
        for measures in self._batches():
            if weights is not None:
                linear = weights.cost(measures)
                found = self._subject.call("cost", measures)
                self._require_close(found, linear, 1e-9 * np.abs(linear), "has a cost unlike its weights'")

    def test_the_tallies_give_the_same_cost(self) -> None:
        """The final score of a large run trusts them."""
        pricing = Pricing(self._subject)
        if not pricing.takes_tallies:
            return
        plan = tally_plan(1, 10.0, pricing.wait_threshold, math.inf, percentiles=False)
        for problem in self.problems:
            scenario = scenario_of(problem, "patients", 40)
            lengths = some_lengths(problem, 1) / 4
            expected = pricing.daily(with_people(reference_measures(scenario, lengths), scenario))
            found = pricing.from_tallies(reference_tallier(scenario, lengths[0], plan).days(0, 40))
            self._require_close(found, expected, 1e-9 * np.abs(expected), "has another cost from tallies")

    def test_it_looks_across_days_only_if_it_allows_for_that(self) -> None:
        pricing = Pricing(self._subject)
        if self._subject.get("across_days") is False and pricing.needs != "means":
            self._require(
                not any(depends_on_other_days(pricing.daily, measures) for measures in self._batches()),
                "says that across_days is False, but its cost for one day depends on the others.",
            )

    def _batches(self) -> list[Measures]:
        """The measures of a few candidates on each case, in the detail that the cost model needs."""
        batches = []
        for problem in self.problems:
            if self.model is not None and unsupported_features(resolve("model", self.model), problem):
                continue
            settings = RunSettings(problem=problem, cost=cast(CostLike, self._given), backend=defaults.ARRAYS)
            if self.model is not None:
                settings = replace(settings, model=self.model)
            setup = Setup(settings)
            assert setup.backend is not None
            scenario = setup.search_scenario(setup.population.layout(problem), 40)
            measures = Engine(setup.backend, scenario).measure(some_lengths(problem, CANDIDATES))
            # Copies, since the host's arrays are read-only or worked out on demand.
            copies = {name: np.array(values) for name, values in _parts(measures).items()}
            batches.append(with_parts(measures, copies))
        self._require(batches, "is tried on no day, since the model supports none of the problems.")
        return batches


def _parts(measures: Measures) -> dict[str, Floats]:
    """Every array in the measures, by the name that `with_parts` takes."""
    found = {field.name: getattr(measures, field.name) for field in fields(measures) if field.name != "extra"}
    return {name: values for name, values in found.items() if values is not None} | totals_of(measures)


def _candidate(measures: Measures, index: int) -> Measures:
    """A copy of one candidate's measures, as a batch of one."""
    own = {name: values for name, values in _parts(measures).items() if name not in OF_THE_LAYOUT}
    return with_parts(measures, {name: values[index : index + 1].copy() for name, values in own.items()})
