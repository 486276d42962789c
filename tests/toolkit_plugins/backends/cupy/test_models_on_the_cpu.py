"""A model of the day on a stand-in for CuPy's arrays, which refuses to mix them with NumPy's."""

import shutil
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

import toolkit
import toolkit.testing
from tests.support import assert_same_scores, setup_of
from tests.toolkit_plugins.backends.cupy.fake_arrays import FakeCupyWithArrays
from tests.toolkit_plugins.backends.cupy.model_checks import DAY, IMPATIENT, RUNS, require_numpys_answer
from toolkit.plugin_host.backends.engine import Engine

pytestmark = pytest.mark.skipif(not shutil.which("g++"), reason="the backend's first check compiles a kernel")
FEW = {"replications": 60, "fresh_days": 700}


@pytest.fixture(autouse=True)
def gpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", fake := FakeCupyWithArrays(devices=2))
    return fake


class TestContract(toolkit.testing.ModelContract):
    plugin = IMPATIENT["model"]
    backend = "cupy"


@pytest.mark.parametrize("name", RUNS)
def test_a_run_has_numpys_answer(name):
    require_numpys_answer(name, **FEW)


def test_a_batch_moves_only_its_times_and_sums(gpu):
    setup = setup_of(DAY, backend="cupy", **IMPATIENT)
    days = setup.scenario(setup.population.layout(DAY), "means", setup.search_days, range(500))
    loaded = Engine(setup.backend, days)
    lengths = np.full((9, 3), 20.0)
    loaded.measure(lengths)  # The first batch also sends the days.
    gpu.uploaded = gpu.downloaded = 0
    loaded.measure(lengths)
    # Six appointments and an end go there. Three totals and the model's own measure come back.
    assert (gpu.uploaded, gpu.downloaded) == (9 * 7 * 8, 9 * 4 * 8)


def test_a_small_card_gets_smaller_batches(gpu):
    settings = {**IMPATIENT, "strategy": "equal", "replications": 10, "fresh_days": 20_000}
    whole = toolkit.solve(DAY, backend="cupy", **settings)
    gpu.memory = gpu.peak // 2
    assert_same_scores(toolkit.solve(DAY, backend="cupy", **settings), whole)


def test_each_row_runs_on_its_own_device(gpu):
    calls = Counter()

    @dataclass(frozen=True)
    class Watched:
        def simulate(self, batch):
            calls[gpu.current] += 1
            return IMPATIENT["model"].simulate(batch)

    settings = {"model": Watched(), "strategy": "greedy", "backend": "cupy", **FEW}
    study = toolkit.run({**settings, "vary": {"backend.device": [0, 1]}, "problem.blocks": 2})
    assert calls[0] == calls[1] > 10
    assert study.versions["used"]["gpu"] == ["Stand-in 0", "Stand-in 1"]


def test_a_model_that_mixes_in_a_host_array_is_named():
    class Mixing:
        def simulate(self, batch):
            waiting = np.zeros(batch.shape) + batch.end
            return toolkit.Measures(waiting, waiting, waiting)

    toolkit.solve(DAY, model=Mixing(), backend="numpy", strategy="equal", **FEW)
    with pytest.raises(toolkit.PluginError, match=r"(?s)Mixing.*TypeError"):
        toolkit.solve(DAY, model=Mixing(), backend="cupy", strategy="equal", **FEW)


def test_float32_is_refused_since_it_would_have_no_effect():
    with pytest.raises(toolkit.InputError, match=r"backend\.precision.*Use float64"):
        toolkit.solve(DAY, backend={"name": "cupy", "precision": "float32"}, **IMPATIENT, **FEW)
