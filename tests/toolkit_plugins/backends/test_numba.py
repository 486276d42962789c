"""The CPU kernels see the days that the host would give them, and their cache on disk mends itself."""

import importlib.util
import sys
import tracemalloc
from pathlib import Path

import numba
import numpy as np
import pytest

import toolkit
from tests.support import (
    FEATURES,
    assert_same_measures,
    assert_same_scores,
    engine,
    random_lengths,
    random_problem,
    scenario,
)
from toolkit import Problem
from toolkit.testing.reference import reference_measures

pytestmark = pytest.mark.filterwarnings("ignore:The day is overloaded")
EACH_AND_ALL = pytest.mark.parametrize(
    "features", [(), *((feature,) for feature in FEATURES), FEATURES], ids="+".join
)
WEIGHTS = toolkit.Weights(1.0, 2.0, 3.0, 1.0)


@pytest.mark.slow
@EACH_AND_ALL
@pytest.mark.parametrize("needs", ["means", "days", "patients"])
def test_a_search_scores_as_on_numpy(features, needs):
    rng = np.random.default_rng([len("".join(features)), len(needs)])
    for service in ("lognormal", [3, 8, 8, 31.5]):
        problem = random_problem(rng, features)
        lengths = random_lengths(rng, problem, 3)
        settings = {"sampling": "counter", "distribution": service}
        assert_same_measures(
            *(engine(problem, name, 701, needs, **settings).measure(lengths) for name in ("numba", "numpy"))
        )


@EACH_AND_ALL
@pytest.mark.parametrize("cost", ["linear", "quadratic", "service_level", "tail"])
def test_the_final_score_is_that_of_numpy(features, cost):
    rng = np.random.default_rng([len("".join(features)), len(cost)])
    problem = random_problem(rng, features)
    settings = {"sampling": "counter", "fresh_days": 1303, "cost": cost}
    lengths = random_lengths(rng, problem, 1)[0]
    assert_same_scores(
        *(toolkit.evaluate(problem, lengths=lengths, backend=name, **settings) for name in ("numba", "numpy"))
    )


@pytest.mark.parametrize("features", [(), FEATURES], ids=["in booked order", "by dispatch"])
def test_the_tallies_are_those_of_every_single_wait(features):
    problem = random_problem(rng := np.random.default_rng(4), features)
    seen = []
    lengths = random_lengths(rng, problem, 1)[0]

    def squared_waits(day):
        seen.append(day)
        return (day.waits**2).sum(axis=1) + (day.walk_in_waits**2).sum(axis=1) + day.idle + day.overtime

    squared_waits.across_days = False
    tallied, plain = (
        toolkit.evaluate(problem, lengths, sampling="counter", fresh_days=20_000, cost=cost)
        for cost in ("quadratic", squared_waits)
    )
    assert vars(tallied.estimate.cost) == pytest.approx(vars(plain.estimate.cost), rel=1e-9)
    waits, came = (
        np.hstack([getattr(day, name)[0] for day in seen])[:, -20_000:] for name in ("waits", "came")
    )
    each = [row[present] for row, present in zip(waits, came, strict=True)]
    day = tallied.experience
    assert day.mean_waits == pytest.approx([row.mean() for row in each], rel=1e-9)
    assert day.p90_waits == pytest.approx([np.quantile(row, 0.9) for row in each], rel=0.01)
    assert day.booked.p90 == pytest.approx(np.quantile(waits[came], 0.9), rel=0.005)
    assert day.booked.share_over_30 == pytest.approx((waits[came] > 30).mean(), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize("problem", [Problem(30, 2, no_show=0.1), Problem(doctors=2, lateness="normal")])
def test_the_threads_change_no_bit(problem, sampling):
    settings = {"strategy": "equal", "sampling": sampling, "fresh_days": 40_000}
    one, three = (toolkit.solve(problem, threads=threads, **settings) for threads in (1, 3))
    assert (one.search.cost, one.estimate, one.experience) == (
        three.search.cost,
        three.estimate,
        three.experience,
    )


@pytest.mark.slow
@pytest.mark.parametrize("needs", ["means", "days"])
@pytest.mark.parametrize("problem", [Problem(no_show=0.2), Problem(end=200, walk_ins_per_hour=2)])
def test_days_beyond_the_budget_are_drawn_again_to_the_same_costs(monkeypatch, problem, needs):
    lengths = random_lengths(np.random.default_rng(0), problem, 3)
    whole = engine(problem, "numba", 9001, needs, sampling="counter")
    monkeypatch.setattr("toolkit_plugins.backends.numba.backend.HOST_BYTES", 2**19)
    pieces = engine(problem, "numba", 9001, needs, sampling="counter")
    for _ in range(2):
        assert_same_measures(pieces.measure(lengths), whole.measure(lengths))
    if needs == "means" and whole.has_gradient:
        np.testing.assert_allclose(
            *(each.gradient(lengths[0], WEIGHTS)[1] for each in (pieces, whole)), atol=1e-9
        )


@pytest.mark.slow
def test_with_a_counter_memory_does_not_grow_with_the_days(monkeypatch):
    monkeypatch.setattr("toolkit_plugins.backends.numba.backend.HOST_BYTES", 2**24)

    def peak(days):
        tracemalloc.start()
        toolkit.solve(
            Problem(20, 2), strategy="equal", sampling="counter", replications=days, fresh_days=days
        )
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(1000)
    assert peak(2_100_000) < 1.2 * peak(700_000)


@pytest.mark.slow
@pytest.mark.parametrize(("patients", "doctors"), [(700, 96), (700, 97), (900, 342), (4300, 150)])
def test_a_large_site_matches_the_plain_loop(patients, doctors):
    lateness = {"name": "normal", "mean": 0, "sd": 30}
    end = round(9 * patients / doctors)
    problem = Problem(patients, 1, grid=0, end=end, doctors=doctors, lateness=lateness, walk_ins_per_hour=40)
    shares = np.random.default_rng(0).random((2, patients)) ** [[1], [40]]
    lengths = shares * end / shares.sum(axis=1, keepdims=True)
    days = 1 if patients > 1000 else 2
    expected = reference_measures(scenario(problem, days, "patients", sampling="counter"), lengths)
    assert_same_measures(
        engine(problem, "numba", days, "patients", sampling="counter").measure(lengths), expected
    )


def test_a_damaged_cache_is_built_again(tmp_path, monkeypatch):
    source = tmp_path / "doubling.py"
    source.write_text(
        "from toolkit_plugins.backends.numba.compiling import kernel\n"
        "@kernel\ndef doubled(value):\n    return 2 * value\n"
    )
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    spec = importlib.util.spec_from_file_location("doubling", source)

    def answer_and_hits():
        """Each import makes a new kernel, which knows only what is on the disk."""
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.doubled(21), sum(module.doubled.stats.cache_hits.values())

    assert answer_and_hits() == (42, 0)
    for ending, damaged in [
        ("nbi", lambda whole: b"no pickle"),
        ("nbc", lambda whole: whole[:2]),
        ("nbc", lambda whole: whole[:300] + bytes(900) + whole[1200:]),
    ]:
        (file,) = (tmp_path / "cache").rglob(f"*.{ending}")
        file.write_bytes(damaged(file.read_bytes()))
        assert answer_and_hits() == (42, 0)
    assert answer_and_hits() == (42, 1)


def test_every_kernel_has_the_cache_that_mends_itself():
    folder = Path(toolkit.__file__).parents[1] / "plugins/toolkit_plugins"
    assert [file.name for file in folder.rglob("*.py") if "njit" in file.read_text()] == ["compiling.py"]
