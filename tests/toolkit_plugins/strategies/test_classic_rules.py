import pytest

import toolkit
from tests.support import linear

GAMMA = {"name": "gamma", "mean": 10, "sd": 8}
pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")


def schedule(strategy, problem, **settings):
    settings = {"distribution": GAMMA, "replications": 500, "fresh_days": 2, **settings}
    return toolkit.solve(problem, strategy=strategy, **settings).schedule


@pytest.mark.parametrize(
    ("rule", "starts", "patients", "end"),
    [
        ("equal", (0, 30, 40), (3, 1, 3), 70),
        ("bailey", (0, 10, 20, 30, 40, 50, 60), (1,) * 7, 70),
        ("bailey_welch", (0, 10, 20, 30, 40, 50), (2, 1, 1, 1, 1, 1), 60),
        ("white_pike", (0, 30, 60), (3, 3, 1), 90),
        ({"name": "white_pike", "size": 4}, (0, 40), (4, 3), 80),
        ("soriano", (0, 20, 40, 60), (2, 2, 2, 1), 80),
        # -4.8, 6.4, 17.6, 28.8, 40, 52.4, 64.8, and the day closes at 77.2.
        ("ho_lau", (0, 6, 18, 29, 40, 52, 65), (1,) * 7, 77),
    ],
    ids=str,
)
def test_each_rule_books_the_times_worked_by_hand(rule, starts, patients, end):
    found = schedule(rule, toolkit.Problem(3, (3, 1, 3)))
    assert (found.starts, found.patients, found.end) == (starts, patients, end)


def test_equal_spreads_the_blocks_over_a_fixed_day_and_its_grid():
    assert schedule("equal", toolkit.Problem(3, 1, end=100, grid=5)).starts == (0, 35, 65)


def test_the_mean_is_pooled_over_types_and_divided_by_the_doctors():
    types = [
        toolkit.PatientType("long", 1, {"name": "constant", "mean": 34}),
        toolkit.PatientType("short", 3),
    ]
    assert schedule("bailey", toolkit.Problem(4, 1, doctors=2, types=types)).starts == (0, 8, 16, 24)


def test_a_start_inside_a_break_moves_to_its_end():
    assert schedule("bailey", toolkit.Problem(4, 1, breaks=[(15, 25)])).starts == (0, 10, 25, 30)


@pytest.mark.slow
def test_a_rule_that_overruns_the_day_is_refused_alone_and_listed_in_a_comparison(cli):
    cli("strategy=bailey problem.end=100").refused("past the end", "150")
    outcome = cli("task=compare strategies=[bailey,equal] problem.end=100")
    assert outcome.status == 0 and "not applicable" in outcome.out
    assert [run["status"] for run in outcome.saved["runs"]] == ["not_applicable", "finished"]


def test_sequential_fills_a_steady_day_and_stops_when_one_more_would_cost():
    problem = toolkit.Problem(end=40, grid=10, book_between=(1, 9))
    assert schedule("sequential", problem, distribution="constant").starts == (0, 10, 20, 30)
    assert len(schedule("sequential", problem, distribution="constant", cost=linear(revenue=25)).starts) == 5


@pytest.mark.parametrize("sampler", ["tpe", "cmaes"])
def test_optuna_keeps_to_its_trials_and_comes_near_the_optimum(sampler):
    problem = toolkit.Problem(3, 2)
    strategy = {"name": "optuna", "sampler": sampler, "trials": 120}
    ours, best = toolkit.compare(problem, [strategy, "optimal"], backend="exact", fresh_days=2)
    assert 60 < ours.search.evaluations <= 120
    assert ours.estimate.cost.mean == pytest.approx(best.estimate.cost.mean, rel=0.01)


@pytest.mark.parametrize(("pace", "starts"), [(2, (0, 30, 60)), (0.5, (0, 15, 30))])
def test_a_doctors_pace_does_not_stretch_the_turnover(pace, starts):
    day = toolkit.Problem(3, 1, turnover=10, doctor_pace=[pace])
    result = toolkit.solve(day, strategy="bailey", distribution="constant", backend="numpy", fresh_days=2)
    assert result.schedule.starts == starts
