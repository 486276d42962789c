"""These skip, with the reason, unless a GPU is present."""

import numpy as np
import pytest

import toolkit
import toolkit.testing
from tests.support import (
    FEATURES,
    assert_same_measures,
    assert_same_scores,
    engine,
    random_lengths,
    random_problem,
)
from tests.toolkit_plugins.backends.cupy import flow_checks, model_checks
from tests.toolkit_plugins.backends.cupy.studies import FLOW_STUDIES, STUDIES, require_the_cpus_answers
from toolkit_plugins import CupyBackend


class TestFloat64(toolkit.testing.BackendContract):
    plugin = CupyBackend()


class TestFloat32(toolkit.testing.BackendContract):
    plugin = CupyBackend(precision="float32")
    tolerance = 1e-5


@pytest.mark.usefixtures("gpu")
class TestModel(toolkit.testing.ModelContract):
    plugin = model_checks.IMPATIENT["model"]
    backend = "cupy"


@pytest.fixture
def gpu():
    if reason := CupyBackend().unavailable():
        pytest.skip(reason)


@pytest.mark.parametrize("sampling", ["classic", "counter", "packed"])
def test_a_large_day_matches_the_cpu(gpu, sampling):
    problem = toolkit.Problem(200, 3, no_show=0.1)
    lengths = 33.0 + np.eye(37, 200)
    ours, theirs = (engine(problem, name, 150_001, sampling=sampling) for name in ("cupy", "numba"))
    assert_same_measures(ours.measure(lengths), theirs.measure(lengths))
    slopes = [each.gradient(lengths[0], toolkit.Weights(1, 2, 3, 1))[1] for each in (ours, theirs)]
    np.testing.assert_allclose(*slopes, atol=1e-9)


@pytest.mark.filterwarnings("ignore:The day is overloaded")
@pytest.mark.parametrize("features", [(), *((each,) for each in FEATURES), FEATURES], ids="+".join)
def test_each_feature_matches_the_cpu_in_the_search_and_in_the_score(gpu, features):
    problem = random_problem(rng := np.random.default_rng(len("".join(features))), features, most_blocks=60)
    lengths = random_lengths(rng, problem, 5)
    for sampling in ("classic", "counter", "packed"):
        loaded = (engine(problem, name, 20_001, sampling=sampling) for name in ("cupy", "numba"))
        assert_same_measures(*(each.measure(lengths) for each in loaded))
    settings = {"sampling": "counter", "fresh_days": 700_001, "cost": "quadratic", "distribution": "gamma"}
    assert_same_scores(
        *(toolkit.evaluate(problem, lengths[0], backend=name, **settings) for name in ("cupy", "numba"))
    )


@pytest.mark.filterwarnings("ignore:The day is overloaded")
@pytest.mark.parametrize("sampling", ["classic", "counter", "packed"])
@pytest.mark.parametrize("replications", [1000, 200_001], ids=["in one block", "over the card"])
@pytest.mark.parametrize("name", STUDIES | FLOW_STUDIES)
def test_a_study_has_the_cpus_answers(gpu, name, replications, sampling):
    require_the_cpus_answers(name, sampling=sampling, replications=replications, fresh_days=300_001)


@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
@pytest.mark.parametrize("in_series", [False, True], ids=["stations", "series"])
@pytest.mark.parametrize("seed", range(21))
def test_stages_rooms_late_doctors_and_prices_match_the_cpu(gpu, seed, in_series):
    flow_checks.require_the_oracles_measures(*flow_checks.any_day(seed, 150, in_series))
    flow_checks.require_numpys_score(seed, in_series, fresh_days=20_001)
    if in_series:
        flow_checks.require_numpys_gradient(*flow_checks.any_day(seed, 150_001, in_series, "means"))


@pytest.mark.parametrize("name", model_checks.RUNS)
def test_a_model_of_the_day_has_numpys_answer(gpu, name):
    model_checks.require_numpys_answer(name, replications=2000, fresh_days=1_200_001)


@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize("name", STUDIES)
def test_a_row_has_the_same_bits_alone_and_in_little_memory(gpu, name, sampling):
    study = {**STUDIES[name], "strategy": "greedy", "sampling": sampling, "backend": "cupy"}
    among_others = list(toolkit.run(study))[-1]
    last = {key: values[-1:] for key, values in study["vary"].items()}
    (alone,) = toolkit.run({**study, "vary": last, "backend": {"name": "cupy", "memory_mb": 64}})
    for part in ("schedule", "estimate", "experience"):
        assert getattr(alone, part) == getattr(among_others, part)
