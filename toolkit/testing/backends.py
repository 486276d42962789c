"""The rules of a backend. One that is unavailable on this machine is skipped, with its reason."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product
from unittest import SkipTest

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import DETAILS, PEOPLE, TIMES, TOTALS, Measures, totals_of, with_parts
from toolkit.model.problem import Problem
from toolkit.model.weights import Weights
from toolkit.plugin_api.tallies import Tallier
from toolkit.plugin_host.backends.choice import obstacle
from toolkit.plugin_host.backends.engine import Engine
from toolkit.plugin_host.backends.tallying import CheckedTallier
from toolkit.plugin_host.plugin import Plugin
from toolkit.simulation.scoring.histograms import percentiles, tally_plan
from toolkit.simulation.settings import Sampling
from toolkit.testing.cases import (
    ALL_DAYS,
    EVERYTHING,
    IN_BOOKED_ORDER,
    WITH_STAGES_AND_STAFF,
    scenario_of,
    some_lengths,
)
from toolkit.testing.reference import reference_measures, reference_tallier
from toolkit.testing.rows import RowsContract

DAYS = 37
CANDIDATES = 5
# An exact backend is held to six standard errors of this many days.
DAYS_FOR_EXACT = 4000
WEIGHTS = Weights(waiting=1.0, idle=2.0, overtime=3.0, walk_in_waiting=1.0)


def _problems(sampling: Sampling) -> list[Problem]:
    """`packed` differs from `counter` only in how a type's patients share bits, so it needs few days."""
    problems = list(ALL_DAYS)
    if sampling == "packed":
        return [problem for problem in problems if problem.types]
    return problems


class BackendContract(RowsContract):
    """Subclass it, and set `plugin` to your backend."""

    #: The error allowed, as a share of the day's length. Raise it for a backend in single precision.
    tolerance = 1e-9
    _kind = "backend"

    def test_measures_equal_the_plain_loop(self) -> None:
        for engine, lengths in self._cases():
            self._require_right(engine, lengths)

    def test_each_patients_wait_has_its_own_price(self) -> None:
        """It applies to a backend that lists "wait_prices" in `supports`."""
        backend = self._available()
        days = DAYS_FOR_EXACT if backend.get("exact") else DAYS
        for problem, needs in product((IN_BOOKED_ORDER[2], EVERYTHING, *WITH_STAGES_AND_STAFF), DETAILS):
            prices = np.resize([0.0, 3.0, 2.0, 1.0], problem.patients)
            scenario = replace(scenario_of(problem, needs, days), wait_prices=prices)
            if not obstacle(backend, scenario):
                self._require_right(Engine(backend, scenario), some_lengths(problem, 1))

    def test_the_times_equal_the_plain_loop(self) -> None:
        """It applies to a backend with `gives_times`."""
        backend = self._available()
        for problem in ALL_DAYS:
            scenario = replace(scenario_of(problem, "patients", DAYS), timed=True)
            if not obstacle(backend, scenario):
                lengths = some_lengths(problem, 2)
                found = backend.call("load", scenario).measure(lengths)
                self._require_same(found, reference_measures(scenario, lengths), lengths, "gives a wrong")

    def test_a_candidate_scores_the_same_alone_and_in_a_batch(self) -> None:
        for engine, lengths in self._cases():
            batch = engine.measure(lengths)
            for index in range(len(lengths)):
                alone = engine.measure(lengths[index : index + 1])
                part = Measures(*(getattr(batch, name)[index : index + 1] for name in TOTALS))
                self._require_same(alone, part, lengths, "gives, outside a batch, another")

    def test_results_repeat_to_the_last_bit(self) -> None:
        for engine, lengths in self._cases():
            first = WEIGHTS.cost(engine.measure(lengths))
            for again in (engine, Engine(self._subject, engine.scenario)):
                self._require_close(WEIGHTS.cost(again.measure(lengths)), first, 0, "does not repeat itself")

    def test_the_lengths_are_left_as_they_were(self) -> None:
        for engine, lengths in self._cases():
            before = lengths.copy()
            engine.measure(lengths)
            self._require(np.array_equal(lengths, before), "changes the lengths it is given. Work on a copy.")

    def test_the_gradient_matches_finite_differences(self) -> None:
        for engine, lengths in self._cases():
            if engine.has_gradient and engine.scenario.needs == "means":
                point = lengths[0] + 1.234
                step = 1e-5
                measures, slopes = engine.gradient(point, WEIGHTS)
                self._require_same(
                    measures, engine.measure(point[None]), lengths, "gives, with a gradient, another"
                )
                up = self._cost(engine, point + step * np.eye(len(point)))
                down = self._cost(engine, point - step * np.eye(len(point)))
                self._require_close(slopes, (up - down) / (2 * step), 1e-3, "has a wrong gradient")

    def test_a_counter_gives_the_same_days_as_its_arrays(self) -> None:
        if self._subject.get("exact"):
            return
        for engine, lengths in chain.from_iterable(map(self._cases, self._formulas("load"))):
            self._require_right(engine, lengths, "gives, from a counter, a wrong")

    def test_the_tallies_are_those_of_each_wait(self) -> None:
        plan = replace(tally_plan(1, 10.0, 7.0, 12.0, percentiles=True), histogram_days=DAYS - 5)
        if not self._available().has("tallier"):
            return
        formulas = self._formulas("tallier")
        for problem, sampling in [(problem, each) for each in formulas for problem in _problems(each)]:
            scenario = replace(scenario_of(problem, "patients", DAYS, sampling), tallied=True)
            if not obstacle(self._subject, scenario):
                (lengths,) = some_lengths(problem, 1)
                own = CheckedTallier(self._subject, scenario, lengths, plan)
                self._require_same_tallies(own, reference_tallier(scenario, lengths, plan), lengths)

    def _require_same_tallies(self, own: Tallier, plain: Tallier, lengths: Floats) -> None:
        for start, stop in ((0, 11), (11, DAYS)):
            found = own.days(start, stop)
            expected = plain.days(start, stop)
            self._require_same(found.measures, expected.measures, lengths[None], "tallies a wrong")
            for name in vars(expected).keys() - {"measures"}:
                self._require_same_sums(getattr(found, name), getattr(expected, name), name)
        sums = own.waits()
        truth = plain.waits()
        self._require_same_sums(sums.waited, truth.waited, "waited")
        self._require_same_sums(sums.came, truth.came, "came")
        for share in (0.5, 0.9):
            ours = percentiles(sums.histograms, share)
            theirs = percentiles(truth.histograms, share)
            self._require_close(ours, theirs, 1e-4 * (theirs + 1), "has histograms with a wrong percentile")

    def _require_same_sums(self, found: Floats, expected: Floats, name: str) -> None:
        self._require_close(
            found, expected, 1000 * self.tolerance * (expected + 1), f"tallies a wrong {name}"
        )

    def _formulas(self, method: str) -> list[Sampling]:
        """The samplings under which this method is shown a counter."""
        if self._subject.vouches("draws_packed", method) and self._subject.get("draws_packed"):
            return ["counter", "packed"]
        return ["counter"]

    def _available(self) -> Plugin:
        backend = self._subject
        reason = backend.get("unavailable")
        if reason:
            raise SkipTest(f"backend={backend.name} is not usable here: {reason}")
        return backend

    def _cases(self, sampling: Sampling = "classic") -> Iterator[tuple[Engine, Floats]]:
        """The backend loaded with each case that it says it can run, and some lengths for that case."""
        backend = self._available()
        days = DAYS_FOR_EXACT if backend.get("exact") else DAYS
        tried = 0
        for problem, needs in product(_problems(sampling), DETAILS):
            scenario = scenario_of(problem, needs, days, sampling)
            if not obstacle(backend, scenario):
                tried += 1
                yield Engine(backend, scenario), some_lengths(problem, CANDIDATES)
        self._require(tried or sampling == "packed", "runs none of the contract's days.")

    def _cost(self, engine: Engine, lengths: Floats) -> Floats:
        """A simulated cost comes from the plain loop, since single precision would drown a small step."""
        if engine.exact:
            return WEIGHTS.cost(engine.measure(lengths))
        return WEIGHTS.cost(reference_measures(engine.scenario, lengths))

    def _require_right(self, engine: Engine, lengths: Floats, what: str = "gives a wrong") -> None:
        found = engine.measure(lengths)
        if engine.exact:
            self._require_near_simulation(found, engine, lengths)
            return
        expected = reference_measures(engine.scenario, lengths)
        # Unless the times are asked for, the host would fetch them from another backend.
        self._require_same(found, with_parts(expected, dict.fromkeys(TIMES)), lengths, what)

    def _require_same(self, found: Measures, expected: Measures, lengths: Floats, what: str) -> None:
        for name, values in vars(expected).items():
            if values is not None and name not in PEOPLE:
                within = self.tolerance * (np.abs(values) + lengths.sum(axis=1).max())
                self._require_close(getattr(found, name), values, within, f"{what} {name}")

    def _require_near_simulation(self, found: Measures, engine: Engine, lengths: Floats) -> None:
        simulated = reference_measures(engine.scenario, lengths, "days")
        for name, daily in totals_of(simulated).items():
            noise = 6 * daily.std(axis=1) / np.sqrt(DAYS_FOR_EXACT) + 0.02
            self._require_close(getattr(found, name), daily.mean(axis=1), noise, f"gives a wrong {name}")
