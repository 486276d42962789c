"""Strategy `optimal` on a long day of like blocks."""

import pytest

import toolkit
from toolkit import Problem
from toolkit.plugin import Timetable
from toolkit_plugins.strategies.optimal.long_day import like_blocks

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
LOGNORMAL = {"name": "lognormal", "mean": 10, "sd": 6}


def solve(problem, **settings):
    return toolkit.solve(problem, fresh_days=2, **settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "distribution", "cost"),
    [
        (Problem(200, 2), "exponential", 6055.156),
        (Problem(15_000, 2, no_show=0.1), LOGNORMAL, 303_610.86),
        (Problem(2_000, 2, end=50_700), "exponential", 85_705.17),
    ],
)
def test_it_reaches_the_costs_that_another_implementation_found(problem, distribution, cost):
    result = solve(problem, distribution=distribution)
    assert (result.backend, result.estimate.method) == ("exact", "exact")
    assert result.estimate.cost.mean == pytest.approx(cost, rel=1e-6)
    assert result.search.gap_bound < 5e-4 * cost


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (Problem(12, 1, grid=5), {"distribution": LOGNORMAL}),
        (Problem(12, 2, end=302.5, grid=5, no_show=0.1), {}),
        (Problem(12, 1, end=150, idle_until="last_patient", no_show=0.3), {"distribution": "gamma"}),
        (Problem(12, 1, end=900, idle_until="last_patient"), {"distribution": "uniform"}),
        (Problem(12, 3), {"distribution": [2, 9, 9, 31], "cost": {"idle": 3, "overtime": 8}}),
        (Problem(12, 2, grid=0, end=290), {"distribution": LOGNORMAL}),
    ],
)
def test_on_a_short_day_the_method_comes_near_the_proved_optimum(monkeypatch, problem, settings):
    proved = solve(problem, backend="exact", **settings)
    assert proved.search.proved_optimal
    monkeypatch.setattr(like_blocks, "SHORT_DAY", 0)
    found = solve(problem, backend="exact", **settings)
    assert found.search.evaluations == 2
    assert found.estimate.cost.mean == pytest.approx(proved.estimate.cost.mean, rel=1e-4)


@pytest.mark.slow
def test_spare_time_after_the_last_patient_changes_nothing():
    settings = {"distribution": "exponential", "cost": {"idle": 0.3, "overtime": 0}}
    roomy = solve(Problem(130, 1, grid=5, idle_until="last_patient", end=9000), **settings)
    endless = solve(Problem(130, 1, grid=5, idle_until="last_patient"), **settings)
    assert roomy.estimate.cost.mean == pytest.approx(endless.estimate.cost.mean, rel=1e-4)
    assert roomy.search.gap_bound < 2 * endless.search.gap_bound


def test_constant_visits_are_booked_back_to_back():
    result = solve(Problem(300, 1, grid=0.01), distribution={"name": "constant", "mean": 10.37})
    assert set(result.schedule.lengths) == {10.37}
    assert result.estimate.cost.mean == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
def test_the_schedule_fits_an_end_between_two_times_of_the_grid():
    problem = Problem(300, 1, end=4803.25, grid=5)
    schedule = solve(problem, distribution="gamma").schedule
    assert Timetable(problem).misfit(schedule) is None
    assert set(schedule.lengths[40:-40]) == {15, 20}


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (Problem(130, 1, end=1200), {}),
        (Problem(130, 1, grid=0), {"distribution": [2, 9, 9, 20]}),
        (Problem(130, 1, min_gap=12), {}),
        (Problem(130, 1, pace=[1.1, 0.9]), {}),
        (Problem(130, [1, 2] * 65), {}),
        (Problem(130, 1), {"backend": "numpy"}),
        (Problem(130, 1), {"cost": {"waiting": 0}}),
    ],
)
def test_any_other_long_day_is_searched_on_simulated_days(problem, settings):
    result = solve(problem, strategy={"name": "optimal", "effort": 0.002}, replications=16, **settings)
    assert (result.status, result.estimate.method) == ("finished", "simulated")


def test_a_count_of_schedules_that_is_none_is_the_strategys_fault():
    class Vague:
        def schedules_to_score(self, scenario, weights):
            return "few"

        def search(self, objective):
            return objective.schedule(objective.block_work)

    with pytest.raises(toolkit.PluginError, match="returned 'few' from schedules_to_score"):
        solve(Problem(), strategy=Vague())
