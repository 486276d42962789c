"""A setting gets the same checks wherever it came from, and a file is data."""

import json
import os
import subprocess
import sys

import pytest

import toolkit
from tests.support import STEADY

QUICK = "replications=20 fresh_days=20"
LOUD = f"{STEADY}\nimport pathlib\npathlib.Path(__file__).with_name('ran').touch()\n"


@pytest.fixture(params=["problem_file", "+experiment"])
def from_file(request, cli, tmp_path):
    def run(text, line=""):
        (tmp_path / "own.yaml").write_text(text)
        return cli(f"{request.param}=own.yaml fresh_days=20 {line}")

    return run


@pytest.mark.slow
def test_a_goal_would_spoil_a_comparison(from_file, cli):
    from_file("max_mean_wait: 8", "task=compare").refused(
        "max_mean_wait", "own.yaml", "not used by task=compare"
    )
    cli("task=compare vary={max_mean_wait:[8,9]}").refused("max_mean_wait")
    assert from_file("max_mean_wait: 8", "task=compare strategies=[equal] max_mean_wait=null").err == ""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("schedule: {starts: [0, 20]}", ["schedule.starts in", "own.yaml", "task=evaluate"]),
        ("log: {day: Date}", ["log.day", "task=fit"]),
        ("strategies: [greedy]", ["strategies", "task=compare"]),
        ("blocks: 4\nproblem: {blocks: 5}", ["blocks (4)", "problem.blocks (5)"]),
        ("blocks: 4\nproblem.blocks: 5", ["blocks (4)", "problem.blocks (5)"]),
        ("cost.idle: 4\ncost: {idle: 5}", ["cost.idle is given twice", "as 5", "as 4"]),
        ("blocks: 3\nbook_between: [2, 3]", ["problem.blocks in", "not used"]),
        ("max_mean_wait: 80\ncost: {waiting: 3}", ["cost.waiting in", "gives way"]),
        ("vary: {log.day: [a]}", ["log.day in vary or rows"]),
    ],
)
def test_a_setting_that_has_no_effect_is_warned_of(from_file, text, words):
    outcome = from_file(text, "strategy=equal")
    assert outcome.status == 0 and all(word in outcome.err for word in words), outcome.err


@pytest.mark.slow
def test_the_toolkits_own_files_give_no_such_warning(cli):
    plan = cli(f"+experiment=sample_plan {QUICK} problem.blocks=3 problem.end=60 strategy=equal")
    for line in (f"problem_file={plan.folder}/problem.yaml strategy=equal {QUICK}", f"rerun={plan.folder}"):
        assert "not used" not in cli(line).err


def test_an_experiment_may_name_a_problem_file_beside_it(cli, tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/day.yaml").write_text("blocks: 3\nper_block: 1")
    (tmp_path / "sub/study.yaml").write_text("problem_file: day.yaml\nper_block: 4")
    assert cli(f"+experiment=sub/study.yaml strategy=equal {QUICK}").run["schedule"]["patients"] == [4] * 3


def test_a_quoted_number_is_a_number_but_a_name_stays_a_name(from_file):
    text = """
    problem: {end: '90.0', breaks: [['40', '45']]}
    types: [{name: '1', count: '3', service: {name: gamma, cv: '.5'}}]
    cost: {idle: '4'}
    strategy: {name: ho_lau, pivot: '2'}
    title: '007'
    vary: {cost.overtime: ['2']}
    """
    saved = from_file(text).saved
    (run,) = saved["runs"]
    assert (run["problem"]["end"], run["schedule"]["sequence"], saved["config"]["title"]) == (
        90,
        ["1"] * 3,
        "007",
    )
    assert (run["unit_costs"]["idle"], run["unit_costs"]["overtime"], run["varied"]) == (
        4,
        2,
        {"cost.overtime": 2},
    )


def test_aliases_work_unless_they_explode_or_loop(from_file):
    assert from_file("rows: [&a {seed: 1}, {<<: *a, label: again}]", "strategy=equal").status == 0
    lists = (f"- &a{level + 1} [{', '.join([f'*a{level}'] * 9)}]" for level in range(9))
    from_file("\n".join(["rows:", "- &a0 [x]", *lists])).refused("aliases")
    merges = (f"- &a{level + 1} {{<<: [{', '.join([f'*a{level}'] * 9)}]}}" for level in range(9))
    from_file("\n".join(["rows:", "- &a0 {x: 1}", *merges])).refused("aliases")
    from_file("rows: &a [*a]").refused("inside its own anchor")


def test_clock_times_reach_midnight_and_a_likely_afternoon_is_queried(cli):
    line = f"strategy=equal {QUICK}"
    assert "write 13:00" in cli(f"opens=08:30 problem.end=1:00 {line}").err
    for opens, end, minutes in (("20:00", "24:00", 240), ("0:00", "24:00", 1440), ("20:00", "1:00", 300)):
        outcome = cli(f"opens={opens} problem.end={end} {line}")
        assert (outcome.run["problem"]["end"], outcome.err) == (minutes, "")


@pytest.fixture
def naming_code(tmp_path):
    (tmp_path / "loud.py").write_text(LOUD)
    (tmp_path / "day.yaml").write_text(
        "plugin_files: [loud.py]\ndistribution: steady\nstrategy: equal\nfresh_days: 9"
    )
    return tmp_path / "ran"


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["problem_file", "+experiment"])
def test_code_that_a_file_names_is_announced_and_never_run_by_cfg(cli, naming_code, setting):
    looked = cli(f"--cfg {setting}=day.yaml")
    assert "name: steady" in looked.out and "loud.py" in looked.err and not naming_code.exists()
    done = cli(f"{setting}=day.yaml")
    assert done.status == 0 and "day.yaml names Python code to run" in done.err and "loud.py" in done.err
    assert cli(f"{setting}=day.yaml plugin_files=[loud.py]").err == ""
    with pytest.warns(toolkit.ToolkitWarning, match="names Python code"):
        toolkit.run({setting: "day.yaml"})


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("answer", "status"), [(b"y\n", 0), (b"\n", 2)])
def test_at_a_terminal_it_asks_first_and_only_once(naming_code, tmp_path, answer, status):
    ours, theirs = os.openpty()
    command, seen = [sys.executable, "-m", "toolkit", "-m", "problem_file=day.yaml", "seed=1,2"], b""
    with subprocess.Popen(
        command, stdin=theirs, stderr=theirs, cwd=tmp_path, start_new_session=True
    ) as process:
        try:
            os.close(theirs)
            while b"[y/N]" not in seen:
                seen += os.read(ours, 4096)
            assert b"loud.py" in seen and not naming_code.exists()
            os.write(ours, answer)
            assert (process.wait(120), naming_code.exists()) == (status, status == 0)
        finally:
            process.kill()
            os.close(ours)


def test_rerun_refuses_changed_code_unless_it_is_typed(cli, naming_code, tmp_path):
    saved = cli("problem_file=day.yaml").folder / "results.json"
    assert "names Python code" in cli(f"rerun={saved}").err
    (tmp_path / "loud.py").write_text(LOUD + "# Changed.")
    naming_code.unlink()
    cli(f"rerun={saved}").refused("loud.py has changed", "plugin_files=[")
    assert cli(f"rerun={saved} --cfg").status == 0 and not naming_code.exists()
    assert cli(f"rerun={saved} plugin_files=[loud.py]").status == 0


def test_rerun_warns_of_changed_data(cli, tmp_path):
    (tmp_path / "times.csv").write_text("Minutes\n8\n12\n")
    saved = cli(f"distribution=empirical distribution.path=times.csv strategy=equal {QUICK}").folder
    assert "has changed" not in cli(f"rerun={saved}").err
    (tmp_path / "times.csv").write_text("Minutes\n8\n13\n")
    assert "times.csv has changed" in cli(f"rerun={saved}").err


def test_a_file_that_says_where_to_write_is_named(tmp_path, monkeypatch, capsys):
    from toolkit.cli.main import main

    monkeypatch.chdir(tmp_path)
    (tmp_path / "day.yaml").write_text("output: there\noverwrite: true\nstrategy: equal\nfresh_days: 9")
    assert main(["problem_file=day.yaml"]) == 0
    assert (
        capsys.readouterr().err
        == "Warning: day.yaml sets output=there.\nWarning: day.yaml sets overwrite=true.\n"
    )


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("runs", {"a": 1}),
        ("runs.0", 3),
        ("runs.0.label", ["x"]),
        ("runs.0.estimate.cost.mean", "dear"),
        ("runs.0.estimate.cost", None),
        ("runs.0.schedule.lengths", "20"),
        ("runs.0.search.curve", [[1]]),
        ("runs.0.problem.blocks", "many"),
        ("runs.0.varied", []),
        ("config", []),
        ("versions.plugins", 3),
        ("inputs", {"a": 1}),
        ("complete", "yes"),
    ],
)
def test_a_results_file_with_a_wrong_type_inside_is_refused(cli, place, value):
    first = cli(line := f"strategy=equal {QUICK}", output="same")
    holder = saved = first.saved
    *steps, last = (int(step) if step.isdigit() else step for step in place.split("."))
    for step in steps:
        holder = holder[step]
    holder[last] = value
    (first.folder / "results.json").write_text(json.dumps(saved))
    for again in (cli(line, output="same"), cli(f"rerun={first.folder}")):
        again.refused("results.json is damaged")


@pytest.mark.parametrize(("encoding", "is_a_guess"), [("utf-8", False), ("utf-16", False), ("cp1250", True)])
def test_a_settings_file_is_read_in_its_encoding_and_a_guess_is_named(cli, tmp_path, encoding, is_a_guess):
    title = "Przychodnia w Łodzi: środa, zespół doktora Żółcia"
    (tmp_path / "day.yaml").write_bytes(f'title: "{title}"\n'.encode(encoding))
    shown = cli("problem_file=day.yaml --cfg")
    assert title in shown.out and ("was read as cp1250" in shown.err) == is_a_guess
