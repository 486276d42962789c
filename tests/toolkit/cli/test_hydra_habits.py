"""What a researcher who knows Hydra would try."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import toolkit
from tests.support import ROOT, python
from toolkit.cli.completion import completions

QUICK = "strategy=equal replications=20 fresh_days=20"
STANDARD = """\
# @package _global_
defaults:
  - override /distribution: gamma
  - override /strategy: greedy
replications: 200
"""


@pytest.fixture
def write(tmp_path):
    def write(**files):
        for name, text in files.items():
            (file := tmp_path / f"{name.replace('__', '/')}.yaml").parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)

    return write


@pytest.fixture
def shown(cli):
    def shown(line):
        outcome = cli(f"--cfg job {line}" if "--cfg" not in line else line)
        assert outcome.status == 0, outcome.err
        return yaml.safe_load(outcome.out)

    return shown


def overtimes(outcome):
    return [run["unit_costs"]["overtime"] for run in outcome.saved["runs"]]


def test_a_standard_experiment_chooses_its_plugins(cli, write):
    write(standard=STANDARD)
    saved = cli("+experiment=standard.yaml fresh_days=20").saved
    assert (saved["runs"][0]["strategy"], saved["config"]["distribution"]["name"]) == ("greedy", "gamma")


@pytest.mark.slow
@pytest.mark.parametrize(
    "flag",
    [
        "--config-dir mine",
        "-cd mine",
        "--config-dir=mine",
        "hydra.searchpath=[file://mine]",
        "hydra.searchpath=[pkg://mine]",
    ],
)
def test_the_users_own_groups_need_no_header(shown, write, flag, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    write(
        mine__experiment__busy="opens: 8:30\ncost: {idle: 7}",
        mine__problem__bare="blocks: 3",
        mine__problem__nested="problem: {blocks: 4}\ndistribution: {name: gamma}",
        mine__problem__packaged="# @package problem\nblocks: 5",
    )
    found = [shown(f"{flag} +experiment=busy problem={name}") for name in ("bare", "nested", "packaged")]
    assert [each["problem"]["blocks"] for each in found] == [3, 4, 5]
    assert (found[0]["opens"], found[0]["cost"]["idle"], found[1]["distribution"]["name"]) == (
        "8:30",
        7,
        "gamma",
    )


@pytest.mark.slow
def test_an_experiment_builds_on_another_and_its_choices_win(shown, write):
    write(
        mine__experiment__base="defaults: [table1, {override /problem: specialist}]\nseed: 4\nfresh_days: 7",
        mine__experiment__child="defaults: [base, _self_, {override /strategy: optuna},\n"
        "  {override /problem: paper}]\nseed: 5\nstrategy: {trials: 9}",
    )
    for line in ("--config-dir mine +experiment=child", "+experiment=mine/experiment/child.yaml"):
        found = shown(line)
        assert (found["seed"], found["fresh_days"], found["replications"]) == (5, 7, 1000)
        assert (found["strategy"]["name"], found["strategy"]["trials"], found["problem"]["types"]) == (
            "optuna",
            9,
            None,
        )
    assert shown("--config-dir mine +experiment=base")["problem"]["types"]
    assert shown("--config-dir mine +experiment=base problem=paper")["problem"]["types"] is None


@pytest.mark.slow
def test_a_primary_file_has_groups_of_its_own(shown, write):
    write(
        mine__study="defaults: [{site: small}, {strategy: quick}, {experiment: table2}, _self_]\nseed: 3\n"
        "hydra: {searchpath: [more]}",
        mine__site__small="# @package _global_\nproblem: {doctors: 2}",
        more__site__large="# @package _global_\nproblem: {doctors: 9}",
        mine__strategy__quick="defaults: [optuna]\ntrials: 11",
    )
    found = shown("-cd mine --config-name study")
    assert (found["problem"]["doctors"], found["problem"]["per_block"], found["seed"]) == (2, 3, 3)
    assert shown("-cd mine -cn study ~experiment")["strategy"]["trials"] == 11
    assert shown("-cd mine -cn study.yaml site=large")["problem"]["doctors"] == 9
    assert shown("-cd mine +site=small")["problem"]["doctors"] == 2
    assert shown("-cd mine strategy=quick strategy.sampler=qmc")["strategy"] == {
        "name": "optuna", "sampler": "qmc", "trials": 11, "storage": None, "batch": None
    }  # fmt: skip


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("defaults: [absent]", "experiment/absent"),
        ("defaults: [{override /strategy: gredy}]", "Did you mean greedy?"),
        ("defaults: [{override /problem: absent}]", "problem/absent"),
        ("defaults: [other]", "builds on itself"),
        ("defaults: 3", "must be a list"),
        ("defaults: [[1]]", "own.yaml"),
        ("defaults: [table1]\nrows: &a [*a]", "alias"),
        ("hydra: {nonsense: 1}", "nonsense"),
    ],
)
def test_a_faulty_defaults_list_is_refused_with_the_cause(cli, write, text, words):
    write(mine__experiment__own=text, mine__experiment__other="defaults: [own]")
    cli("-cd mine +experiment=own").refused(words)


def test_missing_folders_and_files_are_named(cli):
    cli("--config-dir absent").refused("--config-dir", "no such folder")
    cli("--config-name absent").refused("--config-name", "absent")


@pytest.mark.slow
def test_an_interpolation_sees_every_layer_and_each_row(cli, write, tmp_path):
    write(linked='cost: {idle: 4, overtime: "${cost.idle}"}')
    line = f"+experiment=linked.yaml {QUICK}"
    assert overtimes(cli(line)) == [4] and overtimes(cli(f"{line} cost.idle=6")) == [6]
    assert overtimes(cli(f"{QUICK} cost.idle=3 cost.overtime=${{.idle}}")) == [3]
    study = cli(
        f"{line} vary={{cost.idle:[2,3]}}", "rows=[{label:'at ${cost.idle}'},{cost.idle:'${seed}',seed:9}]"
    )
    assert overtimes(study) == [2, 9, 3, 9] and study.saved["runs"][2]["label"] == "idle=3 at 3"
    assert overtimes(cli(f"rerun={study.folder / 'results.json'}")) == [2, 9, 3, 9]
    assert [run.unit_costs["overtime"] for run in toolkit.run(study.saved["config"] | {"output": None})] == [
        2,
        9,
        3,
        9,
    ]
    assert [run.unit_costs["overtime"] for run in toolkit.load(cli(f"-m {line} cost.idle=5,7").folder)] == [
        5,
        7,
    ]


def test_the_environment_is_read_once_and_recorded(cli, monkeypatch, tmp_path):
    (tmp_path / "times.csv").write_text("Minutes\n12\n12\n")
    monkeypatch.setenv("SEED", "12")
    monkeypatch.setenv("DATA", "times")
    line = "seed=${oc.env:SEED} distribution=empirical distribution.path=${oc.env:DATA}.csv title=run-${seed}"
    saved = cli(f"{QUICK} {line}").saved
    assert (saved["config"]["seed"], saved["config"]["title"]) == (12, "run-12")
    assert list(saved["inputs"]) == [str(tmp_path / "times.csv")]


def test_in_a_problem_file_it_stays_text(cli, write):
    write(day="types: [{name: '${seed}', count: 2}]\ntitle: ${oc.env:HOME}")
    first = cli(f"problem_file=day.yaml {QUICK} cost.idle=${{problem.blocks}}")
    for outcome in (
        first,
        cli(f"rerun={first.folder / 'results.json'}"),
        cli(f"-cd {first.folder}/.hydra -cn config"),
    ):
        assert (outcome.run["schedule"]["sequence"], outcome.run["unit_costs"]["idle"]) == (
            ["${seed}"] * 2,
            2,
        )
        assert outcome.saved["config"]["title"] == "${oc.env:HOME}"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("cost.idle=${cost.idel}", "cost.idel"),
        ("cost.idle=${cost.overtime} cost.overtime=${cost.idle}", "refers to itself"),
        ("seed=${oc.env:NO_SUCH_VARIABLE}", "NO_SUCH_VARIABLE"),
        ("seed=${eval:1+1}", "eval"),
        ("seed=${seed", "seed"),
        ("strategy=${nothing}", "nothing"),
    ],
)
def test_an_interpolation_that_cannot_be_resolved_is_refused(cli, line, words):
    cli(line).refused(words)


@pytest.mark.slow
def test_cfg_shows_the_job_hydra_or_both(cli, shown):
    line = "cost.idle=4 cost.overtime=${cost.idle}"
    assert shown(line)["cost"]["overtime"] == "${cost.idle}" and "hydra" not in shown(line)
    assert shown(f"{line} --resolve --package cost")["overtime"] == 4
    assert list(own := shown("--cfg hydra hydra/launcher=slurm_gpu")) == ["hydra"]
    assert own["hydra"]["launcher"]["gres"] == "gpu:1"
    assert (
        shown(f"--cfg=all --resolve {line} hydra.run.dir=at/${{cost.idle}}")["hydra"]["run"]["dir"] == "at/4"
    )
    cli("--cfg jobs").refused("Did you mean job?")
    cli("--resolve").refused("--cfg")


@pytest.mark.slow
def test_info_is_hydras_own_account(write, tmp_path):
    write(mine__experiment__standard=STANDARD)
    done = python("-m", "toolkit", "-cd", "mine", "+experiment=standard", "--info", cwd=tmp_path)
    assert all(
        part in done.stdout for part in ("strategy: greedy", str(tmp_path / "mine"), "replications: 200")
    )


@pytest.mark.slow
def test_glob_sweeps_a_group(cli, write):
    def varied(line):
        return [
            list(run.varied.values()) for run in toolkit.load(cli(f"-m -cd mine fresh_days=9 {line}").folder)
        ]

    write(mine__experiment__own_a="seed: 1", mine__experiment__own_b="seed: 2")
    assert varied("replications=9 strategy=glob(bailey*)") == [["bailey"], ["bailey_welch"]]
    assert varied("strategy=equal +experiment=glob(own*)") == [["own_a"], ["own_b"]]
    assert varied("strategy=equal problem=glob(*,exclude=[*t*,nurse*])") == [[]]
    cli("-m strategy=glob(z*)").refused("matches none", "greedy")


@pytest.mark.slow
def test_an_experiment_may_set_up_its_own_sweep_and_folder(write, tmp_path):
    write(
        sweep="defaults: [{override /hydra/launcher: joblib}]\nstrategy: equal\nfresh_days: 9\n"
        "hydra: {mode: MULTIRUN, sweeper: {params: {seed: 'range(2)', cost.idle: '1,2'}}, \n"
        "  launcher: {n_jobs: 1}, sweep: {dir: 'all/${fresh_days}'}, verbose: true}"
    )
    done = python("-m", "toolkit", "+experiment=sweep.yaml", "cost.idle=5", cwd=tmp_path)
    assert "hydra.verbose has no effect" in done.stderr
    runs = toolkit.load(tmp_path / "all/9")
    assert [(run.varied, run.unit_costs["idle"]) for run in runs] == [({"seed": 0}, 5), ({"seed": 1}, 5)]


def test_each_folder_records_its_settings_and_command(cli):
    def read(folder, name):
        return yaml.safe_load((folder / ".hydra" / f"{name}.yaml").read_text())

    single, sweep = cli(f"{QUICK} seed=2").folder, cli(f"-m {QUICK} seed=1,2").folder
    for folder, seed in ((single, "seed=2"), (sweep, "seed=1,2"), (sweep / "seed=2", "seed=2")):
        assert seed in read(folder, "overrides") and read(folder, "config")["fresh_days"] == 20
        assert read(folder, "hydra")["hydra"]["runtime"]["output_dir"] == str(folder)
    assert not (cli(f"{QUICK} hydra.output_subdir=null").folder / ".hydra").exists()


def test_a_tilde_puts_a_setting_back(cli, shown):
    assert (
        shown("+experiment=table1 ~vary ~replications").items()
        >= {"vary": {}, "replications": 10_000}.items()
    )
    cli("~sede").refused("Did you mean ~seed?")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("problem.bl", ["problem.blocks="]),
        ("stra", ["strategies=", "strategy.", "strategy="]),
        ("+experiment=tab", ["+experiment=table1", "+experiment=table2"]),
        ("strategy=optuna strategy.t", ["strategy.trials="]),
        ("--mu", ["--multirun"]),
        ("nonsense task=fi", ["task=fit"]),
    ],
)
def test_completion_knows_the_settings_and_their_choices(line, expected):
    assert completions(f"appointment-toolkit {line}") == expected


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_completion_works_in_bash():
    script = """eval "$(appointment-toolkit -sc install=bash)"
    COMP_WORDBREAKS==: COMP_LINE="appointment-toolkit strategy=gre seed=1" COMP_POINT=32 _appointment_toolkit
    echo "${COMPREPLY[@]}" """
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    assert subprocess.check_output(["bash", "-c", script], env=env, text=True) == "greedy\n"


def test_no_private_part_of_hydra_is_imported():
    assert [file for file in (ROOT / "toolkit").rglob("*.py") if "hydra._" in file.read_text("utf-8")] == []
