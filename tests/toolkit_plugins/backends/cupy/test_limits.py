"""A launch's time, a batch's memory and a worker's share, on the stand-in for the device."""

import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.support import assert_same_measures, random_lengths, scenario
from tests.toolkit_plugins.backends.cupy.fake_cupy import FakeCupy, RawKernel
from toolkit import Problem
from toolkit.simulation.scoring.histograms import tally_plan
from toolkit_plugins import CupyBackend, NumpyBackend
from toolkit_plugins.backends.cupy import launches
from toolkit_plugins.backends.cupy.device import workers_on_a_device

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("g++"), reason="running CUDA source on the CPU needs g++"),
    pytest.mark.filterwarnings("error:backend.memory_mb"),
]
WEIGHTS = toolkit.Weights(1.0, 2.0, 3.0, 1.0)
BOOKED = Problem(11, 2, no_show=0.3, idle_until="last_patient")
PUNCTUAL = Problem(11, 2, end=120, doctors=2, no_show=0.5, walk_ins_per_hour=2, breaks=[(30, 45)])
# Its leaves do not fit in shared memory, and the rest of its queues do.
LATE = replace(PUNCTUAL, per_block=4, doctors=3, lateness={"name": "normal", "mean": 0, "sd": 15})
DAYS = {"booked": BOOKED, "punctual": PUNCTUAL, "late": LATE}


@pytest.fixture(autouse=True)
def gpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", fake := FakeCupy())
    return fake


def searched(backend, problem, needs, days, candidates=5, sampling="counter"):
    """All that a search can ask for, as arrays."""
    lengths = random_lengths(np.random.default_rng(0), problem, candidates)
    loaded = backend.load(scenario(problem, days, needs, sampling=sampling))
    found = [values for values in vars(loaded.measure(lengths)).values() if values is not None]
    if needs == "means" and problem.in_booked_order:
        found.append(loaded.gradient(lengths[0], WEIGHTS)[1])
    return found


def tallied(backend, problem, days):
    """All that a final score gets, as arrays. The histograms end within the second batch."""
    (lengths,) = random_lengths(np.random.default_rng(0), problem, 1)
    plan = replace(tally_plan(1, 10.0, 7.0, 12.0, percentiles=True), histogram_days=100)
    tallier = backend.tallier(scenario(problem, days, "patients", sampling="counter"), lengths, plan)
    tallier.days(0, 32)
    by_day = vars(tallier.days(32, days)).copy()
    totals = [values for values in vars(by_day.pop("measures")).values() if values is not None]
    return [*totals, *by_day.values(), *vars(tallier.waits()).values()]


def assert_same_bits(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize(("name", "cycles"), [("booked", 4e4), ("punctual", 5e5), ("late", 9e5)])
def test_cutting_launches_short_changes_no_bit(gpu, monkeypatch, name, cycles):
    """A thread has several days, and the cuts fall both between them and inside them."""
    for module in ("recursion", "queue_kernel"):
        monkeypatch.setattr(f"toolkit_plugins.backends.cupy.{module}.MAX_STRIPES", 2)
    gpu.attributes[16] = 1

    def everything():
        gpu.launches.clear()
        means = searched(CupyBackend(), DAYS[name], "means", 290)
        return [
            *means,
            *searched(CupyBackend(), DAYS[name], "days", 40),
            *tallied(CupyBackend(), DAYS[name], 170),
        ]

    whole = everything()
    few = len(gpu.launches)
    monkeypatch.setattr(launches, "LAUNCH_CYCLES", cycles)
    assert_same_bits(everything(), whole)
    assert len(gpu.launches) > few


@pytest.mark.parametrize("features", [{}, {"doctors": 3, "lateness": "uniform"}], ids=["booked", "late"])
def test_a_consumer_card_gets_a_huge_day_in_short_launches(gpu, monkeypatch, features):
    """The launches are only recorded. A patient takes at least 20 operations in float64."""
    parts = []

    def record(kernel, grid, block, arguments, shared_mem=0):
        _, first_step, stop_step = arguments[:3]
        parts.append((grid[0] * block[0], stop_step - first_step))

    monkeypatch.setattr(RawKernel, "__call__", record)
    days = scenario(Problem(1000, 200, **features), 256, "patients", sampling="counter")
    plan = tally_plan(200_000, 10.0, 7.0, 12.0, percentiles=False)
    CupyBackend().tallier(days, np.full(1000, 2000.0), plan).days(0, 256)
    assert sum(threads * steps for threads, steps in parts) >= 256 * 200_000
    # Its multiprocessors each make 2 operations a cycle, at 1 GHz. No thread block is shared between two.
    assert max(128 * steps * 20 / 2e9 for _, steps in parts) < 0.5 / 4


@pytest.mark.parametrize(("multiprocessors", "ratio", "rate"), [(20, 64, 4e10), (40, 32, 8e10), (0, 0, 2e9)])
@pytest.mark.parametrize("way", ["launches", "fewest_launches"])
def test_a_launch_has_no_more_operations_than_take_half_a_second(multiprocessors, ratio, rate, way):
    rng = np.random.default_rng(0)
    for tasks, steps in (10 ** rng.uniform(0, 4.5, (30, 2))).astype(int):
        cut = getattr(launches.Rate.of(multiprocessors, ratio), way)(tasks, steps, launches.Step(150, 100))
        work = [blocks * 128 * (stop - first) * 150 for (blocks,), (_, first, stop) in cut]
        assert sum(work) == tasks * steps * 128 * 150
        assert max(work) / rate < 0.5


@pytest.mark.parametrize("name", DAYS)
def test_a_batch_keeps_to_its_limit_and_changes_no_bit(gpu, name):
    problem = DAYS[name]
    limit_mb = 0.2
    # What is loaded: the tables, and in booked order the days.
    loaded = CupyBackend().load(scenario(problem, 700, "patients", sampling="counter"))
    tables = gpu.used
    del loaded
    stored_days = 700 * (12 * problem.blocks + 4) if problem.in_booked_order else 0
    works = [
        (0, lambda backend: searched(backend, problem, "patients", 700, candidates=2)),
        (stored_days, lambda backend: searched(backend, problem, "days", 700, candidates=21)),
        (0, lambda backend: tallied(backend, problem, 2300)),
    ]
    for days, work in works:
        most = tables + days + limit_mb * 2**20
        gpu.peak = 0
        whole = work(CupyBackend())
        assert gpu.peak > most
        gpu.peak = 0
        assert_same_bits(work(CupyBackend(memory_mb=limit_mb)), whole)
        assert gpu.peak <= most


def test_days_from_the_host_are_cut_as_those_from_a_counter_are():
    for problem, needs in ((BOOKED, "days"), (PUNCTUAL, "patients")):
        found, expected = (
            searched(backend, problem, needs, 600, candidates=2, sampling="classic")
            for backend in (CupyBackend(memory_mb=0.03), CupyBackend())
        )
        assert_same_bits(found, expected)


@pytest.mark.parametrize(
    ("patients", "doctors", "shared_slots"), [(16, 2, 16 + 4 + 2), (44, 3, 12 + 4 + 3), (16, 48, 0)]
)
def test_queues_are_in_shared_memory_as_far_as_they_fit(gpu, patients, doctors, shared_slots):
    days = scenario(Problem(patients, 1, doctors=doctors, lateness="uniform"), 40, sampling="counter")
    lengths = np.full((1, patients), 2.0)
    found, expected = (backend.load(days).measure(lengths) for backend in (CupyBackend(), NumpyBackend()))
    assert_same_measures(found, expected)
    assert gpu.shared_bytes == shared_slots * 8 * 128


@pytest.mark.parametrize(("workers", "devices"), [(4, 1), (7, 2)])
def test_workers_that_start_together_each_keep_to_a_share(monkeypatch, workers, devices):
    """Each of the four on a card sees it empty."""
    monkeypatch.setitem(sys.modules, "cupy", gpu := FakeCupy(memory=1_600_000, devices=devices))
    searched(CupyBackend(), BOOKED, "days", 3000, candidates=1)
    assert gpu.peak > gpu.memory / 4
    gpu.peak = 0
    monkeypatch.setenv("APPOINTMENT_TOOLKIT_WORKERS", str(workers))
    searched(CupyBackend(), BOOKED, "days", 3000, candidates=1)
    assert gpu.peak < gpu.memory / 4


def test_a_sweep_tells_its_jobs_how_many_workers_there_are(cli, gpu, monkeypatch):
    def in_this_process(launcher, work):
        for job in work:
            job()

    monkeypatch.setattr("toolkit.cli.sweep.launching.Launcher._through_hydra", in_this_process)
    seen = set()

    def memory():
        seen.add(workers_on_a_device(None))
        return gpu.memory, gpu.memory

    gpu.cuda.runtime.memGetInfo = memory
    sweep = "--multirun hydra/launcher=joblib hydra.launcher.n_jobs=8 seed=0,1,2"
    assert cli(f"{sweep} backend=cupy strategy=equal replications=9 fresh_days=9").status == 0
    assert max(seen) == 3
