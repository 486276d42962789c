"""A study that is given more rows equals one that had them from the start."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import toolkit

QUICK = {"problem.blocks": 3, "replications": 30, "fresh_days": 50, "threads": 1}
GREEDY = {**QUICK, "strategy": "greedy"}
LINE = "strategy=greedy problem.blocks=3 replications=30 fresh_days=50"
STORED = Path(__file__).parents[3] / "compatibility"


def timeless(study):
    return [replace(run, search=run.search and replace(run.search, seconds=0)) for run in study]


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def seconds(study):
    """No search takes the very same time twice, so these show which runs were kept."""
    return {run.search.seconds for run in study if run.search}


GROWTHS = {
    "seeds": ({"vary": {"seed": [1, 3]}}, {"vary": {"seed": [3, 2, 1]}}),
    "order": (
        {"vary": {"seed": [1, 2], "cost.idle": [1, 5]}},
        {"vary": {"cost.idle": [1, 5], "seed": [1, 2]}},
    ),
    "setting": ({"vary": {"seed": [1, 2]}}, {"vary": {"cost.idle": [5, 1.0], "seed": [1, 2]}}),
    "one run": ({"seed": 2}, {"vary": {"seed": [1, 2]}}),
    "cost model": ({"vary": {"seed": [1, 2]}}, {"vary": {"seed": [1, 2], "cost": ["quadratic", "linear"]}}),
    "rows": (
        {"rows": [{"label": "a", "cost.idle": 2}, {"label": "b"}]},
        {"rows": [{"label": "renamed"}, {"problem.no_show": 0.1}, {"label": "a", "cost": {"idle": 2}}]},
    ),
    "a twin": (
        {"vary": {"distribution": [{"name": "gamma", "sd": 3}]}},
        {"vary": {"distribution": [{"name": "gamma", "sd": 5}, {"name": "gamma", "sd": 3}]}},
    ),
    "a reference": (
        {"cost.overtime": "${cost.idle}", "vary": {"cost.idle": [2]}},
        {"cost.overtime": "${cost.idle}", "vary": {"cost.idle": [4, 2]}},
    ),
    "a new winner": (
        {"task": "compare", "strategies": ["equal", "bailey"], "vary": {"seed": [1, 2]}},
        {"task": "compare", "strategies": ["greedy", "bailey", "equal"], "vary": {"seed": [1, 3, 2]}},
    ),
}


@pytest.mark.parametrize("name", GROWTHS)
def test_a_grown_study_equals_one_from_scratch(tmp_path, name):
    small, large = ({**(QUICK if "task" in each else GREEDY), **each} for each in GROWTHS[name])
    before = toolkit.run(small, tmp_path / "grown")
    steps = []
    grown = toolkit.run(large, tmp_path / "grown", on_step=lambda label, done, total: steps.append(done))
    fresh = toolkit.run(large, tmp_path / "fresh")
    assert steps == list(range(len(before), len(fresh)))
    assert seconds(before) <= seconds(grown)
    assert timeless(grown) == timeless(fresh) == timeless(toolkit.load(tmp_path / "grown"))
    files, expected = contents(tmp_path / "grown"), contents(tmp_path / "fresh")
    assert set(files) == set(expected)
    for file in (file for file in files if file.stem == "summary" or file.suffix == ".svg"):
        assert files[file] == expected[file]


def test_the_user_is_told_how_many_rows_were_reused(cli):
    cli(f"{LINE} vary={{seed:[1,2]}}", output="study")
    assert "Reused 2 of 3 rows." in cli(f"{LINE} vary={{seed:[1,2,3]}}", output="study").out
    assert "Already done" in cli(f"{LINE} vary={{seed:[1,2,3]}}", output="study").out


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("vary={seed:[1,2,3]} cost.idle=5", ["cost.idle differs: it was 1, and is now 5"]),
        ("vary={seed:[2,3]}", ["vary.seed differs: it was [1,2], and is now [2,3]", "lose 1 of", "'seed=1'"]),
        ("vary={seed:[1,2],cost.idle:[2,3]}", ["vary differs", "lose 2 of"]),
        ("vary={seed:[1,2]} rows=[{cost.idle:2}]", ["rows differs: it was [], and is now [{cost.idle:2}]"]),
        ("seed=1", ["lose 1 of", "'seed=2'"]),
    ],
)
def test_a_study_that_cannot_be_extended_says_why_and_loses_nothing(cli, change, words):
    folder = cli(f"{LINE} vary={{seed:[1,2]}}", output="study").folder
    before = contents(folder)
    cli(f"{LINE} {change}", output="study").refused(*words)
    assert contents(folder) == before


def test_a_value_that_gave_no_schedule_may_be_dropped(tmp_path):
    bailey = {**QUICK, "strategy": "bailey", "distribution.mean": 10}
    first = toolkit.run({**bailey, "vary": {"problem.end": [30, 90]}}, tmp_path)
    assert first[0].schedule is None
    assert toolkit.run({**bailey, "vary": {"problem.end": [90, 100]}}, tmp_path)[0].search == first[1].search


def test_a_study_that_is_stopped_at_any_row_while_it_grows_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("toolkit.study.output.journal.SAVE_SECONDS", 0)
    small, large = ({**QUICK, **each} for each in GROWTHS["a new winner"])
    before = toolkit.run(small, tmp_path / "study")
    copies = []

    def as_a_kill_would_leave_it(label, done, total):
        copies.append(shutil.copytree(tmp_path / "study", tmp_path / f"after {done}"))

    whole = toolkit.run(large, tmp_path / "study", on_step=as_a_kill_would_leave_it)
    assert [len(toolkit.load(copy)) for copy in copies] == [4, 5, 6, 7, 8]
    assert not (copies[1] / "summary.csv").exists()
    larger = {**large, "vary": {"seed": [4, 1, 3, 2]}}
    for copy, settings in zip(copies[:3], (large, large, larger), strict=True):
        left = toolkit.load(copy)
        resumed = toolkit.run(settings, copy)
        assert seconds(before) <= seconds(left) <= seconds(resumed)
        assert [run.above_best for run in resumed.runs[-9:]] == [run.above_best for run in whole]


@pytest.mark.parametrize("name", ["compare.json", "unfinished.json"])
def test_a_study_of_the_first_release_grows(tmp_path, name):
    shutil.copy(STORED / "format1" / name, tmp_path / "results.json")
    before = toolkit.load(tmp_path)
    settings = json.loads((tmp_path / "results.json").read_text())["config"]
    seeds = settings["vary"].get("seed", [settings["seed"]])
    settings["vary"] = {**settings["vary"], "seed": [77, *seeds]}
    grown = toolkit.run(settings, tmp_path)
    assert grown.complete and seconds(before) < seconds(grown)
    assert {run.sampling for run in grown if run.schedule} == {"classic"}


@pytest.mark.slow
def test_the_jobs_of_a_sweep_grow(cli):
    line = f"-m {LINE} cost.idle=1,5 threads=1"
    before = toolkit.load(cli(f"{line} vary={{seed:[2]}}", output="sweep").folder)
    grown = toolkit.load(cli(f"{line} vary={{seed:[1,2]}}", output="sweep").folder)
    assert seconds(before) < seconds(grown)
    assert timeless(grown) == timeless(toolkit.load(cli(f"{line} vary={{seed:[1,2]}}").folder))
