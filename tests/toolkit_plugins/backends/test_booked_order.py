from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.support import assert_same_measures, engine, random_lengths, random_problem, scenario
from toolkit.testing.reference import reference_measures

BACKENDS = ["numpy", "numba"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_backends_equal_the_plain_loop(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, ["types"] * (seed % 3 == 0))
    days = int(rng.choice([1, 15, 16, 17, 530]))
    lengths = random_lengths(rng, problem, rng.integers(1, 7))
    daily = reference_measures(scenario(problem, days, "days"), lengths)
    for backend in BACKENDS:
        for needs, expected in (("means", daily.means()), ("days", daily), ("patients", daily)):
            assert_same_measures(engine(problem, backend, days, needs).measure(lengths), expected)


@pytest.mark.parametrize("backend", BACKENDS)
def test_long_blocks_leave_only_the_waits_inside_blocks(backend):
    """Theorem 1: that waiting is also the least there can be."""
    problem = toolkit.Problem(4, 3)
    loaded = engine(problem, backend, 200, "days")
    service = loaded.scenario.days.service.reshape(4, 3, 200)
    least = (2 * service[:, 0] + service[:, 1]).sum(axis=0)
    np.testing.assert_allclose(loaded.measure(service.sum(axis=1).max(axis=1)[None]).waiting[0], least)
    assert (
        loaded.measure(random_lengths(np.random.default_rng(0), problem, 30)).waiting >= least - 1e-9
    ).all()


@pytest.mark.parametrize("backend", [*BACKENDS, "exact"])
@pytest.mark.parametrize("seed", range(10))
def test_gradients_match_finite_differences(backend, seed):
    rng = np.random.default_rng(seed)
    problem = replace(random_problem(rng), end=None)
    weights = toolkit.Weights(*rng.random(4) * 5)
    loaded = engine(problem, backend, 100)
    lengths = random_lengths(rng, problem, 1)[0] + 0.123
    steps = 1e-6 * np.eye(problem.blocks)
    differences = weights.cost(loaded.measure(lengths + steps)) - weights.cost(
        loaded.measure(lengths - steps)
    )
    np.testing.assert_allclose(loaded.gradient(lengths, weights)[1], differences / 2e-6, atol=1e-4)


@pytest.mark.parametrize("problem", [toolkit.Problem(60, 2, no_show=0.1), toolkit.Problem(20, 2, doctors=2)])
def test_threads_change_no_bit(problem):
    lengths = random_lengths(np.random.default_rng(0), problem, 9)
    one, *others = (engine(problem, "numba", 9000, threads=threads).measure(lengths) for threads in (1, 2, 5))
    for other in others:
        assert_same_measures(other, one, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "strategy", ["greedy", "optimal", "sequential", {"name": "optuna", "trials": 30}], ids=str
)
@pytest.mark.parametrize(
    "problem",
    [toolkit.Problem(no_show=0.1), toolkit.Problem(5, 1, end=40, grid=2, doctors=2, walk_ins_per_hour=3)],
    ids=["booked", "dispatch"],
)
def test_one_seed_gives_one_schedule_on_any_backend_and_threads(problem, strategy):
    settings = {"strategy": strategy, "replications": 600, "fresh_days": 50, "seed": 7}
    runs = [("numpy", 1), ("numba", 1), ("numba", 3)]
    assert len({toolkit.solve(problem, backend=b, threads=t, **settings).schedule for b, t in runs}) == 1
