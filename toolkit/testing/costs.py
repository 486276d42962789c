"""The rules of a cost model."""

import copy
import math
from dataclasses import replace

import numpy as np

from toolkit.model.measures import OF_THE_LAYOUT, Measures
from toolkit.plugin_api.scenario import with_people
from toolkit.plugin_host.cost_probes import depends_on_other_days
from toolkit.plugin_host.pricing import Pricing
from toolkit.simulation.scoring.histograms import tally_plan
from toolkit.testing.cases import EVERYTHING, IN_BOOKED_ORDER, scenario_of, some_lengths
from toolkit.testing.contract import Contract
from toolkit.testing.reference import reference_measures, reference_tallier

CANDIDATES = 3


class CostContract(Contract):
    """Subclass it, and set `plugin` to your cost model."""

    _kind = "cost"

    def test_costs_are_finite_and_in_the_shape_of_the_measures(self) -> None:
        for measures in self._batches():
            Pricing(self._subject).expected(measures)

    def test_the_measures_are_left_as_they_were(self) -> None:
        for measures in self._batches():
            before = copy.deepcopy(vars(measures))
            self._subject.call("cost", measures)
            for name, values in vars(measures).items():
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
        for problem in (*IN_BOOKED_ORDER, EVERYTHING):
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
        needs = Pricing(self._subject).needs
        scenarios = [scenario_of(problem, needs, 40) for problem in (*IN_BOOKED_ORDER, EVERYTHING)]
        return [
            with_people(reference_measures(scenario, some_lengths(scenario.problem, CANDIDATES)), scenario)
            for scenario in scenarios
        ]


def _candidate(measures: Measures, index: int) -> Measures:
    """A copy of one candidate's measures, as a batch of one."""
    own = {
        name: values
        for name, values in vars(measures).items()
        if values is not None and name not in OF_THE_LAYOUT
    }
    return replace(measures, **{name: values[index : index + 1].copy() for name, values in own.items()})
