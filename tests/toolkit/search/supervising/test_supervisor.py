import numpy as np
import pytest

import toolkit
from tests.support import PAPER_OPTIMUM


class Scripted:
    def __init__(self, search):
        self.search = search


def test_ctrl_c_keeps_the_best_schedule_so_far():
    def search(objective):
        objective([np.full(8, 5), PAPER_OPTIMUM, np.full(8, 90)])
        raise KeyboardInterrupt

    result = toolkit.solve(strategy=Scripted(search))
    assert (result.status, result.reason) == ("unfinished", "interrupted")
    assert list(result.schedule.lengths) == PAPER_OPTIMUM and result.search.evaluations == 3


@pytest.mark.parametrize("strategy", ["greedy", "optimal", "optuna", "sequential"])
def test_the_time_limit_returns_a_scored_schedule_without_a_proof(strategy):
    result = toolkit.solve(strategy=strategy, time_limit=1e-9, fresh_days=100)
    assert (result.status, result.reason) == ("unfinished", "time limit reached")
    assert sum(result.schedule.patients) == 16 and result.estimate and not result.search.proved_optimal


def test_lengths_that_overrun_a_fixed_end_cost_infinity():
    def search(objective):
        assert objective([[150, 200, 0], [20, 20, 999]]).tolist() == [np.inf, objective([20, 20, 60])]
        return objective.schedule([20, 20, 0])

    assert toolkit.solve(toolkit.Problem(3, 1, end=100), strategy=Scripted(search)).schedule.lengths == (
        20,
        20,
        60,
    )


def test_a_claim_on_simulated_days_is_no_proof():
    def search(objective):
        objective.conclude("Trust me.", gap_bound=0, tolerance=1)
        return objective.schedule(PAPER_OPTIMUM)

    assert not toolkit.solve(strategy=Scripted(search), backend="numba").search.proved_optimal


def test_an_overloaded_day_is_solved_with_a_warning():
    with pytest.warns(toolkit.ToolkitWarning, match="160 minutes of work on average, more than the 100"):
        assert toolkit.solve(toolkit.Problem(end=100), fresh_days=100).status == "finished"
