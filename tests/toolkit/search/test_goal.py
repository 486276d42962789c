from types import SimpleNamespace

import pytest

import toolkit
from tests.leaving import Leaving
from tests.support import linear


@pytest.mark.slow
def test_a_goal_is_met_with_the_least_staff_time():
    problem = toolkit.Problem(3, 1, end=45)
    found = toolkit.solve(problem, max_mean_wait=3.0).estimate
    assert found.waiting.mean / 3 <= 3.0
    # No schedule on the curve with less staff time meets the goal.
    for waiting in (0.1, 0.3, 1, 3, 10):
        other = toolkit.solve(problem, cost=linear(waiting), fresh_days=2).estimate
        assert other.waiting.mean / 3 > 3.0 or other.overtime.mean >= found.overtime.mean - 1e-9


@pytest.mark.slow
def test_a_goal_that_cannot_be_met_says_what_can():
    # The second of each pair waits 10 minutes on average whatever the lengths.
    with pytest.raises(toolkit.SettingError, match=r"shortest mean wait found for this day is 5\.01"):
        toolkit.solve(toolkit.Problem(2, 2), max_mean_wait=5, fresh_days=100)


@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
def test_ctrl_c_keeps_the_best_schedule_within_the_goal_so_far():
    gaps = iter([40, 0, 30])

    def search(objective):
        gap = next(gaps)
        objective([gap, 10])
        if gap == 30:
            raise KeyboardInterrupt
        return objective.schedule([gap, 10])

    strategy = SimpleNamespace(search=search)
    result = toolkit.solve(toolkit.Problem(2, 1), strategy=strategy, max_mean_wait=1, fresh_days=1000)
    assert (result.status, result.reason) == ("unfinished", "interrupted")
    assert result.schedule.lengths == (30, 10) and result.search.evaluations == 3


@pytest.mark.parametrize(("price", "second", "left"), [(0, 0, 0.25), (100, 10, 0)])
def test_a_goal_under_a_model_keeps_the_prices_of_its_own_measures(price, second, left):
    # Half come. Whoever is booked at 0 beside another leaves after 2 minutes, and spares the doctor overtime.
    found = toolkit.solve(
        toolkit.Problem(2, 1, end=11, grid=10, no_show=0.5),
        distribution={"name": "constant", "mean": 10},
        model=Leaving(2),
        cost={"extra": {"left": price}},
        max_mean_wait=0.6,
        replications=500,
        fresh_days=4000,
    )
    assert found.schedule.starts == (0, second)
    assert found.estimate.extra["left"].mean == pytest.approx(left, abs=0.02)
    # One patient comes on an average day.
    assert f"The mean wait is {found.estimate.waiting.mean:.3g} minutes" in found.search.note


def test_a_goal_under_a_model_counts_the_waits_of_those_who_leave():
    day = toolkit.Problem(2, 1, end=11, grid=10, no_show=0.5)
    settings = {"distribution": {"name": "constant", "mean": 10}, "replications": 500, "fresh_days": 4000}
    assert toolkit.solve(day, model=Leaving(2), max_mean_wait=0.4, **settings).schedule.starts == (0, 10)


@pytest.mark.parametrize("prices", [{"waiting_by_patient": [1, 2]}, {"waiting_by_type": {"new": 2}}])
def test_a_goal_refuses_prices_for_single_patients(prices):
    day = toolkit.Problem(2, 1, types=[toolkit.PatientType("new", 2)])
    with pytest.raises(toolkit.SettingError, match=f"cost.{next(iter(prices))} gives them their own"):
        toolkit.solve(day, cost=prices, max_mean_wait=3)
