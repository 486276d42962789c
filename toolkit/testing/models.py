"""The rules of a model of the day."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import Detail, Measures, totals_of
from toolkit.model.problem import Problem
from toolkit.plugin_api.protocols import BackendLike, ModelLike
from toolkit.plugin_host import defaults
from toolkit.plugin_host.backends.engine import Engine
from toolkit.plugin_host.models.day_model import unsupported_features
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup
from toolkit.testing.cases import ALL_DAYS, WITH_ONE_FEATURE, some_lengths
from toolkit.testing.contract import Contract

DAYS = 37
CANDIDATES = 5


class ModelContract(Contract):
    """Subclass it, and set `plugin` to your model."""

    #: The backend whose arrays the model runs on. On a machine with a GPU, try "cupy" too.
    backend: BackendLike = defaults.ARRAYS
    _kind = "model"

    def test_it_gives_finite_measures_and_repeats_them(self) -> None:
        for problem in self._problems():
            first = self._totals(problem)
            self._require_same(self._totals(problem), first, "does not repeat its")

    def test_a_candidate_scores_the_same_alone_and_in_a_batch(self) -> None:
        for problem in self._problems():
            together = self._totals(problem)
            alone = self._totals(problem, candidates=slice(3, 4))
            expected = {name: values[3:4] for name, values in together.items()}
            self._require_same(alone, expected, "gives, for a candidate alone, another")

    def test_a_day_goes_the_same_alone_and_among_others(self) -> None:
        """The host cuts the days into pieces, whose size depends on the backend."""
        for problem in self._problems():
            together = self._totals(problem)
            alone = self._totals(problem, days=range(11, 12))
            expected = {name: values[:, 11:12] for name, values in together.items()}
            self._require_same(alone, expected, "gives, for a day alone, another")

    def test_the_totals_do_not_depend_on_the_detail(self) -> None:
        """A search asks for the means, and the final score for more."""
        for problem in self._problems():
            finest = self._measures(problem, self._finest_detail(problem)).means()
            means = self._measures(problem, "means")
            self._require_same(totals_of(means), totals_of(finest), "gives, in less detail, another")

    def test_its_measures_agree_with_each_other(self) -> None:
        """The host raises an error if the waits do not add up to the waiting, or if a no-show waits."""
        for problem in self._problems():
            self._measures(problem, self._finest_detail(problem))

    def test_each_feature_that_it_supports_has_an_effect(self) -> None:
        for feature, (without, having) in WITH_ONE_FEATURE.items():
            if not unsupported_features(self._subject, having):
                before = self._totals(without, like=having)
                after = self._totals(having, like=having)
                self._require(
                    not all(np.allclose(before[name], after[name]) for name in before),
                    f"lists {feature} in supports, but gives the same measures with it as without.",
                )

    def _problems(self) -> Iterator[Problem]:
        problems = [*ALL_DAYS, *(having for _, having in WITH_ONE_FEATURE.values())]
        return (problem for problem in problems if not unsupported_features(self._subject, problem))

    def _setup(self, problem: Problem) -> Setup:
        return Setup(RunSettings(problem=problem, model=cast(ModelLike, self._given), backend=self.backend))

    def _finest_detail(self, problem: Problem) -> Detail:
        model = self._setup(problem).model
        if model is not None and "waits" not in model.gives:
            return "days"
        return "patients"

    def _measures(
        self,
        problem: Problem,
        needs: Detail,
        lengths: Floats | None = None,
        days: range = range(DAYS),
    ) -> Measures:
        setup = self._setup(problem)
        self._require(setup.model, "is the built-in day, which BackendContract tests.")
        assert setup.backend is not None
        scenario = setup.scenario(setup.population.layout(problem), needs, setup.search_days, days)
        if lengths is None:
            lengths = some_lengths(problem, CANDIDATES)
        return Engine(setup.backend, scenario).measure(lengths)

    def _totals(
        self,
        problem: Problem,
        candidates: slice = slice(None),
        days: range = range(DAYS),
        like: Problem | None = None,
    ) -> dict[str, Floats]:
        """Each day's totals. With `like`, the candidates are those of that problem."""
        lengths = some_lengths(like or problem, CANDIDATES)[candidates]
        return totals_of(self._measures(problem, "days", lengths, days))

    def _require_same(self, found: dict[str, Floats], expected: dict[str, Floats], what: str) -> None:
        for name, values in expected.items():
            self._require_close(found[name], values, 1e-9 * (1 + np.abs(values)), f"{what} {name}")
