"""The real backend and the real kernels, with only the device replaced."""

import json
import shutil
import sys
from types import SimpleNamespace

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
    scenario,
)
from tests.toolkit_plugins.backends.cupy.fake_cupy import FakeCupy, compiled, run_kernel
from toolkit.plugin_host.backends import contest
from toolkit_plugins import CupyBackend, NumpyBackend
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.device import NULL
from toolkit_plugins.backends.cupy.programs import CARRIED, THREADS

pytestmark = [
    pytest.mark.slow,  # Whichever test first needs a variant of a kernel compiles it.
    pytest.mark.skipif(not shutil.which("g++"), reason="running CUDA source on the CPU needs g++"),
    pytest.mark.filterwarnings("ignore:The day is overloaded"),
]
WEIGHTS = toolkit.Weights(1.0, 2.0, 3.0, 1.0)


@pytest.fixture(autouse=True)
def gpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", fake := FakeCupy())
    monkeypatch.setattr("toolkit_plugins.backends.cupy.backend.FEW_VALUES", 0)  # So that the kernels draw.
    return fake


class TestContract(toolkit.testing.BackendContract):
    plugin = "cupy"


def agree(problem, lengths, days, needs="means", backend="cupy", tolerance=1e-9, sampling="classic"):
    ours, theirs = (engine(problem, name, days, needs, sampling=sampling) for name in (backend, "numpy"))
    assert_same_measures(ours.measure(lengths), theirs.measure(lengths), tolerance)
    if needs == "means" and theirs.has_gradient and tolerance == 1e-9:
        found, expected = (each.gradient(lengths[0], WEIGHTS) for each in (ours, theirs))
        assert_same_measures(found[0], expected[0])
        np.testing.assert_allclose(found[1], expected[1], atol=1e-9)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("candidates", "days"), [(1, 1), (1, 333), (7, 1), (4, 128), (5, 129), (9, 300)])
def test_the_kernels_match_numpy(gpu, candidates, days, backwards):
    gpu.backwards = backwards
    rng = np.random.default_rng([candidates, days, backwards])
    for needs in ("means", "means", "days"):
        problem = random_problem(rng)
        agree(problem, random_lengths(rng, problem, candidates), days, needs)
    assert {name for name, _ in gpu.launches} == {"measure", "gradient", "sum_rows"}


def test_a_thread_may_take_several_days(monkeypatch):
    monkeypatch.setattr("toolkit_plugins.backends.cupy.recursion.MAX_STRIPES", 2)
    monkeypatch.setattr("toolkit_plugins.backends.cupy.queue_kernel.MAX_STRIPES", 2)
    problem = toolkit.Problem(5, 2, no_show=0.4, idle_until="last_patient")
    agree(problem, random_lengths(np.random.default_rng(0), problem, 3), 900)
    agree(toolkit.Problem(5, 2, doctors=2), random_lengths(np.random.default_rng(0), problem, 3), 900)


EACH_AND_ALL = [(), *((feature,) for feature in FEATURES), FEATURES]


@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize("features", EACH_AND_ALL, ids="+".join)
def test_each_feature_alone_and_all_together_match_numpy(gpu, features, sampling):
    rng = np.random.default_rng(len("".join(features)))
    for gpu.backwards, needs in [(False, "means"), (True, "means"), (True, "days"), (False, "patients")]:
        problem = random_problem(rng, features, most_blocks=12)
        agree(problem, random_lengths(rng, problem, 3), 150, needs, sampling=sampling)
    assert "dispatch" in {name for name, _ in gpu.launches}


@pytest.mark.parametrize("features", EACH_AND_ALL, ids="+".join)
def test_the_final_score_matches_numpy(gpu, features):
    rng = np.random.default_rng(len("".join(features)))
    for gpu.backwards, cost, service in [
        (False, "quadratic", "gamma"),
        (True, "service_level", [3, 8, 8, 31.5]),
    ]:
        problem = random_problem(rng, features)
        settings = {"sampling": "counter", "fresh_days": 650, "cost": cost, "distribution": service}
        lengths = random_lengths(rng, problem, 1)[0]
        assert_same_scores(
            *(toolkit.evaluate(problem, lengths, backend=name, **settings) for name in ("cupy", "numpy"))
        )
    assert {name for name, _ in gpu.launches} == {"tally_in_turn" if problem.in_booked_order else "dispatch"}


@pytest.mark.parametrize("sampling", ["counter", "packed"])
@pytest.mark.parametrize("first_day", [8, 2**32 - 43])
def test_kept_and_traded_words_are_those_of_the_formula(sampling, first_day):
    """The types come in runs and in turn, and their number is no multiple of 4."""
    types = [toolkit.PatientType("a", 9, no_show=0.3), toolkit.PatientType("b", 6, "gamma")]
    sequence = list("aaaaababbbbaaba")
    site = {"end": 150, "walk_ins_per_hour": 4, "lateness": "uniform"}
    for features in ({}, site):
        problem = toolkit.Problem(15, 1, types=types, sequence=sequence, **features)
        days = scenario(problem, 2**32, sampling=sampling).part(first_day, first_day + 38)
        lengths = np.full((1, 15), 10.0)
        ours, theirs = (backend().load(days).measure(lengths) for backend in (CupyBackend, NumpyBackend))
        assert_same_measures(ours, theirs)


def test_packed_days_of_one_type_are_scored_as_on_the_cpu():
    day = {"lengths": [20.0] * 7, "sampling": "packed", "fresh_days": 70}
    problem = toolkit.Problem(7, 2, no_show=0.2)
    assert_same_scores(*(toolkit.evaluate(problem, backend=name, **day) for name in ("cupy", "numpy")))


def test_a_large_site_matches_numpy_in_little_memory():
    problem = toolkit.Problem(70, 1, end=60, doctors=11, lateness={"name": "normal", "mean": 0, "sd": 20})
    lengths = toolkit.Timetable(problem).snap(np.random.default_rng(0).random((3, 70)) * 1.5)
    with pytest.warns(toolkit.ToolkitWarning, match="memory_mb is 0.01, which is too little"):
        agree(problem, lengths, 140, backend={"name": "cupy", "memory_mb": 0.01}, sampling="counter")


@pytest.mark.parametrize("sampling", ["classic", "counter"])
def test_a_long_day_is_shared_among_32_threads_for_its_gradient(gpu, sampling):
    problem = toolkit.Problem(77, 1, no_show=0.6, idle_until="last_patient")
    agree(problem, np.random.default_rng(0).random((1, 77)) * 9, 40, sampling=sampling)
    assert gpu.threads == 32 * 64


def test_days_that_do_not_fit_are_drawn_again_from_a_counter(gpu):
    gpu.memory = 400_000
    problem = toolkit.Problem(30, 1)
    agree(problem, np.full((2, 30), 11.0), 1500, sampling="counter")
    assert gpu.launches.count(("digest", 0)) > 1500 / 256


def test_a_batch_is_one_launch_and_moves_only_its_lengths_and_sums(gpu):
    loaded = engine(toolkit.Problem(), "cupy", 500)
    lengths = np.full((12, 8), 30.0)
    loaded.measure(lengths)  # The first batch also sends the pointers to its days.
    gpu.launches.clear()
    gpu.uploaded = gpu.downloaded = 0
    loaded.measure(lengths)
    assert [name for name, _ in gpu.launches] == ["measure", "sum_rows"]
    assert (gpu.uploaded, gpu.downloaded) == (lengths.nbytes, 3 * 12 * 8)


@pytest.mark.filterwarnings("ignore:backend.memory_mb")
def test_a_small_memory_limit_forces_chunks_and_changes_no_bit(gpu):
    problem = toolkit.Problem(no_show=0.1)
    lengths = random_lengths(np.random.default_rng(2), problem, 11)
    tight = {"name": "cupy", "memory_mb": 0.0005}
    chunked = engine(problem, tight, 260).measure(lengths)
    assert gpu.launches.count(("measure", 0)) > 2
    assert_same_measures(chunked, engine(problem, "cupy", 260).measure(lengths), 0)
    agree(problem, lengths, 260, backend=tight)


@pytest.mark.parametrize("problem", [toolkit.Problem(), toolkit.Problem(doctors=2)])
def test_running_out_of_memory_shrinks_the_chunk(gpu, problem):
    lengths = random_lengths(np.random.default_rng(3), problem, 20)
    loaded = engine(problem, "cupy", 200, "days")
    gpu.memory = gpu.used + 40_000  # Another program has taken the rest meanwhile.
    assert_same_measures(loaded.measure(lengths), engine(problem, "numpy", 200, "days").measure(lengths))
    gpu.memory = gpu.used + 10
    with pytest.raises(toolkit.InputError, match="no room"):
        loaded.measure(lengths)


def test_days_that_do_not_fit_say_how_many_would(gpu):
    gpu.memory = 64_000
    with pytest.raises(toolkit.InputError, match="replications=400 would fit"):
        engine(toolkit.Problem(), "cupy", 5000)
    engine(toolkit.Problem(), "cupy", 400).measure(np.full((1, 8), 30.0))


def test_float32_is_within_a_millionth():
    problem = toolkit.Problem(100, 3)
    lengths = np.full((1, 100), 33.3)
    single = {"name": "cupy", "precision": "float32"}
    ours, theirs = (WEIGHTS.cost(engine(problem, name, 500).measure(lengths)) for name in (single, "numpy"))
    assert 0 < abs(ours / theirs - 1) < 1e-6


def test_a_search_ends_where_it_does_on_the_cpu():
    settings = {"strategy": "optimal", "replications": 100, "fresh_days": 100}
    ours, theirs = (
        toolkit.solve(toolkit.Problem(4, 2), backend=name, **settings) for name in ("cupy", "numba")
    )
    assert (ours.backend, ours.schedule) == ("cupy", theirs.schedule)
    assert ours.estimate.cost.mean == pytest.approx(theirs.estimate.cost.mean, rel=1e-12)


def test_auto_opens_no_gpu_for_a_short_run(gpu):
    assert toolkit.solve(toolkit.Problem(3, 1), strategy="greedy", replications=50).backend == "numba"
    assert not gpu.opened


def test_auto_stays_on_the_cpu_if_no_kernel_compiles(cli, gpu, monkeypatch):
    gpu.compiler_fault = "Failed to find CUDA headers"
    monkeypatch.setattr(contest, "REPAYS_STARTING", 0)
    monkeypatch.setattr(contest, "REPAYS_A_TRIAL", 0)
    run = cli("strategy=equal cost=quadratic replications=50 fresh_days=50")
    assert run.run["backend"] == "numba" and gpu.opened and not run.err
    assert "Not usable here: CuPy cannot compile a kernel" in cli("task=plugins").out
    cli("backend=cupy").refused("Failed to find CUDA headers", "backend=numba can")


@pytest.mark.parametrize(
    "line", ["", "problem.doctors=2", "sampling=counter", "sampling=counter problem.doctors=2"]
)
def test_a_job_on_device_1_opens_no_other(cli, monkeypatch, line):
    monkeypatch.setitem(sys.modules, "cupy", gpu := FakeCupy(devices=2))
    assert cli(f"backend=cupy backend.device=1 strategy=equal replications=9 fresh_days=9 {line}").status == 0
    assert gpu.opened == {1}


def test_the_jobs_of_a_sweep_take_the_devices_in_turn(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", gpu := FakeCupy(devices=4))
    line = "backend=cupy strategy=equal replications=9 fresh_days=9"
    assert cli(f"--multirun seed=0,1,2 backend.device=[1,3] {line}").status == 0
    assert [device for _, device in gpu.launches[:: len(gpu.launches) // 3]] == [1, 3, 1]
    cli(f"backend.device=4 {line}").refused("backend.device", "[0, 1, 2, 3]")


def test_the_results_name_cupy_and_the_cards_only_if_they_were_used(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", FakeCupy(devices=2))
    line = "strategy=equal replications=9 fresh_days=9"
    sweep = toolkit.load(cli(f"--multirun seed=0,1 backend=cupy {line}").folder)
    assert sweep.versions["used"] == {"cupy": ["14.stand-in"], "gpu": ["Stand-in 0", "Stand-in 1"]}
    assert "used" not in cli(f"backend=numpy {line}").saved["versions"]


def test_a_study_goes_on_with_another_card_and_names_both(cli, gpu):
    line = "backend=cupy strategy=equal replications=9 fresh_days=9 vary={cost.idle:[1,2]}"
    first = cli(line, output="study")
    begun = first.saved
    del begun["runs"][1]
    (first.folder / "results.json").write_text(json.dumps({**begun, "complete": False}))
    launches = len(gpu.launches)
    gpu.cuda.runtime.getDeviceProperties = lambda device: {"name": b"Another"}
    assert cli(line, output="study").saved["versions"]["used"]["gpu"] == ["Another", "Stand-in 0"]
    assert len(gpu.launches) == 1.5 * launches


def test_what_is_missing_is_named(cli, monkeypatch, gpu):
    def no_driver():
        raise RuntimeError("cudaErrorInsufficientDriver")

    assert "Usable here" in cli("task=plugins").out.split("cupy")[1].split("exact")[0]
    gpu.cuda.runtime = SimpleNamespace(getDeviceCount=lambda: 0)
    cli("backend=cupy").refused("no CUDA device")
    gpu.cuda.runtime = SimpleNamespace(getDeviceCount=no_driver)
    cli("backend=cupy").refused("no working NVIDIA driver")
    monkeypatch.setitem(sys.modules, "cupy", None)
    cli("backend=cupy").refused("CuPy is not installed", "cuda12")
    assert "Not usable here: CuPy is not installed" in cli("task=plugins").out


def test_indices_pass_two_to_the_31(tmp_path):
    """The days are a sparse file, and only the last thread block runs. Its last thread has the last day."""
    blocks = 3
    threads = 65535 * THREADS
    days = 130 * threads
    work = np.memmap(tmp_path / "work", np.float32, "w+", shape=(blocks, days))
    work[2, -1] = 25
    assert 2 * days > 2**31
    program = programs.recursion("float32", 4, None)
    library = compiled(program.source, program.options)
    booked = np.ones(blocks, np.float32)
    row = np.array([work.ctypes.data, 0, 0, booked.ctypes.data], np.uint64)

    lengths = np.full((blocks, CARRIED), 10, np.float32)
    out = np.zeros((3, 65535))
    batch = (row, *np.array([1, 1]), np.int32(blocks), *np.array([days, 0, days]), np.int32(65535))
    outputs = (NULL, out, NULL, np.int32(0))
    run_kernel(library, "measure", (1,), (*np.array([65534, 0, blocks]), *batch, lengths, *outputs))
    assert out.sum(axis=1).tolist() == [0, 0, 15]

    stripes = threads // 32
    busy = np.zeros((blocks, threads), np.uint8)
    out = np.zeros((12 + blocks, stripes))
    part = np.array([stripes - 1, 0, 130])
    sizes = (np.int32(blocks), np.int64(days), np.int32(stripes))
    run_kernel(library, "gradient", (1,), (*part, row, *sizes, lengths, np.ones(3), busy, out))
    assert out.sum(axis=1).tolist() == [*[0] * 11, 15, 0, 0, -1]


@pytest.mark.parametrize(
    ("file", "barrier"),
    [("sums.cuh", 0), ("sums.cuh", 1), *(("recursion.cu", place) for place in range(4, 9))],
)
def test_the_stand_in_notices_a_missing_barrier(gpu, monkeypatch, file, barrier):
    whole = programs._text
    parts = whole(file).split("__syncthreads();")
    broken = "__syncthreads();".join(parts[: barrier + 1]) + "__syncthreads();".join(parts[barrier + 1 :])
    monkeypatch.setattr(programs, "_text", lambda name: broken if name == file else whole(name))
    monkeypatch.setattr("toolkit_plugins.backends.cupy.recursion.MAX_STRIPES", 1)
    with pytest.raises((AssertionError, toolkit.PluginError)):
        for gpu.backwards in (False, True):
            agree(toolkit.Problem(), 20.0 + np.eye(8), 256, sampling="counter")
