"""Released programs keep working, and stored files keep opening. Never edit a stored file."""

import copy
import csv
import json
import pickle
import shutil
from pathlib import Path

import pytest
import yaml

import toolkit
from tests.compatibility.interface import broken, interface, recorded
from tests.support import ROOT
from toolkit.config.layers import default_layer

STORED = Path(__file__).with_name("format1")
SINCE = Path(__file__).with_name("version1.1")
STUDY = "strategy=greedy vary={cost.idle:[1,5,9]} problem.blocks=3 replications=200 fresh_days=200"


def test_nothing_released_has_changed_and_everything_public_is_recorded():
    now = interface()
    assert broken(recorded(), now) == [], "This breaks programs written against a release."
    assert sorted(now - recorded()) == [], "Record these: python -m tests.compatibility.interface"


def test_a_parameter_may_gain_a_default_but_not_lose_one():
    strict = {"f(0 a)", "f(1 b)", "f requires 2"}
    lenient = {"f(0 a)", "f(1 b=None)", "f requires 1"}
    assert broken(strict, lenient) == []
    assert broken(lenient, strict) == ["f requires 1", "f(1 b=None)"]
    assert broken(strict, {"f(0 a)", "f(1 c=None)", "f requires 1"}) == ["f(1 b)"]


def assert_holds(new, old):
    """All that the old file had, in the same place."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


@pytest.mark.parametrize("name", ["compare", "plan", "unfinished"])
def test_a_format_1_file_opens_whole(tmp_path, name):
    study = toolkit.load(STORED / f"{name}.json")
    study.save(tmp_path)
    assert_holds(
        *(json.loads(file.read_text()) for file in (tmp_path / "results.json", STORED / f"{name}.json"))
    )
    assert (tmp_path / "report.html").exists()


def test_a_format_1_file_runs_again_to_the_same_schedules(cli):
    again = toolkit.load(cli("", f"rerun={STORED / 'compare.json'}").folder)
    for new, old in zip(again, toolkit.load(STORED / "compare.json"), strict=True):
        assert (new.status, new.schedule) == (old.status, old.schedule)
        assert old.estimate is None or new.estimate.cost.mean == pytest.approx(
            old.estimate.cost.mean, rel=1e-9
        )


def test_an_unfinished_format_1_study_resumes(cli, tmp_path):
    (tmp_path / "study").mkdir()
    shutil.copy(STORED / "unfinished.json", tmp_path / "study/results.json")
    resumed, unbroken = (toolkit.load(cli(STUDY, output=name).folder) for name in ("study", "unbroken"))
    assert resumed.complete and resumed[0] == toolkit.load(STORED / "unfinished.json")[0]
    assert [run.schedule for run in resumed] == [run.schedule for run in unbroken]


def test_a_stored_problem_file_gives_the_plans_schedule(cli):
    again = cli("replications=200 fresh_days=200", f"problem_file={STORED / 'problem.yaml'}")
    assert toolkit.load(again.folder)[0].schedule == toolkit.load(STORED / "plan.json")[0].schedule


def test_a_format_1_sweep_opens_whole():
    study = toolkit.load(STORED / "sweep")
    with (STORED / "sweep/results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [run.status for run in study] == [row["status"].replace("failed", "unfinished") for row in rows]
    for run, row in zip(study, rows, strict=True):
        if row["cost"]:
            assert (run.estimate.cost.mean, run.varied["cost.idle"]) == (
                float(row["cost"]),
                int(row["cost.idle"]),
            )
            assert run.varied["strategy"] == run.strategy


def test_a_format_1_sweep_resumes(cli, tmp_path):
    shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    line = "--multirun strategy=greedy,{name:ho_lau,pivot:2} cost.idle=1,-2,5,7 problem.blocks=3"
    assert (
        "4 of 8 jobs were done already" in cli(f"{line} replications=200 fresh_days=200", output="sweep").out
    )


@pytest.mark.slow
def test_a_format_1_plan_runs_again_with_the_parts_that_it_left_to_the_log():
    stored = toolkit.load(STORED / "plan.json")
    assert stored.config["problem"]["no_show"] == stored.config["distribution"]["name"] == "fitted"
    again = toolkit.run({"rerun": STORED / "plan.json", "log.path": ROOT / "conf/data/synthetic_visits.csv"})
    assert again[0].schedule == stored[0].schedule
    newer = default_layer()["problem"]  # A key that came later has its default.
    assert again.fit.settings == {**stored.fit.settings, "problem": newer | stored.fit.settings["problem"]}


def test_the_parts_of_a_plan_are_still_dictionaries():
    saved, study = json.loads((STORED / "plan.json").read_text()), toolkit.load(STORED / "plan.json")
    for name in ("fit", "backtest", "trade_off"):
        part = getattr(study, name)
        assert isinstance(part, dict) and part == saved[name] == json.loads(json.dumps(part))
        assert copy.deepcopy(part) == pickle.loads(pickle.dumps(part)) == dict(part)
        assert yaml.safe_load(yaml.safe_dump(dict(part))) == part
    assert study.backtest["saving_on_equal"]["mean"] == study.backtest.saving_on_equal.mean
    assert "saving_on_present" not in study.backtest and study.backtest.saving_on_present is None
    assert toolkit.Study(fit=saved["fit"]).fit.rows_used == saved["fit"]["rows_used"]


@pytest.mark.parametrize("name", ["week", "unfinished_week", "plan", "replan"])
def test_a_file_of_version_1_1_opens_whole(tmp_path, name):
    toolkit.load(SINCE / f"{name}.json").save(tmp_path)
    assert_holds(
        *(json.loads(file.read_text()) for file in (tmp_path / "results.json", SINCE / f"{name}.json"))
    )
    assert (tmp_path / "report.html").exists() and (tmp_path / "template.csv").exists()


@pytest.mark.parametrize("name", ["week", "unsure_plan", "paper", "scored_under"])
def test_a_file_of_version_1_2_opens_whole(tmp_path, name):
    stored = Path(__file__).with_name("version1.2") / f"{name}.json"
    toolkit.load(stored).save(tmp_path)
    assert_holds(*(json.loads(file.read_text()) for file in (tmp_path / "results.json", stored)))
    assert (tmp_path / "report.html").exists()


@pytest.mark.slow
def test_an_unfinished_week_of_version_1_1_resumes(cli, tmp_path):
    log = shutil.copy(SINCE / "visits.csv", tmp_path)
    (tmp_path / "week").mkdir()
    stored = (SINCE / "unfinished_week.json").read_text().replace('"/visits.csv"', json.dumps(str(log)))
    (tmp_path / "week/results.json").write_text(stored)
    resumed = toolkit.load(
        cli("task=week log.path=visits.csv replications=200 fresh_days=200", output="week").folder
    )
    assert (
        resumed.complete
        and len(resumed) == 2
        and resumed[0] == toolkit.load(SINCE / "unfinished_week.json")[0]
    )


def test_a_settings_file_of_the_web_page_gives_its_template(cli):
    run = cli("", f"problem_file={SINCE / 'settings.yaml'}").run
    stored = toolkit.load(SINCE / "week.json")[0]
    assert run["schedule"]["starts"] == list(stored.schedule.starts)
    assert run["estimate"]["waiting"]["mean"] == pytest.approx(stored.estimate.waiting.mean)


def test_a_finished_plan_of_the_first_release_is_still_done(cli, tmp_path):
    log = shutil.copy(ROOT / "conf/data/synthetic_visits.csv", tmp_path)
    (tmp_path / "plan").mkdir()
    stored = (STORED / "plan.json").read_text().replace('"synthetic_visits.csv"', json.dumps(str(log)))
    (tmp_path / "plan/results.json").write_text(stored)
    line = f"+experiment=sample_plan log.path={log} problem.grid=15 replications=200 fresh_days=200"
    assert "Already done" in cli(line, output="plan").out
