"""The user's own schedule and Optuna's samplers, as rivals in a comparison."""

from importlib.util import find_spec

import optuna
import pytest

import toolkit
from toolkit import Problem

COARSE = {"problem": Problem(4, 1, grid=5), "seed": 3, "replications": 300, "fresh_days": 9}


def searched(**options):
    return toolkit.solve(strategy={"name": "optuna", "trials": 40, **options}, **COARSE)


@pytest.mark.parametrize("times", [{"starts": [0, 15, 45]}, {"lengths": [15, 30, 20]}])
def test_a_given_schedule_is_scored_as_evaluate_scores_it(times):
    best, given = toolkit.compare(Problem(3, 2), ["greedy", {"name": "given", **times}], fresh_days=2000)
    alone = toolkit.evaluate(Problem(3, 2), fresh_days=2000, **times)
    assert (given.schedule, given.estimate) == (alone.schedule, alone.estimate)
    assert given.above_best.mean == pytest.approx(alone.estimate.cost.mean - best.estimate.cost.mean)


def test_it_may_give_each_patient_a_time_on_the_clock(cli):
    given = "strategies=[equal,{name:given,starts:['9:00','9:00','9:15','9:40']}]"
    runs = cli("task=compare problem.blocks=2 opens=9:00 fresh_days=9", given).saved["runs"]
    assert (runs[1]["label"], runs[1]["schedule"]["starts"]) == ("given", [0, 0, 15, 40])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "starts or lengths"),
        ("strategy.starts=[0,1] strategy.lengths=[1,1]", "not both"),
        ("strategy.starts=[0,5,9]", "one for each of the 2 blocks"),
        ("strategy.starts=[5,9]", "begin at 0"),
        ("strategy.starts=[0,9.5]", "problem.grid"),
        ("strategy.starts=[0,70] problem.end=60", "not before problem.end"),
        ("strategy.lengths=[20,20] problem.end=60", "add up to"),
    ],
)
def test_a_schedule_that_does_not_fit_is_refused(cli, line, words):
    cli(f"problem.blocks=2 strategy=given {line}").refused(words)


@pytest.mark.slow
@pytest.mark.parametrize(("sampler", "lengths"), [("tpe", (10, 15, 15, 10)), ("cmaes", (10, 15, 15, 10))])
def test_repeats_are_answered_from_memory_and_the_result_is_the_first_releases(tmp_path, sampler, lengths):
    url = f"sqlite:///{tmp_path}/trials.db"
    found = searched(sampler=sampler, storage=url)
    trials = optuna.load_study(study_name=None, storage=url).trials
    assert found.schedule.lengths == searched(sampler=sampler).schedule.lengths == lengths
    assert (
        found.search.evaluations
        == len({tuple(trial.user_attrs["lengths"]) for trial in trials})
        < len(trials)
        == 40
    )
    assert found.search.cost == min(trial.value for trial in trials)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["random", "qmc", optuna.samplers.TPESampler(seed=1, n_startup_trials=5)])
def test_a_sampler_repeats_itself_and_comes_near_the_optimum(sampler):
    first, again = (searched(sampler=sampler, trials=100) for _ in range(2))
    assert first.search.curve == again.search.curve
    assert first.search.cost < 1.15 * toolkit.solve(backend="numba", **COARSE).search.cost


def test_the_gp_sampler_runs_or_names_what_it_needs():
    if find_spec("torch"):
        assert searched(sampler="gp", trials=14).search.evaluations > 10
    else:
        with pytest.raises(toolkit.SettingError, match="pip install torch"):
            searched(sampler="gp")


@pytest.mark.slow
def test_each_search_adds_a_study_and_a_bad_storage_is_named(cli):
    line = "strategy=optuna strategy.trials=3 fresh_days=9"
    assert cli(f"{line} vary={{seed:[1,2]}} strategy.storage=sqlite:///trials.db").status == 0
    assert len(optuna.get_all_study_names("sqlite:///trials.db")) == 2
    cli(f"{line} strategy.storage=trials.db").refused("sqlite:///")
    cli(f"{line} strategy.storage=sqlite:///absent/trials.db").refused("strategy.storage", "cannot open")
