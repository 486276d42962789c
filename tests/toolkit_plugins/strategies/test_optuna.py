"""Optuna's samplers, their options, their batches and the box that they search."""

import csv
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import optuna
import pytest

import toolkit
from toolkit import PatientType, Problem
from toolkit.search.objective import Objective
from toolkit_plugins.strategies.optimal.strategy import Optimal
from toolkit_plugins.strategies.optuna_search.box import longest_lengths

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")

COARSE = {"problem": Problem(4, 1, grid=5), "seed": 3, "replications": 300, "fresh_days": 9}


def searched(**options):
    return toolkit.solve(strategy={"name": "optuna", "trials": 40, **options}, **COARSE)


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


def trials_of(tmp_path, name, **options):
    url = f"sqlite:///{tmp_path}/{name}.db"
    toolkit.solve(Problem(3, 1), strategy={"name": "optuna", "storage": url, **options}, fresh_days=9)
    return optuna.load_study(study_name=None, storage=url).trials


@pytest.fixture
def batches(monkeypatch):
    """The size of each batch that a strategy has had scored."""
    sizes = []
    score = Objective.__call__

    def counting(objective, lengths, **keywords):
        if np.ndim(lengths) == 2:
            sizes.append(len(lengths))
        return score(objective, lengths, **keywords)

    monkeypatch.setattr(Objective, "__call__", counting)
    return sizes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sampler", "options", "largest"),
    [
        ("random", {}, 39),
        ("qmc", {}, 39),
        ("cmaes", {}, 6),
        ("cmaes", {"popsize": 10, "n_startup_trials": 3}, 9),
        ("nsgaii", {"population_size": 8}, 8),
        ("nsgaiii", {"population_size": 8}, 8),
        ("grid", {}, 26),
    ],
)
def test_batches_hold_the_trials_that_would_come_one_by_one(batches, sampler, options, largest):
    strategy = {"name": "optuna", "sampler": sampler, "sampler_options": options, "trials": 40}
    day = {"problem": Problem(3, 1, grid=0), "replications": 50, "fresh_days": 9}
    single = toolkit.solve(strategy={**strategy, "batch": 1}, **day)
    assert set(batches) == {1}
    together = toolkit.solve(strategy=strategy, **day)
    assert max(batches) == largest
    assert together.schedule == single.schedule
    assert together.search.curve == single.search.curve
    assert together.search.evaluations == single.search.evaluations


@pytest.mark.slow
def test_tpe_learns_from_each_trial_unless_a_batch_is_given(batches):
    day = {"problem": Problem(3, 1, grid=0), "replications": 50, "fresh_days": 9}
    toolkit.solve(strategy={"name": "optuna", "trials": 12}, **day)
    toolkit.solve(strategy={"name": "optuna", "trials": 12, "batch": 5}, **day)
    assert batches == [1] * 12 + [5, 5, 2]


@pytest.mark.slow
@pytest.mark.parametrize("make", [optuna.samplers.NSGAIISampler, optuna.samplers.NSGAIIISampler])
def test_a_genetic_sampler_object_starts_afresh_in_each_search(make):
    sampler = make(population_size=8, seed=1)
    wrapped = optuna.samplers.PartialFixedSampler({"block 0": 10.0}, sampler)
    first, again = (searched(sampler=sampler) for _ in range(2))
    assert first.search.curve == again.search.curve
    assert searched(sampler=wrapped).schedule.lengths[0] == 10
    study = toolkit.run({**COARSE, "strategy": {"name": "optuna", "sampler": sampler, "trials": 40}})
    assert study[0].schedule == first.schedule


@pytest.mark.slow
@pytest.mark.parametrize("as_object", [True, False])
def test_a_grid_is_searched_whole_and_then_stops(tmp_path, as_object):
    space = {"block 0": [5, 10, 15], "block 1": [10, 15], "block 2": [5, 10]}
    options = {"sampler": "grid", "sampler_options": {"search_space": space}}
    if as_object:
        options = {"sampler": optuna.samplers.GridSampler(space, seed=0)}
    trials = trials_of(tmp_path, "grid", **options)
    assert len({tuple(trial.user_attrs["lengths"]) for trial in trials}) == len(trials) == 12
    assert {trial.state for trial in trials} == {optuna.trial.TrialState.COMPLETE}


@pytest.mark.slow
def test_options_reach_the_sampler(tmp_path):
    ours = trials_of(tmp_path, "ours", sampler="random", sampler_options={"seed": 5}, trials=4)
    theirs = trials_of(tmp_path, "theirs", sampler=optuna.samplers.RandomSampler(seed=5), trials=4)
    assert [trial.params for trial in ours] == [trial.params for trial in theirs]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("strategy.sampler=cmaes strategy.sampler_options.popsiz=9", ["CmaEsSampler", "popsize", "lr_adapt"]),
        ("strategy.sampler_options={popsize:9}", ["TPESampler", "n_startup_trials"]),
        ("strategy.sampler_options=9", ["strategy.sampler_options", "keywords"]),
        ("strategy.sampler=cmaes strategy.sampler_options.popsize=many", ["popsize", "number"]),
        ("strategy.sampler_options.multivariate=flase", ["sampler_options.multivariate", "true"]),
        ("strategy.sampler=qmc strategy.sampler_options.qmc_type=odd", ["sampler_options", "QMCSampler"]),
        ("strategy.sampler=nsgaii strategy.sampler_options.population_size=1", ["population_size", "2"]),
        ("strategy.sampler=grid strategy.sampler_options.search_space={a:[1]}", ["block 0, block 1"]),
        ("strategy.sampler=grid problem.blocks=30", ["too many points"]),
        ("strategy.batch=0", ["strategy.batch"]),
    ],
)
def test_bad_options_are_refused_by_name(cli, line, words):
    cli(f"strategy=optuna strategy.trials=9 fresh_days=9 {line}").refused(*words)


@pytest.mark.slow
def test_options_tell_the_rows_of_a_study_apart(cli):
    line = "strategy.trials=9 problem.blocks=3 fresh_days=9"
    varied = cli(
        f"strategy=optuna strategy.sampler=cmaes {line} vary={{strategy.sampler_options.popsize:[4,6]}}"
    )
    assert [run["varied"] for run in varied.saved["runs"]] == [
        {"strategy.sampler_options.popsize": size} for size in (4, 6)
    ]
    members = [{"name": "optuna", "trials": 3, "sampler_options": given} for given in ({}, {"seed": 4})]
    runs = toolkit.compare(Problem(3, 1), members, fresh_days=9)
    assert [run.label for run in runs] == ["optuna", "optuna seed=4"]


def test_a_sampler_object_takes_no_options():
    with pytest.raises(toolkit.SettingError, match="object already"):
        searched(sampler=optuna.samplers.RandomSampler(), sampler_options={"seed": 1})


def box_and_optimum(**settings):
    boxes = []

    @dataclass(frozen=True)
    class Looking(Optimal):
        def search(self, objective):
            boxes.append(longest_lengths(objective))
            return super().search(objective)

    found = toolkit.solve(strategy=Looking(effort=0.3, proof_effort=0), fresh_days=2, **settings)
    return boxes[0], np.array(found.schedule.lengths)


@pytest.mark.slow
def test_the_box_holds_every_optimum_of_the_papers_tables():
    path = Path(__file__).parents[2] / "reference" / "paper_optima.csv"
    for row in csv.DictReader(path.read_text().splitlines()):
        cost = {name: float(row[f"unit_{name}"]) for name in ("waiting", "idle", "overtime")}
        problem = Problem(8, int(row["per_block"]))
        box, _ = box_and_optimum(problem=problem, cost=cost, backend="numba", replications=10)
        assert (np.array(row["optimal_lengths"].split(), dtype=float) <= box).all(), row


def random_day(seed):
    rng = np.random.default_rng(seed)
    blocks = int(rng.integers(2, 12))
    per_block = int(rng.choice([1, 1, 2, 3]))
    features = [
        {"no_show": 0.4},
        {"pace": [2, 0.5]},
        {"min_gap": 40},
        {"breaks": [(30, 90)]},
        {"doctors": 3},
        {"lateness": {"name": "normal", "mean": 10, "sd": 10}},
        {"doctor_lateness": 30},
        {},
    ][seed % 8]
    settings = {"distribution": {"name": "lognormal", "mean": 10, "cv": float(rng.choice([0.15, 0.5, 1.5]))}}
    if seed % 3 == 0:
        sequence = ["short"] * (blocks * per_block)
        sequence[rng.integers(len(sequence))] = "long"
        short = PatientType("short", len(sequence) - 1, {"name": "gamma", "mean": 8, "cv": 0.25})
        long = PatientType("long", 1, {"name": "gamma", "mean": 60, "cv": 0.2})
        features = {**features, "types": [short, long], "sequence": sequence}
        settings = {}
    cost = {name: float(rng.choice([1, 10, 100])) for name in ("waiting", "idle", "overtime")}
    return {"problem": Problem(blocks, per_block, **features), "cost": cost, **settings}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
@pytest.mark.parametrize("seed", range(24))
def test_the_box_holds_the_optimum_of_a_random_day(seed):
    box, best = box_and_optimum(backend="numba", replications=1000, **random_day(seed))
    assert (best <= box).all()


@pytest.mark.slow
def test_cmaes_comes_near_the_optimum_after_a_long_visit():
    short = PatientType("short", 7, {"name": "gamma", "mean": 8, "sd": 2})
    long = PatientType("long", 1, {"name": "gamma", "mean": 60, "sd": 10})
    problem = Problem(types=[short, long], sequence=["short"] * 3 + ["long"] + ["short"] * 4)
    best, found = toolkit.compare(
        problem, ["optimal", {"name": "optuna", "sampler": "cmaes"}], backend="exact"
    )
    assert found.estimate.cost.mean < 1.01 * best.estimate.cost.mean
