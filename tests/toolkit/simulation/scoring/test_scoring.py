import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import toolkit
from tests.oracles import markov_totals
from tests.support import PAPER_OPTIMUM
from toolkit.simulation.scoring.running_mean import RunningMean


@pytest.mark.slow
def test_95_percent_intervals_cover_the_truth_95_percent_of_the_time():
    truths, covered = markov_totals(PAPER_OPTIMUM, 2), []
    assert truths == pytest.approx([132.9727, 86.9116, 8.9116], abs=1e-4)
    for seed in range(500):
        found = toolkit.evaluate(lengths=PAPER_OPTIMUM, fresh_days=2000, seed=seed).estimate
        parts = zip((found.waiting, found.idle, found.overtime), truths, strict=True)
        covered.append([abs(part.mean - truth) <= part.half_width for part, truth in parts])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("count", [2, 30, 499, 501, 9000])
def test_a_running_mean_in_pieces_gives_students_interval(count):
    values = np.random.default_rng(0).exponential(size=count) + 1e6
    mean = RunningMean()
    for piece in np.array_split(values, 2):
        mean.add(piece)
    half_width = stats.t.ppf(0.975, count - 1) * stats.sem(values)
    assert vars(mean.interval()) == pytest.approx({"mean": values.mean(), "half_width": half_width}, rel=1e-5)


def test_the_managers_figures_have_their_closed_forms():
    # Two patients at 0: the second waits an exponential time, and the day's work is a gamma time.
    day, work = toolkit.evaluate(toolkit.Problem(1, 2), [30]).experience, stats.gamma(2, scale=10)
    assert day.mean_waits == pytest.approx((0, 10), rel=0.02)
    assert day.p90_waits == pytest.approx((0, 10 * math.log(10)), rel=0.02)
    assert day.booked.share_over_30 == pytest.approx(math.exp(-3) / 2, rel=0.05)
    assert day.overtime_chance == pytest.approx(work.sf(30), rel=0.02)
    assert day.median_finish == pytest.approx(work.median(), rel=0.02)
    assert day.utilisation == pytest.approx(20 / work.expect(lambda finish: max(finish, 30)), rel=0.01)


def test_waits_are_averaged_over_those_who_came_and_walk_ins_are_apart():
    day = toolkit.evaluate(toolkit.Problem(1, 2, no_show=0.5), [30], distribution="constant").experience
    assert day.mean_waits == pytest.approx((0, 5), abs=0.1) and day.walk_ins is None
    # Over a long day the walk-ins alone are an M/M/1 queue at half load.
    queue = toolkit.Problem(1, 1, end=30_000, no_show=1, walk_ins_per_hour=3)
    walk_ins = toolkit.evaluate(queue, [30_000], fresh_days=400).experience.walk_ins
    assert (walk_ins.per_day, walk_ins.mean, walk_ins.p90) == pytest.approx(
        (1500, 10, 20 * math.log(5)), rel=0.03
    )


def test_a_comparison_pairs_the_days():
    greedy, rule = toolkit.compare(strategies=["greedy", "equal"], replications=1000)
    truth = sum(markov_totals(rule.schedule.lengths, 2)) - sum(markov_totals(greedy.schedule.lengths, 2))
    assert vars(greedy.above_best) == {"mean": 0, "half_width": 0}
    assert rule.above_best.mean == pytest.approx(truth, abs=rule.above_best.half_width * 1.5)
    assert rule.above_best.half_width < 0.8 * rule.estimate.cost.half_width


@pytest.mark.slow
def test_memory_does_not_grow_with_the_fresh_days():
    def peak(days):
        tracemalloc.start()
        toolkit.evaluate(toolkit.Problem(2, 1), [10, 10], backend="numpy", fresh_days=days)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(4_000_000) < 1.3 * peak(400_000)
