"""Searching days with stages, rooms, unequal or late doctors, and starts past the end."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import toolkit
from tests.staged_days import EverySchedule, staged_day
from tests.support import linear
from toolkit import Problem, Stage

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
CMAES = {"name": "optuna", "sampler": "cmaes", "trials": 200}


def solve(problem, strategy="optimal", replications=200, **settings):
    settings = {"backend": "numpy", "fresh_days": 2} | settings
    return toolkit.solve(problem, strategy=strategy, replications=replications, **settings)


def nurse(minutes, staff=1):
    return [Stage("nurse", {"name": "constant", "mean": minutes}, staff)]


@pytest.mark.slow
@pytest.mark.parametrize("in_series", [True, False], ids=["in series", "by dispatch"])
@pytest.mark.parametrize("seed", range(2, 7))
def test_optimal_finds_the_best_of_all_schedules_on_its_own_days(seed, in_series):
    problem, settings = staged_day(seed, 4, 15, in_series)
    found = solve(problem, replications=60, **settings).search
    assert found.cost == pytest.approx(solve(problem, EverySchedule(210), 60, **settings).search.cost)
    assert not found.proved_optimal and found.gap_bound is None


@pytest.mark.slow
def test_with_one_room_it_finds_the_proved_optimum_of_one_server_whose_times_add_up():
    half = {"name": "gamma", "mean": 6, "sd": 3}
    whole = {"name": "gamma", "mean": 12, "sd": 18**0.5}
    cost = linear(1, 2, 3)
    one_server = Problem(10, 1, end=140, no_show=0.1)
    staged = replace(one_server, stages=[Stage("nurse", half)], rooms=1)
    schedule = solve(staged, replications=5000, distribution=half, cost=cost).schedule
    best = solve(one_server, distribution=whole, cost=cost, backend="exact")
    found = toolkit.evaluate(
        one_server, schedule, distribution=whole, cost=cost, backend="exact", fresh_days=2
    )
    assert best.search.proved_optimal and found.estimate.cost.mean < 1.002 * best.estimate.cost.mean


@pytest.mark.parametrize(
    ("day", "gap"),
    [
        ({"stages": nurse(4)}, 10),
        ({"stages": nurse(30, staff=2)}, 15),
        ({"stages": nurse(4), "rooms": 1, "turnover": 3}, 14),
        ({"doctors": 4, "rooms": 2}, 5),
        ({"doctors": 2, "doctor_pace": [0.5, 2]}, 4),
        ({"turnover": 3}, 13),
    ],
    ids=["doctor", "stage", "one room", "two rooms", "unequal", "turnover"],
)
def test_a_classic_rule_spaces_patients_by_the_bottleneck(day, gap):
    found = solve(Problem(4, 1, **day), "bailey", distribution="constant")
    assert found.schedule.starts == (0, gap, 2 * gap, 3 * gap)


def test_a_rule_that_allows_for_no_shows_does_so_at_the_bottleneck():
    rule = {"name": "bailey", "allow_for_no_shows": True}
    assert solve(Problem(3, 1, stages=nurse(20), no_show=0.25), rule).schedule.starts == (0, 15, 30)


def test_a_rule_may_run_past_the_end_but_not_past_the_last_start():
    assert solve(Problem(4, 1, end=15, last_start=30), "bailey").schedule.lengths == (10, 10, 10, -15)
    with pytest.raises(toolkit.NotApplicable, match=r"problem\.last_start is 25"):
        solve(Problem(4, 1, end=15, last_start=25), "bailey")


def test_given_lengths_may_end_with_a_negative_one_only_past_the_end():
    given = {"name": "given", "lengths": [10, 20, -15]}
    assert solve(Problem(3, 1, end=15, last_start=30), given).schedule.starts == (0, 10, 30)
    with pytest.raises(toolkit.NotApplicable, match="at least 0"):
        solve(Problem(3, 1, end=15), given)


#: Days whose best schedules lie far from those of the doctor's visits alone.
FAR_FROM_USUAL = {
    "slow nurse": Problem(5, 1, stages=nurse(70)),
    "late doctor": Problem(5, 1, doctor_lateness=90),
    "past the end": Problem(5, 1, end=20, last_start=300),
}


@pytest.mark.slow
@pytest.mark.parametrize("day", FAR_FROM_USUAL)
@pytest.mark.parametrize(
    ("strategy", "share"),
    [("greedy", 0.01), (CMAES, 0.05), ("simple", 0.05), ("sequential", 0.5)],
    ids=["greedy", "optuna", "simple", "sequential"],
)
def test_every_search_comes_near_the_optimum(day, strategy, share):
    settings = {"distribution": {"name": "gamma", "mean": 10, "sd": 3}, "cost": linear(3, 1, 1)}
    best = solve(FAR_FROM_USUAL[day], **settings).search.cost
    assert 1 - 1e-9 <= solve(FAR_FROM_USUAL[day], strategy, **settings).search.cost / best < 1 + share


@pytest.mark.slow
def test_a_large_day_by_dispatch_is_booked_past_its_end():
    problem = Problem(130, 1, doctors=2, end=400, last_start=2000)
    found = solve(problem, {"name": "optimal", "effort": 0.5}, 64, cost=linear(5))
    assert found.schedule.starts[-1] > 650 and found.schedule.end == pytest.approx(400)
    assert found.search.cost < 0.5 * solve(problem, "bailey", 64, cost=linear(5)).search.cost


@dataclass(frozen=True)
class Leaving:
    """A patient who would wait over 12 minutes leaves at once, so that the cost has many dips."""

    def simulate(self, batch):
        free, waiting, work, left = np.zeros((4, *batch.shape))
        for time, service in zip(batch.appointments, batch.service, strict=True):
            wait = np.maximum(free - time, 0)
            stays = wait <= 12
            waiting += stays * wait
            left += ~stays
            work += stays * service
            free = np.where(stays, time + wait + service, free)
        overtime = np.maximum(free - batch.end, 0)
        return toolkit.Measures(waiting, batch.end + overtime - work, overtime, extra={"left": left})


@pytest.mark.slow
@pytest.mark.parametrize("price", [0, 8, 40])
def test_under_a_model_it_finds_the_best_of_all_schedules_and_claims_nothing(price):
    problem = Problem(5, 1, end=60, grid=5)
    settings = {"model": Leaving(), "cost": linear(extra={"left": price}), "distribution": [6, 14, 25]}
    found = solve(problem, **settings).search
    assert found.cost == pytest.approx(solve(problem, EverySchedule(), **settings).search.cost)
    assert not found.proved_optimal and found.gap_bound is None and "model" in found.note
