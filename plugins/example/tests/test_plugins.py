import numpy as np
import pytest
from scipy import stats

import toolkit
import toolkit.testing
from toolkit_example import Impatient, LogLogistic, OvertimeFee, Plateau, RunningMax


class TestLogLogistic(toolkit.testing.DistributionContract):
    plugin = LogLogistic(median=12, shape=5)


class TestImpatient(toolkit.testing.ModelContract):
    plugin = Impatient(patience=15)


class TestOvertimeFee(toolkit.testing.CostContract):
    plugin = OvertimeFee()


class TestRunningMax(toolkit.testing.BackendContract):
    plugin = RunningMax()


class TestPlateau(toolkit.testing.StrategyContract):
    plugin = Plateau()


def test_the_log_logistic_is_scipys_fisk():
    ours, theirs, minutes = LogLogistic(12, 5), stats.fisk(5, scale=12), np.arange(60.0)
    assert ours.mean == pytest.approx(theirs.mean())
    assert ours.cdf(minutes) == pytest.approx(theirs.cdf(minutes))


def test_the_third_of_three_patients_gives_up():
    # Visits of 10 minutes, all booked for minute 0. The second waits 10, and the third leaves after 15.
    day = toolkit.Problem(blocks=1, per_block=3)
    model = {"name": "impatient", "patience": 15}
    cost = {"name": "linear", "extra": {"left": 50}}
    estimate = toolkit.evaluate(day, [20], distribution="constant", model=model, cost=cost).estimate
    assert (estimate.waiting.mean, estimate.extra["left"].mean, estimate.cost.mean) == (25, 1, 75)


def test_a_day_that_runs_over_pays_the_fee():
    # One visit of 10 minutes in a day of 8: two minutes of overtime.
    day = toolkit.Problem(blocks=1, per_block=1)
    result = toolkit.evaluate(day, [8], distribution="constant", cost={"name": "overtime_fee", "fee": 60})
    assert result.estimate.cost.mean == 62


def test_three_lengths_come_close_to_the_papers_optimum():
    result = toolkit.solve(strategy="plateau", backend="exact")
    assert len(set(result.schedule.lengths[1:-1])) == 1
    assert result.estimate.cost.mean == pytest.approx(228.7958, rel=0.002)


@pytest.mark.parametrize(("wage", "doctors", "totals"), [(4, 2, (24, 8)), (30, 1, (50, 60))])
def test_a_second_doctor_pays_only_at_a_low_wage(wage, doctors, totals, tmp_path):
    # Two visits of 10 minutes in a day of 10. One doctor has 10 of waiting and 10 of overtime.
    day = {"problem": toolkit.Problem(1, 2, end=10), "distribution": "constant", "strategy": "equal"}
    toolkit.run({"task": "staffing", "teams": [1, 2], "wage": wage, **day}, tmp_path)
    staffing = toolkit.load(tmp_path).sections["staffing"]
    assert (staffing.doctors, staffing.totals) == (doctors, totals)
    assert f"The cheapest team has doctors={doctors}." in (tmp_path / "report.html").read_text()
