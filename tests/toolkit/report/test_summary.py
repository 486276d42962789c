import csv
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import toolkit
from toolkit.report.charts.of_settings import cost_against_each_setting, heat_maps
from toolkit.report.summary.factors import Factors

QUICK = "problem.blocks=3 replications=30 fresh_days=50"
AWKWARD = r"a_b & 100% {x} $1 #2 ~ ^ \ [<c>]"


def summary(folder):
    return list(csv.DictReader((folder / "summary.csv").read_text("utf-8-sig").splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "vary={seed:[1,2,3],cost.idle:[1,5],strategy:[greedy,equal]}",
        "vary={cost.idle:[1,5],seed:[1,2,3]} task=compare strategies=[greedy,equal]",
        "-m seed=1,2,3 cost.idle=1,5 strategy=greedy,equal",
        "-m cost.idle=1,5 task=compare strategies=[greedy,equal] vary={seed:[1,2,3]}",
    ],
)
def test_runs_are_gathered_over_the_seeds(cli, line):
    folder = cli(f"{QUICK} {line}").folder
    rows, runs = summary(folder), toolkit.load(folder)
    columns = ["cost.idle", "strategy", "runs", "cost", "cost_half_width"]
    if "compare" in line:
        columns += ["above_best", "above_best_half_width"]
    assert [list(row) for row in rows] == [columns] * 4
    for row in rows:
        own = (row["strategy"], float(row["cost.idle"]))
        costs = [run.estimate.cost.mean for run in runs if (run.strategy, run.unit_costs["idle"]) == own]
        expected = [3, np.mean(costs), stats.t.ppf(0.975, 2) * stats.sem(costs)]
        assert [float(value) for value in list(row.values())[2:5]] == pytest.approx(expected)
    figures = {file.stem for file in (folder / "figures").iterdir()}
    assert figures >= {
        "cost_against_cost_idle",
        "cost_against_strategy",
        "cost_by_cost_idle_and_strategy",
        "convergence",
    }
    assert "How the searches converge" in (folder / "report.html").read_text()


def test_rows_and_plugins_that_look_alike_are_kept_apart(cli):
    twins = "strategy:[{name:white_pike,size:2},{name:white_pike,size:3}]"
    rows = summary(cli(f"{QUICK} vary={{seed:[1,2],{twins}}} rows=[{{cost.idle:1}},{{cost.idle:2}}]").folder)
    assert [(row["strategy"], row["label"], row["runs"]) for row in rows] == [
        (f"white_pike size={size}", f"row {place}", "2") for size in (2, 3) for place in (1, 2)
    ]


def test_a_combination_without_a_result_has_no_cost_and_bends_no_line(cli):
    folder = cli(
        f"{QUICK} strategy=bailey vary={{seed:[1,2],problem.end:[45,90],distribution.mean:[5,10]}}"
    ).folder
    rows = summary(folder)
    assert [(row["runs"], bool(row["cost"])) for row in rows] == [
        ("2", True),
        ("0", False),
        ("2", True),
        ("2", True),
    ]
    plots = cost_against_each_setting(Factors.of(toolkit.load(folder).runs))
    (line,) = next(plot for plot in plots if plot.x.title == "problem.end").series
    assert [cost for _, cost in line.points] == pytest.approx(
        [float(rows[place]["cost"]) for place in (0, 2)]
    )


def test_without_seeds_there_is_no_summary(cli):
    folder = cli(f"{QUICK} strategy=equal vary={{cost.idle:[1,5],cost.waiting:[2,3]}}").folder
    assert not list(folder.glob("summary.*"))
    study = toolkit.load(folder)
    (heat,) = heat_maps(Factors.of(study.runs))
    assert heat.values == [[study[place].estimate.cost.mean for place in row] for row in ((0, 2), (1, 3))]


@pytest.fixture
def awkward(tmp_path):
    searched = {"strategy": "greedy", "problem.blocks": 2, "replications": 20}
    rows = [{"label": AWKWARD}, {"label": "=1+1", "cost.idle": 2}]
    toolkit.run({**searched, "fresh_days": 9, "vary": {"seed": [1, 2]}, "rows": rows}, tmp_path)
    return tmp_path


def test_a_users_text_stays_text(awkward):
    assert [row["label"] for row in summary(awkward)] == [AWKWARD, "'=1+1"]
    assert AWKWARD in ElementTree.parse(awkward / "figures/convergence.svg").getroot().itertext()
    assert "<c>" not in (awkward / "report.html").read_text()
    escaped = (
        r"a\_b \& 100\% \{x\} \$1 \#2 \textasciitilde{} \textasciicircum{} \textbackslash{} {[}\textless{}c"
    )
    assert escaped in (awkward / "summary.tex").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_table_compiles(awkward):
    (awkward / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{summary}\end{document}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=awkward, stdin=subprocess.DEVNULL, check=True)
    assert (awkward / "paper.pdf").stat().st_size


@pytest.mark.slow
def test_the_shipped_factorial_study_summarises_itself(cli):
    folder = cli("+experiment=factorial problem.blocks=2 replications=20 fresh_days=20").folder
    assert len(rows := summary(folder)) == 81 and {row["runs"] for row in rows} == {"3"}
    assert len(list(folder.glob("figures/*.svg"))) == 4 + 9 + 1
