"""A cost that looks across days is worked out once, on all of them, and its interval covers."""

import csv

import numpy as np
import pytest
from scipy import stats

import toolkit
from toolkit import Problem
from toolkit_plugins import Quadratic

BOTH_WAYS = pytest.mark.parametrize("sampling", ["classic", "counter"])
# Patients who all come at 0: the last waits for 3 exponential times, and the day's work is a gamma time.
FOUR_AT_ONCE = {"problem": Problem(1, 4), "lengths": [0]}


def gamma_cvar(shape, share):
    return shape * 10 * stats.gamma.sf(stats.gamma.isf(share, shape), shape + 1) / share


def tail(share):
    return {"name": "tail", "share": share, "waiting": 0, "idle": 0}


def worst_mean_wait(measures):
    return measures.waits.mean(axis=2).max(axis=1)[:, None] + 0 * measures.waiting


def coverage(truth, seeds=150, **settings):
    costs = [toolkit.evaluate(**FOUR_AT_ONCE, **settings, seed=seed).estimate.cost for seed in range(seeds)]
    return np.mean([abs(cost.mean - truth) <= cost.half_width for cost in costs])


@BOTH_WAYS
@pytest.mark.slow
def test_a_rare_tail_has_one_threshold_for_all_the_days(sampling):
    with pytest.warns(toolkit.ToolkitWarning, match="fresh_days=1000000 or more"):
        cost = toolkit.evaluate(
            Problem(1, 300, doctors=2), [1], cost=tail(1e-4), sampling=sampling
        ).estimate.cost
    assert gamma_cvar(300, 1e-4) - 2 == pytest.approx(3733.2, abs=0.05)
    assert cost.mean == pytest.approx(3733.2, abs=cost.half_width) and cost.half_width < 150


@pytest.mark.slow
def test_a_tails_interval_covers():
    assert 0.9 <= coverage(gamma_cvar(4, 0.05), cost=tail(0.05), fresh_days=2000) <= 0.99


@pytest.mark.slow
def test_a_tail_of_one_day_gets_an_interval_and_a_warning(cli):
    run = cli("cost=tail cost.share=0.001 fresh_days=1000 strategy=equal").run
    assert run["estimate"]["cost"]["half_width"] > 0.1 * run["estimate"]["cost"]["mean"]
    assert any("too few days" in warning for warning in run["warnings"])


@pytest.mark.slow
def test_the_interval_of_a_plain_function_of_all_the_days_covers():
    assert 0.9 <= coverage(30, cost=worst_mean_wait, fresh_days=1000) <= 0.99


@BOTH_WAYS
def test_a_plain_function_of_all_the_days_gets_them_at_once(sampling):
    def days_seen(measures):
        return np.full(measures.waiting.shape, float(measures.waiting.shape[1]))

    result = toolkit.evaluate(**FOUR_AT_ONCE, cost=days_seen, fresh_days=300_000, sampling=sampling)
    assert result.estimate.cost.mean == 300_000 and not result.warnings


@BOTH_WAYS
def test_beyond_the_budget_it_gets_the_first_days_with_a_warning(monkeypatch, sampling):
    monkeypatch.setattr("toolkit.simulation.scoring.cost_intervals.HELD_BYTES", 2**20)
    with pytest.warns(toolkit.ToolkitWarning, match="Only the first 12,483 of 50,000 fit in 1 MB"):
        limited, fewer = (
            toolkit.evaluate(
                **FOUR_AT_ONCE, cost=worst_mean_wait, fresh_days=days, sampling=sampling
            ).estimate
            for days in (50_000, 12_483)
        )
    assert vars(limited.cost) == pytest.approx(vars(fewer.cost))
    assert limited.waiting.half_width < 0.6 * fewer.waiting.half_width


def test_a_function_of_each_day_alone_is_not_held(monkeypatch):
    monkeypatch.setattr("toolkit.simulation.scoring.cost_intervals.HELD_BYTES", 2**10)
    result = toolkit.evaluate(**FOUR_AT_ONCE, cost=lambda day: day.waiting)
    assert vars(result.estimate.cost) == pytest.approx(vars(result.estimate.waiting)) and not result.warnings


@pytest.mark.slow
def test_a_comparison_prices_each_schedule_on_all_the_days():
    settings = {"cost": worst_mean_wait, "replications": 100, "fresh_days": 200_000}
    first, second = toolkit.compare(strategies=["bailey", "bailey_welch"], **settings)
    for run in (first, second):
        assert vars(run.compared_cost) == pytest.approx(vars(run.estimate.cost))
    assert second.above_best.mean == pytest.approx(second.compared_cost.mean - first.compared_cost.mean)
    assert 0 < second.above_best.half_width < second.compared_cost.half_width


def test_a_comparisons_file_says_which_cost_to_rank_by(cli):
    day = "problem.blocks=10 problem.per_block=1 problem.end=120 distribution={name:lognormal,mean:12,sd:3}"
    done = cli(f"task=compare {day} strategies=[optimal,greedy] replications=1000 fresh_days=5000")
    optimal, greedy = csv.DictReader((done.folder / "results.csv").read_text("utf-8-sig").splitlines())
    assert optimal["lengths"] == greedy["lengths"] and optimal["cost"] != greedy["cost"]
    assert optimal[optimal["rank_by"]] == greedy[greedy["rank_by"]]
    assert float(optimal["above_best"]) == float(greedy["above_best_half_width"]) == 0


def test_what_a_built_in_says_of_its_cost_is_not_taken_for_a_subclasss():
    class Doubled(Quadratic):
        def cost(self, measures):
            return 2 * super().cost(measures)

    class OfAllDays(Quadratic):
        def cost(self, measures):
            return worst_mean_wait(measures)

    doubled, quadratic, of_all_days, function = (
        toolkit.evaluate(**FOUR_AT_ONCE, cost=cost, sampling="counter", fresh_days=3000).estimate.cost
        for cost in (Doubled(), "quadratic", OfAllDays(), worst_mean_wait)
    )
    assert doubled.mean == pytest.approx(2 * quadratic.mean) and of_all_days == function
