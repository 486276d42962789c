"""Each command still gives its recorded answer. `answers/record.py` says how to add one."""

import json

import pytest

from tests.compatibility.answers.commands import COMMANDS
from tests.compatibility.answers.comparing import differences
from tests.compatibility.answers.record import record
from tests.compatibility.answers.running import RECORDED, answer_of


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_the_answer_is_unchanged(name, tmp_path, monkeypatch):
    for variable in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(variable, raising=False)
    recorded = json.loads((RECORDED / f"{name}.json").read_text(encoding="utf-8"))
    found = answer_of(COMMANDS[name], tmp_path)
    if name == "plugins":
        # Other plugins may be installed, and their lines come between the recorded ones.
        lines = iter(found["stdout"])
        found["stdout"] = [line for line in recorded["stdout"] if line in lines]
    changes = list(differences(recorded, found))
    if changes:
        pytest.fail("\n".join([*changes[:10], f"{len(changes)} in all.", *found["stderr"]]), pytrace=False)


def test_every_recorded_answer_has_its_command():
    assert {path.stem for path in RECORDED.glob("*.json")} == set(COMMANDS)


def test_a_recorded_answer_is_not_overwritten():
    with pytest.raises(SystemExit, match="already recorded"):
        record(["defaults"])


def test_additions_and_rounding_are_allowed():
    recorded = {"cost": 1.0, "results.csv": {"header": ["cost"]}, "stdout": ["Cost 1.25"]}
    found = {"cost": 1 + 1e-9, "new": 1, "results.csv": {"header": ["cost", "new"]}, "stdout": ["Cost 1.24"]}
    assert not list(differences(recorded, found))


@pytest.mark.parametrize("runs", [[{"cost": 1.00001}], [{"cost": None}], [{}], []])
def test_a_change_is_named_by_its_path(runs):
    (change,) = differences({"runs": [{"cost": 1.0}]}, {"runs": runs})
    assert change.startswith("answer/runs[0]")
