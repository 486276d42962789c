"""A range is the list that plain Python makes of it, whatever is then done to it and wherever it stands."""

import json
import random

import pytest

import toolkit
from toolkit.cli.values import values_of

QUICK = "strategy=equal replications=20 fresh_days=20 backend=numpy"
BACKWARDS = "sort(range(1,6,2),reverse=true)"
WRAPPERS = {
    "sort({})": sorted,
    "sort(sweep={},reverse=true)": lambda values: sorted(values, reverse=True),
    "sort(shuffle({}))": sorted,
    "tag(a,b,{})": list,
    "int({})": lambda values: [int(value) for value in values],
    "float({})": lambda values: [float(value) for value in values],
    "float(str({}))": lambda values: [float(value) for value in values],
}


def swept(text):
    return values_of("cost.idle", text, True, None)


def varied(text):
    return values_of("vary", f"{{cost.idle:{text}}}", False, None)[0]["cost.idle"]


@pytest.mark.parametrize("read", [swept, varied])
def test_nested_calls_on_a_range_give_what_plain_python_gives(read):
    draw = random.Random(23)
    for _ in range(150):
        bounds = [draw.randint(-30, 30), draw.randint(-30, 30), draw.choice([-7, -3, -2, -1, 1, 2, 3, 7])]
        expected = list(range(*bounds))
        if draw.random() < 0.5:
            bounds = [bound / 10 for bound in bounds]
            expected = [value / 10 for value in expected]
        text = "range({},{},{})".format(*bounds)
        for wrapper in draw.choices(list(WRAPPERS), k=draw.randint(0, 3)):
            text = wrapper.format(text)
            expected = WRAPPERS[wrapper](expected)
        assert repr(read(text)) == repr(expected), text


@pytest.mark.parametrize("read", [swept, varied])
@pytest.mark.parametrize(
    "text", ["shuffle(range(9))", "int(shuffle(sweep=range(9.0)))", "shuffle(0,1,2,3,4,5,6,7,8)"]
)
def test_a_shuffle_changes_only_the_order_and_always_in_one_way(read, text):
    assert sorted(read(text)) == list(range(9)) != read(text) == read(text)


def test_a_sweep_runs_the_sorted_range(cli, tmp_path):
    (tmp_path / "mine.yaml").write_text(f"hydra:\n  sweeper:\n    params:\n      cost.idle: {BACKWARDS}\n")
    for given in (f"cost.idle={BACKWARDS}", "+experiment=mine.yaml"):
        folder = cli(f"--multirun {QUICK}", given).folder
        assert [run.varied["cost.idle"] for run in toolkit.load(folder)] == [5, 3, 1]
        assert json.loads((folder / "cost.idle=5/results.json").read_text())["config"]["cost"]["idle"] == 5


def test_a_study_varies_the_sorted_range(cli, tmp_path):
    (tmp_path / "mine.yaml").write_text(f"vary:\n  cost.idle: {BACKWARDS}\n")
    for given in (f"vary={{cost.idle:{BACKWARDS}}}", "+experiment=mine.yaml"):
        assert [run.varied["cost.idle"] for run in toolkit.load(cli(QUICK, given).folder)] == [5, 3, 1]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("cost.idle=range(1,5,0)", "a step that is not 0"),
        ("vary={cost.idle:range(1,inf)}", "finite numbers"),
        ("cost.idle=sort(range(3),range(5))", "cannot be worked out"),
        ("cost.idle=sort(1,a)", "cannot be worked out"),
        ("cost.idle=interval(1,5)", "Write range(start,stop,step)"),
        ("vary={cost.idle:interval(1,5)}", "Write range(start,stop,step)"),
        ("cost.idle=sort(range(5,1))", "from 1 to 10,000 jobs"),
        ("seed=shuffle(range(1000000000000))", "from 1 to 10,000 jobs"),
        (f"+hydra.sweeper.params.seed={BACKWARDS}", "Give them to the setting itself"),
    ],
)
def test_what_has_no_list_of_values_is_refused_with_the_cause(cli, given, cause):
    cli(f"--multirun {QUICK}", given).refused(cause)
