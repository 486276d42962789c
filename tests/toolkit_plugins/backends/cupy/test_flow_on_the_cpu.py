"""Stages, rooms, unequal and late doctors, turnover, prices and starts past the end, on the stand-in."""

import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.support import linear, random_lengths, scenario
from tests.toolkit_plugins.backends.cupy import flow_checks
from tests.toolkit_plugins.backends.cupy.fake_cupy import FakeCupy, RawKernel
from tests.toolkit_plugins.backends.cupy.flow_checks import WEIGHTS, any_day
from tests.toolkit_plugins.backends.cupy.studies import FLOW_STUDIES, require_the_cpus_answers
from tests.toolkit_plugins.backends.cupy.test_limits import assert_same_bits, tallied
from tests.toolkit_plugins.backends.test_flow import NEW, TOTALS, assert_agree, random_day
from toolkit import Problem, Stage
from toolkit.simulation.scoring.histograms import tally_plan
from toolkit.testing.reference import reference_measures
from toolkit_plugins import CupyBackend, NumpyBackend
from toolkit_plugins.backends.cupy import launches

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("g++"), reason="running CUDA source on the CPU needs g++"),
    pytest.mark.filterwarnings("ignore:The day is overloaded"),
    pytest.mark.filterwarnings("ignore:problem.rooms has no effect"),
    pytest.mark.filterwarnings("error:backend.memory_mb"),
]
EACH_RULE = pytest.mark.parametrize("in_series", [False, True], ids=["stations", "series"])
MINUTES = {"name": "gamma", "mean": 6, "sd": 3}
SERIES = Problem(
    11,
    2,
    end=200,
    no_show=0.2,
    stages=[Stage("desk", MINUTES), Stage("nurse", MINUTES)],
    rooms=3,
    doctor_lateness=MINUTES,
    turnover=1.5,
)
STATIONS = replace(
    SERIES,
    stages=[Stage("nurse", MINUTES, 2)],
    doctors=2,
    doctor_pace=[0.8, 1.3],
    walk_ins_per_hour=1,
    breaks=[(30, 45)],
    lateness={"name": "normal", "mean": 0, "sd": 15},
)
EACH_DAY = pytest.mark.parametrize("problem", [STATIONS, SERIES], ids=["stations", "series"])


@pytest.fixture(autouse=True)
def gpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", fake := FakeCupy())
    return fake


@EACH_RULE
@pytest.mark.parametrize("seed", range(21))
def test_every_detail_and_sampling_equals_the_plain_loop(gpu, seed, in_series):
    gpu.backwards = seed % 4 < 2
    flow_checks.require_the_oracles_measures(*any_day(seed, 13, in_series))


@pytest.mark.parametrize("older", [(), ("doctors", "walk_ins")], ids="+".join)
@pytest.mark.parametrize("feature", NEW)
def test_each_feature_by_itself_equals_the_plain_loop(feature, older):
    rng = np.random.default_rng(len(feature))
    flow_checks.require_the_oracles_measures(*random_day(rng, [feature, *older], 9, sampling="counter"))


def test_queues_too_large_for_shared_memory_equal_the_plain_loop():
    stages = [Stage("desk", MINUTES, 19), Stage("nurse", MINUTES, 5)]
    problem = replace(STATIONS, per_block=7, stages=stages, rooms=50, doctors=50, doctor_pace=[1, 2] * 25)
    flow_checks.require_the_oracles_measures(scenario(problem, 3, "patients"), np.full((1, 11), 2.0))


@pytest.mark.parametrize("seed", range(14))
def test_the_gradient_in_series_is_numpys_even_at_a_kink(seed):
    flow_checks.require_numpys_gradient(*any_day(seed, 140, in_series=True, needs="means"))


@pytest.mark.parametrize("scale", [1e-9, 1, 1e8])
def test_the_gradient_equals_the_plain_loops_differences_at_any_scale_of_prices(scale):
    prices = (scale * np.linspace(0.1, 3, SERIES.patients)).tolist()
    given = scenario(SERIES, 6, cost=linear(waiting_by_patient=prices))
    lengths = np.random.default_rng(0).uniform(12, 30, 11)
    weights = toolkit.Weights(scale, 0.7 * scale, 2.1 * scale, scale)
    _, slopes = CupyBackend().load(given).gradient(lengths, weights)

    def costs(step):
        found = reference_measures(given, lengths + step * np.eye(11))
        return found.priced_waiting + weights.idle * found.idle + weights.overtime * found.overtime

    np.testing.assert_allclose(slopes, (costs(1e-6) - costs(-1e-6)) / 2e-6, atol=1e-5 * scale)


@EACH_RULE
@pytest.mark.parametrize("seed", range(7))
def test_the_final_score_is_numpys(seed, in_series):
    flow_checks.require_numpys_score(seed, in_series, fresh_days=150)


@pytest.mark.parametrize("name", FLOW_STUDIES)
def test_a_study_has_the_cpus_answers(name):
    require_the_cpus_answers(name, sampling="counter", replications=40, fresh_days=60)


@pytest.mark.parametrize("sampling", ["classic", "counter"])
@EACH_DAY
def test_rows_share_a_launch_and_have_the_bits_that_they_have_alone(gpu, problem, sampling):
    """The last row has other stages, and so a launch of its own."""
    problems = [
        problem,
        replace(problem, rooms=1, turnover=4),
        replace(problem, rooms=500, walk_ins_per_hour=3 * problem.walk_ins_per_hour),
        replace(problem, stages=[*problem.stages, Stage("scan", MINUTES)]),
    ]
    rng = np.random.default_rng(0)
    rows = []
    for seed, own in enumerate(problems):
        cost = linear(waiting_by_patient=rng.uniform(0, 3, own.patients).tolist())
        rows.append(CupyBackend().load(scenario(own, 30, seed=seed, cost=cost, sampling=sampling)))
    lengths = rng.uniform(5, 30, (4, 2, 11))
    stack = CupyBackend().stack_rows(rows)
    together = stack.measure(lengths)
    assert gpu.launches.count(("flow", 0)) == 2
    for number, row in enumerate(rows):
        alone = row.measure(lengths[number])
        for name in ("waiting", "idle", "overtime", "walk_in_waiting", "seen", "priced_waiting"):
            np.testing.assert_array_equal(getattr(together, name)[number], getattr(alone, name))
    if problem.in_series:
        weights = [replace(WEIGHTS, idle=10.0**number) for number in range(4)]
        gpu.launches.clear()
        measures, slopes = stack.gradient(lengths[:, 0], weights)
        assert gpu.launches.count(("flow", 0)) == 2
        np.testing.assert_array_equal(measures.priced_waiting, together.priced_waiting[:, :1])
        assert_same_bits(slopes, [rows[n].gradient(lengths[n, 0], weights[n])[1] for n in range(4)])


def test_rows_with_prices_may_differ_in_their_doctors():
    cost = linear(waiting_by_patient=[1, 2, 3, 4, 5, 6])
    rows = [scenario(Problem(2, 3, doctors=doctors), 9, cost=cost) for doctors in (2, 3)]
    lengths = np.full((2, 1, 2), 8.0)
    found = CupyBackend().stack_rows([CupyBackend().load(row) for row in rows]).measure(lengths)
    expected = [reference_measures(row, lengths[0]).priced_waiting for row in rows]
    np.testing.assert_allclose(found.priced_waiting, expected)


def searched(backend, problem, needs, days, candidates):
    """All that a search can ask for, as arrays."""
    lengths = random_lengths(np.random.default_rng(0), problem, candidates)
    given = scenario(problem, days, needs, sampling="counter")
    loaded = backend.load(replace(given, timed=needs == "patients"))
    found = [values for values in vars(loaded.measure(lengths)).values() if isinstance(values, np.ndarray)]
    if needs == "means" and problem.in_series:
        found.append(loaded.gradient(lengths[0], WEIGHTS)[1])
    return found


@EACH_DAY
def test_cutting_launches_short_changes_no_bit(gpu, monkeypatch, problem):
    """A thread has several days, and the cuts fall both between them and inside them."""
    monkeypatch.setattr("toolkit_plugins.backends.cupy.queue_kernel.MAX_STRIPES", 2)
    gpu.attributes[16] = 1

    def everything():
        gpu.launches.clear()
        means = searched(CupyBackend(), problem, "means", 290, 2)
        times = searched(CupyBackend(), problem, "patients", 40, 2)
        return [*means, *times, *tallied(CupyBackend(), problem, 170)]

    whole = everything()
    few = len(gpu.launches)
    monkeypatch.setattr(launches, "LAUNCH_CYCLES", 1e6)
    assert_same_bits(everything(), whole)
    assert len(gpu.launches) > 3 * few


@EACH_DAY
def test_a_thread_may_take_several_days(monkeypatch, problem):
    monkeypatch.setattr("toolkit_plugins.backends.cupy.queue_kernel.MAX_STRIPES", 1)
    given = scenario(problem, 300)
    lengths = np.full((2, 11), 18.0)
    found, expected = (each.load(given).measure(lengths) for each in (CupyBackend(), NumpyBackend()))
    assert_agree(found, expected, TOTALS)


@EACH_DAY
def test_a_batch_keeps_to_its_limit_and_changes_no_bit(gpu, problem):
    limit_mb = 1.2
    loaded = CupyBackend().load(scenario(problem, 9, sampling="counter"))
    most = gpu.used + limit_mb * 2**20
    del loaded
    for needs, days, candidates in (("patients", 1200, 2), ("days", 300, 90)):
        gpu.peak = 0
        whole = searched(CupyBackend(), problem, needs, days, candidates)
        assert gpu.peak > most
        gpu.peak = 0
        assert_same_bits(searched(CupyBackend(memory_mb=limit_mb), problem, needs, days, candidates), whole)
        assert gpu.peak <= most


@pytest.mark.parametrize("staff", [1, 2], ids=["series", "stations"])
def test_a_consumer_card_gets_a_huge_day_in_short_launches(monkeypatch, staff):
    """The launches are only recorded. A patient takes at least 20 operations in float64 at each station."""
    steps = []

    def record(kernel, grid, block, arguments, shared_mem=0):
        steps.append(arguments[2] - arguments[1])

    monkeypatch.setattr(RawKernel, "__call__", record)
    monkeypatch.setitem(sys.modules, "cupy", FakeCupy(memory=2**32))
    problem = Problem(1000, 20, stages=[Stage(name, MINUTES, staff) for name in "abcd"])
    days = scenario(problem, 128, "patients", sampling="counter")
    plan = tally_plan(20_000, 10.0, 7.0, 12.0, percentiles=False)
    CupyBackend().tallier(days, np.full(1000, 200.0), plan).days(0, 128)
    visits_in_a_step = 5 if problem.in_series else 1
    assert sum(steps) * visits_in_a_step >= 5 * 20_000
    # Its multiprocessors each make 2 operations a cycle, at 1 GHz.
    assert 128 * max(steps) * visits_in_a_step * 20 / 2e9 < 0.5 / 8


def test_days_with_stages_that_do_not_fit_say_how_many_would(gpu):
    gpu.memory = 200_000
    with pytest.raises(toolkit.InputError, match=r"replications=(\d+) would fit") as refusal:
        CupyBackend().load(scenario(SERIES, 5000))
    fitting = int(str(refusal.value).split("replications=")[1].split()[0])
    CupyBackend().load(scenario(SERIES, fitting)).measure(np.full((1, 11), 18.0))


@pytest.mark.parametrize("line", ["problem.doctor_lateness=5", "cost.waiting_by_patient=[1,2]"])
def test_float32_is_refused_with_the_cause(cli, line):
    settings = f"backend=cupy backend.precision=float32 problem.blocks=2 problem.per_block=1 {line}"
    cli(settings).refused("float32 is not for", "backend.precision=float64")
