import csv
import os
import subprocess
import sys

import pytest
import yaml

from tests.support import PAPER_ROWS, PUBLISHED, python
from toolkit.cli.main import main

QUICK = "replications=100 fresh_days=100"


def composed(cli, line):
    outcome = cli(f"--cfg {line}")
    assert outcome.status == 0, outcome.err
    return yaml.safe_load(outcome.out)


def test_what_is_typed_wins_over_a_file_and_the_file_over_the_defaults(cli, tmp_path):
    (tmp_path / "day.yaml").write_text("opens: 8:30\nblocks: 5\nend: 100\ncost: {idle: 4, overtime: 9}\n")
    settings = composed(cli, "problem_file=day.yaml problem.end=120 cost.idle=5")
    assert (settings["opens"], settings["problem"]["blocks"], settings["problem"]["end"]) == ("8:30", 5, 120)
    assert [settings["cost"][name] for name in ("waiting", "idle", "overtime")] == [1, 5, 9]


def test_a_dictionary_replaces_a_distribution_whole(cli):
    settings = composed(
        cli, "problem=family_practice problem.lateness={name:constant} distribution={name:gamma}"
    )
    assert settings["problem"]["lateness"] == {"name": "constant"}
    assert settings["distribution"] == {"name": "gamma", "mean": 10, "sd": 5}


def test_a_typed_value_pins_what_an_experiment_varies(cli):
    runs = cli(f"+experiment=table1 cost.idle=7 cost.waiting=2 {QUICK}").saved["runs"]
    assert [list(run["unit_costs"].values()) for run in runs] == [[2, 7, 1], [2, 7, 50], [2, 7, 100]]


def test_with_opens_times_may_be_on_the_clock(cli):
    outcome = cli(f"opens=8:30 problem.end=12:00 problem.breaks=[[10:00,10:15]] strategy=equal {QUICK}")
    assert (outcome.run["problem"]["end"], outcome.run["problem"]["breaks"]) == (210, [[90, 105]])
    assert "at 08:30, 08:56, 09:23, 09:49, 10:15," in outcome.out


@pytest.mark.parametrize("name", ["my visits", "a,b [2024] (x)=y", "données ü", "${home}", "it's"])
def test_awkward_paths_just_work(cli, tmp_path, name):
    (tmp_path / f"{name}.csv").write_text("Durée (min),Id\n12,1\n12,2\n", encoding="utf-8")
    given = f"distribution.path={name}.csv", "distribution.column=Durée (min)"
    assert cli(f"distribution=empirical {QUICK}", *given, output=name).run["schedule"]["lengths"] == [24] * 8


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("blocks: 3\nblocks: 4", "line 2"),
        ("problem:\n\tend: 4", "line 2"),
        ("", "no settings"),
        ("blokcs: 3", "blocks"),
    ],
)
def test_a_faulty_problem_file_is_refused_with_the_cause(cli, tmp_path, text, words):
    (tmp_path / "day.yaml").write_text(text)
    cli("problem_file=day.yaml").refused(words)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rows"), [("table1", PAPER_ROWS[:27]), ("table2", PAPER_ROWS[27:])])
def test_each_table_has_the_papers_27_rows_in_every_output(cli, name, rows):
    outcome = cli(f"+experiment={name}")
    in_csv = list(csv.DictReader((outcome.folder / "results.csv").read_text().splitlines()))
    for run, line, row in zip(outcome.saved["runs"], in_csv, rows, strict=True):
        assert (run["strategy"], run["backend"]) == ("greedy", "numba")
        assert (
            run["estimate"]["cost"]["mean"]
            == float(line["cost"])
            == pytest.approx(float(row["optimal_cost"]), rel=0.03)
        )
        assert line["lengths"] in outcome.out
    assert outcome.err == ""


@pytest.mark.slow
def test_the_best_8_blocks_of_2_lose_to_ho_lau(cli):
    runs = {run["label"]: run for run in cli("+experiment=rules fresh_days=100").saved["runs"]}
    losses = {label: run["above_best"]["mean"] for label, run in runs.items()}
    assert len(runs) == 10 and 0 == losses["optimal"] < losses["ho_lau"] < losses["best 8 blocks of 2"]


@pytest.mark.slow
def test_the_published_experiment_sets_our_cost_beside_each_printed_one(cli):
    runs = cli("+experiment=published fresh_days=100").saved["runs"]
    for run, case in zip(runs, PUBLISHED, strict=True):
        assert (run["label"], run["published_cost"]) == (case["name"], case["published_cost"])
        assert run["estimate"]["cost"]["mean"] == pytest.approx(case["published_cost"], rel=3e-4)


@pytest.mark.slow
def test_greedy_and_optuna_end_within_a_percent_of_each_other(cli):
    runs = cli("+experiment=greedy_vs_optuna").saved["runs"]
    assert [run["strategy"] for run in runs] == ["greedy", "optuna", "optuna"]
    assert max(run["above_best"]["mean"] for run in runs) < 2.28


@pytest.mark.slow
def test_large_n_reports_cost_time_and_memory_against_size(cli):
    outcome = cli("+experiment=large_n time_limit=0.05 replications=20 fresh_days=20 strategy=optimal")
    sizes = [sum(run["schedule"]["patients"]) for run in outcome.saved["runs"]]
    assert (outcome.status, min(sizes), max(sizes)) == (0, 16, 30_000)
    page = (outcome.folder / "report.html").read_text()
    assert all(title in page for title in ("Cost for each patient", "Seconds of search", "Peak memory"))
    assert "optimal, 20 doctors" in page


def test_without_output_each_run_gets_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [main(["strategy=equal", *QUICK.split()]) for _ in range(3)] == [0, 0, 0]
    assert len(list(tmp_path.glob("outputs/*/*/results.json"))) == 3


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_long_work_shows_a_progress_bar_on_a_terminal_only(tmp_path):
    arguments = ["-m", "toolkit", "strategy=greedy", "problem.blocks=300", "time_limit=1.5", "fresh_days=2"]
    ours, theirs = os.openpty()
    env, shown = {**os.environ, "TERM": "xterm"}, b""
    with subprocess.Popen([sys.executable, *arguments], stdout=theirs, stderr=theirs, cwd=tmp_path, env=env):
        os.close(theirs)
        while b"Saved in" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert b"scored, best" in shown
    piped = python(*arguments, cwd=tmp_path)
    assert piped.stderr == "" and "\x1b" not in piped.stdout and "scored, best" not in piped.stdout


def test_a_typed_vary_says_what_it_drops_and_how_to_add(cli):
    said = " ".join(cli("--cfg +experiment=table1 vary={seed:[0,1]} cost.idle=5").err.split())
    assert "drops cost.waiting, cost.overtime." in said
    assert "vary.seed=[0,1]" in said


@pytest.mark.parametrize("typed", ["vary.seed=[0,1]", "vary={}", "~vary"])
def test_a_vary_that_adds_or_is_emptied_is_not_warned_of(cli, typed):
    outcome = cli(f"--cfg +experiment=table1 {typed}")
    assert (outcome.status, outcome.err) == (0, "")


def test_one_entry_of_vary_is_set_with_dots(cli):
    vary = composed(cli, "+experiment=table1 vary.cost.idle=[2] vary.problem.no_show=[0,0.1]")["vary"]
    usual = [1, 50, 100]
    assert vary == {
        "cost.waiting": usual,
        "cost.idle": [2],
        "cost.overtime": usual,
        "problem.no_show": [0, 0.1],
    }
