"""A run is scored by the backend that it was searched on, if that one simulates another day."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import pytest

import toolkit
from toolkit_plugins import ExactBackend, NumpyBackend

DAY = toolkit.Problem(blocks=4, per_block=2)
QUICK = {"strategy": "greedy", "replications": 500, "fresh_days": 5000}


@dataclass(frozen=True)
class Impatient:
    """To it, waits seem `factor` times as long."""

    factor: float = 2.0
    details: tuple[str, ...] = ("means",)
    exact: bool = False

    def load(self, scenario):
        honest = (ExactBackend() if self.exact else NumpyBackend()).load(scenario)

        def measure(lengths):
            measures = honest.measure(lengths)
            return replace(measures, waiting=self.factor * measures.waiting)

        return SimpleNamespace(measure=measure)


@pytest.mark.parametrize(
    "backend", [Impatient(), Impatient(details=("means", "days")), Impatient(exact=True)]
)
def test_it_gives_the_final_cost_and_no_figure_comes_from_another(backend):
    with pytest.warns(toolkit.ToolkitWarning, match="simulates another day"):
        result = toolkit.solve(DAY, backend=backend, **QUICK)
    ours = "exact" if backend.exact else "numpy"
    cost = {"name": "linear", "waiting": 2}
    expected = toolkit.evaluate(DAY, result.schedule, cost=cost, backend=ours, fresh_days=5000).estimate.cost
    assert result.estimate.cost.mean == pytest.approx(expected.mean, rel=1e-3 if backend.exact else 1e-9)
    if not backend.exact:
        assert result.estimate.cost.half_width == pytest.approx(expected.half_width, rel=0.3)
    assert result.experience is None


def test_a_difference_of_a_thousandth_is_seen():
    with pytest.warns(toolkit.ToolkitWarning, match="simulates another day"):
        assert toolkit.solve(DAY, backend=Impatient(1.001), **QUICK).experience is None


def test_one_that_agrees_gets_the_figures_for_managers():
    theirs = toolkit.solve(DAY, backend=Impatient(1), **QUICK)
    ours = toolkit.solve(DAY, backend="numpy", **QUICK)
    assert theirs.experience.booked.mean == pytest.approx(ours.experience.booked.mean)
    assert not theirs.warnings


@pytest.mark.filterwarnings("ignore:.*does not give each patient's wait")
def test_a_comparison_on_it_is_paired_on_it():
    greedy, equal = toolkit.compare(DAY, ["greedy", "equal"], backend=Impatient(), fresh_days=5000)
    assert equal.compared_cost.mean == pytest.approx(equal.estimate.cost.mean)
    assert equal.above_best.mean == pytest.approx(equal.estimate.cost.mean - greedy.estimate.cost.mean)


@pytest.mark.filterwarnings("ignore:.*does not give each patient's wait")
def test_in_a_comparison_of_backends_it_is_not_scored_by_another():
    rows = [{"label": "theirs", "backend": Impatient()}, {"label": "agrees", "backend": Impatient(1)}]
    settings = {"task": "compare", "strategies": ["equal"], "rows": rows, "problem": DAY, "fresh_days": 5000}
    with pytest.warns(toolkit.ToolkitWarning, match="not ranked with the others"):
        equal, theirs, agrees = toolkit.run(settings)
    assert theirs.compared_cost is None and theirs.above_best is None
    assert agrees.above_best.mean == 0 < equal.above_best.mean


def test_an_exact_backend_that_agrees_keeps_its_proof():
    result = toolkit.solve(DAY, backend=Impatient(1, exact=True), fresh_days=100)
    assert result.search.proved_optimal
    assert result.schedule == toolkit.solve(DAY, fresh_days=100).schedule


def test_one_that_differs_by_a_hundredth_gets_no_proof_and_no_bound():
    search = toolkit.solve(DAY, backend=Impatient(1.01, exact=True), fresh_days=100).search
    assert not search.proved_optimal and search.gap_bound is None
