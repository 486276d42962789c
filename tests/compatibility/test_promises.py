"""Released programs keep working, and stored files keep opening. Never edit a file under format1/."""

import json
import shutil
from pathlib import Path

import pytest

import toolkit
from tests.compatibility.interface import interface, recorded
from toolkit.report.files import write_files
from toolkit.study.results_file import Writer

STORED = Path(__file__).with_name("format1")
STUDY = "strategy=greedy vary={cost.idle:[1,5,9]} problem.blocks=3 replications=200 fresh_days=200"


def test_nothing_released_has_changed_and_everything_public_is_recorded():
    now = interface()
    assert sorted(recorded() - now) == [], "This breaks programs written against a release."
    assert sorted(now - recorded()) == [], "Record these: python -m tests.compatibility.interface"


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
    Writer(tmp_path).save(study)
    assert_holds(
        *(json.loads(file.read_text()) for file in (tmp_path / "results.json", STORED / f"{name}.json"))
    )
    assert "report.html" in write_files(study, tmp_path)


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
