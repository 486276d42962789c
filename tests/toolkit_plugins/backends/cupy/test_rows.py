"""Many rows in one launch, on the stand-in for the device: stacks, walks and the sums of a score."""

import shutil
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.support import assert_same_measures, assert_same_scores, random_lengths, scenario
from tests.toolkit_plugins.backends.cupy.fake_cupy import FakeCupy, RawKernel
from tests.toolkit_plugins.backends.cupy.studies import SITE, STUDIES, require_the_cpus_answers
from toolkit import Problem, Weights
from toolkit.plugin import Percentiles, Scoring, Timetable, Walk
from toolkit.plugin_host.backends import contest
from toolkit.simulation.scoring.histograms import tally_plan
from toolkit.study.rows import parcels
from toolkit.testing.reference import reference_sums
from toolkit_plugins import CupyBackend, NumpyBackend
from toolkit_plugins.backends.cupy import launches, programs, walking
from toolkit_plugins.backends.cupy.scoring import sums as scoring

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("g++"), reason="running CUDA source on the CPU needs g++"),
    pytest.mark.filterwarnings("ignore:The day is overloaded", "error:backend.memory_mb"),
]
WEIGHTS = [
    Weights(1.0, 2.0, 3.0, 1.0),
    Weights(4.0, 1.0, 0.5, 2.0, revenue=7.0),
    Weights(1.0, 30.0, 1.0, 0.0),
]
BOOKED = Problem(5, 2, no_show=0.3, idle_until="last_patient")
LATE = Problem(**SITE)


@pytest.fixture(autouse=True)
def gpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", fake := FakeCupy())
    return fake


def launched(gpu):
    """The launches of each kernel since the last look."""
    counts = Counter(name for name, _ in gpu.launches)
    gpu.launches.clear()
    return counts


def assert_same_bits(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        for name, values in vars(theirs).items():
            np.testing.assert_array_equal(getattr(ours, name), values, err_msg=name)


@pytest.mark.parametrize("sampling", ["classic", "counter", "packed"])
@pytest.mark.parametrize("name", STUDIES)
def test_a_study_has_the_cpus_answers(gpu, name, sampling):
    gpu.backwards = sampling == "counter"
    require_the_cpus_answers(name, sampling=sampling, replications=40, fresh_days=150)
    assert {"sum_days", "select_percentiles"} <= set(launched(gpu))


@pytest.mark.parametrize("sampling", ["classic", "counter"])
def test_groups_of_16_rows_with_a_seed_each_take_fewer_launches_than_rows(gpu, monkeypatch, sampling):
    monkeypatch.setattr(parcels.Shape, "next_size", lambda shape, taker: 16)
    days = {"replications": 100, "fresh_days": 600, "sampling": sampling, "backend": "cupy"}
    study = toolkit.run({"strategy": "greedy", "problem.blocks": 3, "vary": {"seed": [*range(32)]}, **days})
    assert all(run.estimate for run in study)
    assert len(gpu.launches) + gpu.scattered < 32
    assert gpu.downloaded < 32 * 2000


def test_rows_by_dispatch_may_differ_in_all_but_their_shape(gpu):
    problems = [
        LATE,
        replace(LATE, doctors=5, see_early=False, breaks=[(5, 9), (50, 70)]),
        replace(LATE, walk_ins_per_hour=12, end=60),
    ]
    days = [scenario(each, 140, sampling=way) for way in ("classic", "counter") for each in problems]
    rng = np.random.default_rng(0)
    lengths = np.array([random_lengths(rng, each.problem, 3) for each in days])
    loaded = [CupyBackend().load(each) for each in days]
    found = CupyBackend().stack_rows(loaded).measure(lengths)
    assert launched(gpu) == {"dispatch": 2, "sum_rows": 2}
    for row, own in enumerate(lengths):
        among_others = toolkit.Measures(
            *(values[row] for values in vars(found).values() if values is not None)
        )
        assert_same_measures(among_others, loaded[row].measure(own), 0)
        assert_same_measures(among_others, NumpyBackend().load(days[row]).measure(own))


def stack_of(backend, problem=BOOKED, days=200, **settings):
    loaded = [backend.load(scenario(problem, days, seed=seed, **settings)) for seed in range(len(WEIGHTS))]
    return backend.stack_rows(loaded)


def test_a_stack_is_one_launch_and_little_memory_changes_no_bit(gpu):
    lengths = np.random.default_rng(0).uniform(5, 30, (3, 9, 5))

    def answers(backend):
        stack = stack_of(backend, days=30)
        measures, slopes = stack.gradient(lengths[:, 0], WEIGHTS)
        return [stack.measure(lengths), measures], slopes

    whole, slopes = answers(CupyBackend())
    assert launched(gpu) == {"measure": 1, "gradient": 1, "sum_rows": 2}
    cut, cut_slopes = answers(CupyBackend(memory_mb=0.002))
    counts = launched(gpu)
    assert counts["measure"] > 1 and counts["gradient"] > 1
    assert_same_bits(cut, whole)
    np.testing.assert_array_equal(cut_slopes, slopes)


def walked(backend, problem=BOOKED, rounds=60, **settings):
    stack = stack_of(backend, problem, **settings)
    start = np.full(problem.blocks, 7.0)
    moves = np.vstack([5 * np.eye(problem.blocks), -3 * np.eye(problem.blocks)])
    measures = stack.measure(np.tile(start, (len(WEIGHTS), 1, 1)))
    walks = [
        Walk(start, float(own.cost(measures)[row, 0]), moves, np.full(problem.blocks, 5.0), own)
        for row, own in enumerate(WEIGHTS)
    ]
    return stack.walk(walks, rounds)


def assert_same_trails(found, expected, tolerance=1e-12):
    for ours, theirs in zip(found, expected, strict=True):
        assert (ours.lengths.tolist(), ours.scored.tolist()) == (
            theirs.lengths.tolist(),
            theirs.scored.tolist(),
        )
        np.testing.assert_allclose(ours.costs, theirs.costs, tolerance)


@pytest.mark.parametrize("small_round", [0, walking.SMALL_ROUND], ids=["over the card", "in one block"])
def test_a_walk_takes_the_cpus_moves(gpu, monkeypatch, small_round):
    monkeypatch.setattr(walking, "SMALL_ROUND", small_round)
    tied = {"problem": Problem(5, 2), "distribution": [10.0]}
    for gpu.backwards, day in [(False, {}), (True, tied), (True, {"rounds": 3})]:
        assert_same_trails(walked(CupyBackend(), **day), walked(NumpyBackend(), **day))
    assert_same_trails(walked(CupyBackend(precision="float32")), walked(NumpyBackend()), 1e-6)


def test_rounds_are_queued_without_a_copy_between_them(gpu, monkeypatch):
    copy = gpu.asnumpy
    monkeypatch.setattr(gpu, "asnumpy", lambda array: gpu.launches.append(("copy", 0)) or copy(array))
    trails = walked(CupyBackend())
    assert max(len(trail.costs) for trail in trails) > 5
    assert launched(gpu) == {"measure": 1, "sum_rows": 1, "walk": 1, "copy": 1 + 4}
    monkeypatch.setattr(walking, "SMALL_ROUND", 0)
    walked(CupyBackend(), rounds=1000)
    counts = launched(gpu)
    assert (counts["walk"], counts["copy"]) == (walking.QUEUED_ROUNDS, 1 + 4)


def test_short_launches_and_little_memory_change_no_walk(gpu, monkeypatch):
    whole = walked(CupyBackend())
    launched(gpu)
    assert_same_bits(walked(CupyBackend(memory_mb=0.01)), whole)
    assert launched(gpu)["walk"] == 3
    assert_same_trails(walked(CupyBackend(memory_mb=0.004)), whole)
    assert not launched(gpu)["walk"]
    gpu.attributes[16] = 1
    monkeypatch.setattr(launches, "LAUNCH_CYCLES", 2e6)
    assert_same_bits(walked(CupyBackend()), whole)
    assert launched(gpu)["walk"] > 3


def scoring_of(problem, days, sampling, schedules=5, **settings):
    """A scoring with percentiles on its first days, and the lengths of its schedules."""
    fresh = scenario(problem, days, "patients", sampling=sampling, **settings)
    lengths = random_lengths(np.random.default_rng(0), problem, schedules)
    binned = None if sampling == "classic" else tally_plan(1, 10.0, np.inf, 12.0, percentiles=True)
    first = min(days, 300)
    wanted = Percentiles(np.full(len(fresh.layout.kinds), first), first, first, min(days, 350), binned)
    appointments = Timetable.starts(lengths)[:, fresh.layout.block_of]
    weights = (WEIGHTS * schedules)[:schedules]
    pairs = np.array([[0, schedules - 1], [schedules // 2, 0]])
    return Scoring(fresh, appointments, lengths.sum(axis=1), weights, pairs, 12.0, 1e-9, wanted), lengths


def require_the_plain_loops_sums(problem, days, sampling, schedules, **settings):
    asked, lengths = scoring_of(problem, days, sampling, schedules, **settings)
    (found,) = CupyBackend().sum_scores([asked])
    for name, values in vars(reference_sums(asked, lengths)).items():
        tolerance = 1e-5 if name == "percentiles" and sampling != "classic" else 1e-8
        np.testing.assert_allclose(getattr(found, name), values, tolerance, 1e-7, err_msg=name)


@pytest.mark.parametrize("sampling", ["classic", "counter"])
def test_the_sums_are_those_of_the_plain_loop(monkeypatch, sampling):
    """There are more tiles than stripes. Observed minutes make many waits equal."""
    monkeypatch.setattr(scoring, "STRIPES", 2)
    require_the_plain_loops_sums(BOOKED, 1100, sampling, 2, distribution=[3, 8, 8, 31.5])
    require_the_plain_loops_sums(LATE, 70, sampling, 4)
    require_the_plain_loops_sums(replace(BOOKED, no_show=0.97), 2, sampling, 1)


@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize("problem", [BOOKED, LATE], ids=["booked", "late"])
def test_no_sum_depends_on_chunks_launches_or_other_schedules(gpu, monkeypatch, problem, sampling):
    monkeypatch.setattr(scoring, "STRIPES", 2)
    monkeypatch.setattr(scoring, "TICKED_DAYS", 1536)
    asked = [scoring_of(problem, 1700, sampling, seed=seed)[0] for seed in range(2)]
    whole = CupyBackend().sum_scores(asked)
    counts = launched(gpu)
    assert (counts["sum_days"], counts["draw"]) == (2, 2 * (sampling == "counter"))
    assert gpu.downloaded < 2 * 5 * 800

    last = replace(asked[1], appointments=asked[1].appointments[4:], ends=asked[1].ends[4:])
    (alone,) = CupyBackend().sum_scores([replace(last, weights=last.weights[4:], pairs=last.pairs[:0])])
    assert not launched(gpu)["draw"]
    for name in ("moments", "waited", "counts", "percentiles"):
        np.testing.assert_array_equal(getattr(alone, name), getattr(whole[1], name)[4:])
    assert (alone.work, alone.came.tolist()) == (whole[1].work, whole[1].came.tolist())

    tight = CupyBackend(memory_mb=0.6)
    before = gpu.used
    loaded = tight.load(asked[1].scenario)
    days_or_tables = gpu.used - before
    del loaded
    gpu.peak = 0
    gpu.attributes[16] = 1
    monkeypatch.setattr(launches, "LAUNCH_CYCLES", 3e5)
    assert_same_bits(tight.sum_scores(asked), whole)
    assert gpu.peak <= days_or_tables + 0.6 * 2**20


def test_a_large_day_keeps_only_the_waits_behind_its_percentiles(gpu, monkeypatch):
    """The launches are only counted. The finish's percentiles rest on far more days than the waits' do."""
    monkeypatch.setattr(RawKernel, "__call__", lambda *_, **__: None)
    monkeypatch.setattr(gpu, "empty", gpu.zeros)
    problem = Problem(1000, 2)
    toolkit.evaluate(problem, [25.0] * 1000, backend="cupy", sampling="counter", fresh_days=40_000)
    assert 8 * 2**22 < gpu.peak < 1.2 * 8 * 2**22
    assert gpu.downloaded < 25 * 2000


def test_a_score_that_runs_out_of_memory_is_halved(gpu):
    asked = [scoring_of(BOOKED, 2100, "counter")[0]]
    whole = CupyBackend().sum_scores(asked)
    gpu.memory = gpu.peak // 2
    assert_same_bits(CupyBackend(memory_mb=100).sum_scores(asked), whole)
    gpu.memory = 1000
    with pytest.raises(toolkit.InputError, match="no room"):
        CupyBackend(memory_mb=100).sum_scores(asked)


@pytest.mark.parametrize(("file", "barrier"), [("recursion.cu", 1), ("recursion.cu", 3), ("scoring.cu", 1)])
def test_the_stand_in_notices_a_missing_barrier(gpu, monkeypatch, file, barrier):
    whole = programs._text
    parts = whole(file).split("__syncthreads();")
    broken = "__syncthreads();".join(parts[: barrier + 1]) + "__syncthreads();".join(parts[barrier + 1 :])
    monkeypatch.setattr(programs, "_text", lambda name: broken if name == file else whole(name))
    with pytest.raises(AssertionError):
        for gpu.backwards in (False, True):
            assert_same_trails(walked(CupyBackend(), rounds=4), walked(NumpyBackend(), rounds=4))
            require_the_plain_loops_sums(BOOKED, 70, "classic", 1)


@pytest.mark.parametrize("failing", [None, "walk", "sum_days"])
def test_auto_hands_over_to_a_quicker_card_and_leaves_it_after_an_error(gpu, monkeypatch, recwarn, failing):
    study = {"strategy": "greedy", "replications": 40, "fresh_days": 90, "threads": 1, **STUDIES["open end"]}
    expected = toolkit.run({**study, "backend": "numba"})
    for name, value in [("REPAYS_STARTING", 0), ("REPAYS_A_TRIAL", 0), ("CLEARLY", np.inf)]:
        monkeypatch.setattr(contest, name, value)
    launch = RawKernel.__call__

    def until_the_trial_is_over(kernel, *arguments, **options):
        if kernel._name == failing and gpu.launches.count((failing, 0)) == 2:
            gpu.launches.append(("error", 0))
            raise RuntimeError("cudaErrorLaunchFailure")
        launch(kernel, *arguments, **options)

    monkeypatch.setattr(RawKernel, "__call__", until_the_trial_is_over)
    found = toolkit.run(study)
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.schedule == theirs.schedule
        assert_same_scores(ours, theirs)
    said = " ".join([*(str(each.message) for each in recwarn), *(str(run.warnings) for run in found)])
    if failing is None:
        assert [run.backend for run in found][-1] == "cupy"
        counts = launched(gpu)
        assert counts["walk"] > 2 and counts["sum_days"] > 2
    else:
        assert gpu.launches[-1] == ("error", 0)
        assert "cudaErrorLaunchFailure" in said and "goes on with the CPU" in said
