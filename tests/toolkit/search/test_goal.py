from types import SimpleNamespace

import pytest

import toolkit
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
