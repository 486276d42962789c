"""Any list of days, crossed with a list of strategies."""

import pytest

import toolkit

QUICK = {"task": "compare", "strategies": ["equal", "greedy"], "replications": 50, "fresh_days": 200}
SHORT = "problem: {blocks: 3, per_block: 1}\ndistribution: {name: gamma, mean: 6, sd: 2}\ncost: {idle: 4}\n"
LONG = "blocks: 5\nper_block: 1\n"


def outcome(run):
    return run.problem, run.unit_costs, run.schedule, run.estimate, run.above_best


def assert_each_is_as_alone(study, days):
    """`days` has the settings that give each day as a comparison of its own."""
    alone = [run for day in days for run in toolkit.run(QUICK | day)]
    assert list(map(outcome, study)) == list(map(outcome, alone))


@pytest.fixture
def files(tmp_path):
    (tmp_path / "days").mkdir()
    (tmp_path / "days/short.yaml").write_text(SHORT)
    (tmp_path / "days/long.yaml").write_text(LONG)
    return [str(tmp_path / "days/short.yaml"), str(tmp_path / "days/long.yaml")]


def test_rows_that_change_the_day_are_each_a_comparison():
    days = [{"problem.blocks": 2, "cost.idle": 5}, {"problem.blocks": 3}]
    study = toolkit.run(QUICK | {"rows": [{"label": "dear", **days[0]}, days[1]]})
    assert_each_is_as_alone(study, days)
    assert [run.label for run in study][1:3] == ["day=dear greedy", "day=blocks=3 equal"]


def test_rows_of_blocks_are_contenders_unless_there_is_a_budget():
    rows = {"rows": [{"problem.blocks": 4, "problem.per_block": 1}], "problem.blocks": 2}
    assert [run.label for run in toolkit.run(QUICK | rows)] == ["equal", "greedy", "blocks=4 per_block=1"]
    at_equal_budgets = toolkit.run(QUICK | rows | {"max_evaluations": 20})
    assert [(run.strategy, run.problem.blocks) for run in at_equal_budgets] == [("equal", 4), ("greedy", 4)]


@pytest.mark.filterwarnings("error")
def test_a_row_with_a_strategy_runs_on_every_day_under_a_name_of_its_own():
    rows = [{"day": "a", "problem.blocks": 2}, {"strategy": "greedy"}, {"day": "b", "problem.blocks": 3}]
    rows.append({"strategy": {"name": "greedy", "step": 2}})
    study = toolkit.run(QUICK | {"rows": rows})
    names = ["equal", "greedy", "greedy #2", "greedy step=2"]
    assert [run.label for run in study] == [f"day={day} {name}" for day in "ab" for name in names]


def test_a_row_cannot_be_both_a_day_and_a_contender():
    with pytest.raises(toolkit.InputError, match=r"sets cost\.idle.*leave out its strategy"):
        toolkit.run(QUICK | {"rows": [{"strategy": "greedy", "cost.idle": 2}]})


@pytest.mark.parametrize("way", ["vary", "rows"])
def test_problem_files_give_what_each_gives_alone(way, files):
    days = [{"problem_file": file} for file in files]
    study = toolkit.run(QUICK | {way: {"problem_file": files} if way == "vary" else days})
    assert_each_is_as_alone(study, days)
    assert [run.varied for run in study][::2] == [{"day": "short"}, {"day": "long"}]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:A strategy that does not choose the order")
@pytest.mark.parametrize("way", ["vary", "rows"])
def test_ready_problems_give_what_each_gives_alone(way):
    names = ["specialist", "paper"]
    days = [{"problem": name} for name in names]
    assert_each_is_as_alone(toolkit.run(QUICK | {way: {"problem": names} if way == "vary" else days}), days)


def test_what_is_typed_or_varied_lies_over_a_named_day(files):
    typed = {"cost.idle": 7, "vary": {"problem_file": files[:1], "distribution.sd": [1, 3]}}
    days = [{"problem_file": files[0], "cost.idle": 7, "distribution.sd": sd} for sd in (1, 3)]
    assert_each_is_as_alone(toolkit.run(QUICK | typed), days)


def test_a_rows_own_settings_lie_over_its_named_day(files):
    own = {"problem_file": files[0], "problem": {"no_show": 0.2}, "cost": {"overtime": 3}}
    assert_each_is_as_alone(toolkit.run(QUICK | {"rows": [own]}), [own])


def test_an_experiments_days_count_from_its_folder_and_run_again_without_their_files(files, tmp_path):
    experiment = tmp_path / "mine.yaml"
    experiment.write_text("vary:\n  problem_file: [days/short.yaml, days/long.yaml]\n")
    first = toolkit.run(QUICK | {"experiment": str(experiment)}, tmp_path / "first")
    pinned = toolkit.run(QUICK | {"experiment": str(experiment), "problem_file": files[1]})
    assert [run.problem.blocks for run in pinned] == [5, 5]
    (tmp_path / "days/short.yaml").unlink()
    again = toolkit.run({"rerun": str(tmp_path / "first/results.json")})
    assert [run.problem.blocks for run in first] == [3, 3, 5, 5]
    assert list(map(outcome, again)) == list(map(outcome, first))


def test_other_tasks_take_named_days_too(files):
    rows = [{"label": "dear", "cost.overtime": 9}, {"label": "usual"}]
    study = toolkit.run(
        {"strategy": "equal", "fresh_days": 20, "vary": {"problem_file": files}, "rows": rows}
    )
    found = [(run.label, run.problem.blocks, run.unit_costs["overtime"]) for run in study]
    assert found[1:3] == [("day=short usual", 3, 1), ("day=long dear", 5, 9)]


def test_a_setting_in_a_days_file_that_is_not_of_the_day_is_reported(tmp_path):
    (tmp_path / "day.yaml").write_text(LONG + "seed: 4\n")
    with pytest.warns(toolkit.ToolkitWarning, match=r"seed in .*day\.yaml is not used"):
        toolkit.run(QUICK | {"vary": {"problem_file": [str(tmp_path / "day.yaml")]}})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"vary": {"problem": ["papre"]}}, "paper"),
        ({"vary": {"problem_file": ["missing.yaml"]}}, "missing.yaml"),
        ({"vary": {"problem": ["paper", {"blocks": 2}]}}, "mixes names with settings"),
        ({"vary": {"problem": ["paper"]}, "rows": [{"problem": "paper"}]}, "Both vary and rows"),
        ({"rows": [{"problem": "paper", "problem_file": "a.yaml"}]}, "both a problem and a problem_file"),
    ],
)
def test_a_bad_list_of_days_is_refused(settings, cause):
    with pytest.raises(toolkit.InputError, match=cause):
        toolkit.run(QUICK | settings)
