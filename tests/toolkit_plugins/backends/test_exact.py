from itertools import product

import numpy as np
import pytest
from scipy import stats

import toolkit
from tests.oracles import markov_totals
from tests.support import PAPER_OPTIMUM, PAPER_ROWS, paper_row

DISTRIBUTIONS = [
    *("exponential", "lognormal", "gamma", "weibull", "uniform", "triangular", "constant"),
    {"name": "normal", "sd": 8},
    {"name": "gamma", "sd": 30},
    {"name": "lognormal", "sd": 25},
    {"name": "scipy", "family": "pareto", "args": [3.5, 0, 7]},
    {"name": "scipy", "family": "poisson", "args": [10]},
    {"name": "empirical", "values": [3.14159, 7, 7, 22.123456]},
]


def exact(problem, lengths, **settings):
    return toolkit.evaluate(problem, lengths, backend="exact", fresh_days=2, **settings).estimate


@pytest.mark.slow
def test_the_papers_54_optima_cost_what_the_reference_says():
    for row in PAPER_ROWS:
        problem, cost = paper_row(row)
        found = exact(problem, list(map(int, row["optimal_lengths"].split())), cost=cost)
        assert found.method == "exact"
        assert found.cost.mean == pytest.approx(float(row["optimal_cost"]), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-4, 1 / 60, 1, 60, 1e5])
def test_any_lengths_in_any_unit_match_the_markov_chain(unit):
    lengths = np.random.default_rng(0).random(6) * 50 * unit
    found = exact(
        toolkit.Problem(6, 3, grid=0), lengths, distribution={"name": "exponential", "mean": 10 * unit}
    )
    for ours, truth in zip(
        (found.waiting, found.idle, found.overtime), markov_totals(lengths, 3, 10 * unit), strict=True
    ):
        assert ours.mean == pytest.approx(truth, rel=1e-5)
        assert abs(ours.mean - truth) <= 2 * ours.half_width + 1e-9 * truth


@pytest.mark.filterwarnings("ignore:Negative draws")
@pytest.mark.parametrize("idle_until", ["day_end", "last_patient"])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS, ids=str)
def test_simulation_agrees(distribution, idle_until):
    problem = toolkit.Problem(4, (2, 1, 3, 1), no_show=0.15, idle_until=idle_until)
    ours = exact(problem, [17, 12, 31, 9], distribution=distribution)
    theirs = toolkit.evaluate(problem, [17, 12, 31, 9], distribution=distribution).estimate
    for name in ("cost", "waiting", "idle", "overtime", "seen"):
        # Twice the 95% interval, since 130 of them are tried.
        simulated = getattr(theirs, name)
        assert getattr(ours, name).mean == pytest.approx(simulated.mean, abs=2 * simulated.half_width + 1e-9)


def test_a_discrete_day_equals_its_enumeration():
    outcomes = []
    for first, second, third in product([4, 9, 21], repeat=3):
        second_start = max(first, 8)
        third_start = max(second_start + second, 20)
        outcomes.append((second_start - 8 + third_start - 20, max(third_start + third - 30, 0)))
    found = exact(toolkit.Problem(3, 1), [8, 12, 10], distribution=[4, 9, 21])
    assert (found.waiting.mean, found.overtime.mean) == pytest.approx(np.mean(outcomes, axis=0), rel=1e-12)


def test_a_tail_without_a_variance_has_its_closed_form():
    # For a Pareto time of shape a and scale 1, the mean excess over t is t^(1 - a) / (a - 1).
    with pytest.warns(toolkit.ToolkitWarning, match="no finite variance"):
        found = exact(toolkit.Problem(1, 1), [9], distribution=stats.pareto(1.2))
    assert found.overtime.mean == pytest.approx(9**-0.2 / 0.2, rel=1e-6)


def test_the_stated_totals_of_the_papers_optimum():
    found = exact(toolkit.Problem(), PAPER_OPTIMUM)
    totals = [found.waiting.mean, found.idle.mean, found.overtime.mean]
    assert totals == pytest.approx([132.9727, 86.9116, 8.9116], abs=1e-4)
