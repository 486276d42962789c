"""A model, stages, rooms, the doctors' own settings and price lists mean the same by every way in."""

import json
import shutil
from dataclasses import replace

import pytest

import toolkit
from tests.leaving import LEAVING_FILE, Leaving
from tests.support import ROOT
from toolkit import PatientType, Problem, Stage

# Visits of 10 minutes at 0, 5 and 10. The waits are 0, 5 and 10, and the day ends on time at 30.
DAY = Problem(3, 1, end=30)
COMMON = {"task": "evaluate", "distribution": {"name": "constant", "mean": 10}, "fresh_days": 4}
COMMON |= {"problem.blocks": 3, "problem.per_block": 1, "problem.end": 30, "schedule.starts": [0, 5, 10]}
NURSE = [{"name": "nurse", "service": {"name": "constant", "mean": 4}}]
TYPES = {
    "problem.types": [{"name": "a", "count": 2}, {"name": "b", "count": 1}],
    "problem.sequence": list("aab"),
}
#: A setting, its value, what else it needs, and the day's waiting + idle time + overtime, worked by hand.
CASES = [
    ("problem.stages", NURSE, {}, 15 + 4 + 4),
    ("problem.rooms", 1, {"problem.stages": NURSE}, (9 + 18) + 12 + 12),
    ("problem.doctor_pace", [1.5], {}, (10 + 20) + 0 + 15),
    ("problem.doctor_lateness", 3, {}, (3 + 8 + 13) + 0 + 3),
    ("problem.doctor_lateness", {"name": "constant", "mean": 2}, {}, (2 + 7 + 12) + 0 + 2),
    ("problem.turnover", 2, {}, (7 + 14) + 0 + 6),
    ("problem.last_start", 40, {"schedule.starts": [0, 5, 35]}, 5 + 15 + 15),
    ("cost.waiting_by_patient", [1, 2, 3], {}, 2 * 5 + 3 * 10),
    ("cost.waiting_by_type", {"b": 4}, TYPES, 5 + 4 * 10),
    ("cost.waiting_by_type.b", 4, TYPES, 5 + 4 * 10),
    ("model", "leaving", {}, (5 + 5) + 10 + 0),
    ("model.patience", 7, {"model": "leaving"}, (5 + 7) + 10 + 0),
    ("cost.extra", {"left": 50}, {"model": "leaving"}, 20 + 50),
    ("cost.extra.left", 50, {"model": "leaving"}, 20 + 50),
]


def typed(settings):
    """As on the command line, which has no quotes."""
    texts = {
        key: json.dumps(value, separators=(",", ":")).replace('"', "") for key, value in settings.items()
    }
    return [f"{key}={text}" for key, text in texts.items()]


@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
@pytest.mark.parametrize(("key", "value", "needed", "cost"), CASES, ids=[case[0] for case in CASES])
def test_every_way_in_gives_the_day_worked_by_hand(cli, tmp_path, key, value, needed, cost):
    (tmp_path / "leaving.py").write_text(LEAVING_FILE)
    rest = COMMON | needed | {"plugin_files": ["leaving.py"]}
    whole = rest | {key: value}
    (tmp_path / "day.yaml").write_text(json.dumps(whole))
    stored = cli("", *typed(whole), output="typed")
    studies = {
        "typed": toolkit.load(stored.folder),
        "file": toolkit.run({"problem_file": "day.yaml"}),
        "rerun": toolkit.run({"rerun": "typed/results.json"}),
        "vary": toolkit.run(rest | {"vary": {key: [value]}}),
        "rows": toolkit.run(rest | {"rows": [{"label": "own", key: value}]}),
        "sweep": toolkit.load(cli("--multirun seed=1,2", *typed(whole)).folder),
    }
    studies["config"] = toolkit.run(studies["vary"].config)
    for way, study in studies.items():
        assert study[0].estimate.cost.mean == pytest.approx(cost), way
    assert studies["typed"][0] == studies["file"][0]
    assert "Already done" in cli("", *typed(whole), output="typed").out


def test_the_librarys_objects_are_saved_as_settings(tmp_path):
    nurse = Stage("nurse", service={"name": "constant", "mean": 4})
    types = [PatientType("a", 2), PatientType("b", 1)]
    day = replace(DAY, stages=[nurse], rooms=1, turnover=1, types=types, sequence=list("aab"))
    given = {"name": "given", "starts": [0, 5, 10]}
    settings = {"distribution": COMMON["distribution"], "fresh_days": 4, "replications": 4}
    with pytest.warns(toolkit.ToolkitWarning, match="overloaded"):
        study = toolkit.compare(day, [given], cost={"waiting_by_type": {"b": 4}}, **settings)
        study.save(tmp_path)
        again = toolkit.run({"rerun": tmp_path / "results.json"})
    # The turnover passes while the nurse has the next patient.
    assert study[0].estimate.cost.mean == pytest.approx((9 + 4 * 18) + 10 + 13)
    assert toolkit.load(tmp_path) == study and again[0].estimate == study[0].estimate


@pytest.mark.parametrize(
    ("prices", "is_unused"),
    [
        ("cost.waiting_by_patient=[1,2,3]", True),
        ("cost.waiting_by_type={a:2,b:3}", True),
        ("cost.waiting_by_type={a:2}", False),
        ("cost.waiting_by_type={a:2,b:3} problem.walk_ins_per_hour=1", False),
    ],
)
def test_a_price_of_waiting_that_nobody_has_gets_a_warning(cli, prices, is_unused):
    outcome = cli(f"cost.waiting=5 {prices}", *typed(COMMON | TYPES))
    assert outcome.status == 0 and ("cost.waiting has no effect" in outcome.err) == is_unused


def test_a_model_that_counts_no_patients_is_saved_and_opened(tmp_path):
    found = toolkit.evaluate(
        DAY, [5, 5, 20], model=Leaving(), distribution=COMMON["distribution"], fresh_days=4
    )
    toolkit.Study((found,)).save(tmp_path)
    assert found.estimate.seen is None and toolkit.load(tmp_path)[0] == found


@pytest.mark.parametrize(
    "setting",
    [
        "problem.turnover=1",
        "problem.rooms=1",
        "cost.waiting_by_patient=[1,2,3]",
        "score_under.cost.idle=2",
        "model=leaving",
    ],
)
def test_an_older_study_is_not_resumed_under_a_setting_that_it_did_not_know(cli, tmp_path, setting):
    (tmp_path / "leaving.py").write_text(LEAVING_FILE)
    line = "task=evaluate problem.blocks=3 problem.per_block=1 schedule.lengths=[9,9,9] fresh_days=4"
    line += " plugin_files=[leaving.py]"
    saved = cli(line, output="old").saved
    released = json.loads((ROOT / "tests/compatibility/version1.1/plan.json").read_text())["config"]
    config = {key: value for key, value in saved["config"].items() if key in released}
    for section in ("problem", "cost"):
        config[section] = {key: value for key, value in config[section].items() if key in released[section]}
    assert not {"model", "score_under"} & set(config) and "turnover" not in config["problem"]
    (tmp_path / "old/results.json").write_text(json.dumps(saved | {"config": config}))
    shutil.copytree(tmp_path / "old", tmp_path / "same")

    cli(f"{line} {setting}", output="old").refused("holds the results of a different run")
    assert "Already done" in cli(line, output="same").out
