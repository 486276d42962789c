"""The table and the charts of strategies at equal numbers of evaluations."""

import csv
import math
import shutil
import subprocess
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import toolkit
from toolkit.api import request_of
from toolkit.report.report import report_of
from toolkit.report.run_tables import overview
from toolkit.report.strategies import table
from toolkit.report.strategies.charts import FLOOR, strategies_at_equal_budgets
from toolkit.report.strategies.gaps import contests_of, quantile
from toolkit.report.summary.factors import Factors
from toolkit.results.result import Checkpoint

SMALL = {
    "task": "compare",
    "max_evaluations": 60,
    "optimum": True,
    "replications": 200,
    "fresh_days": 200,
    "problem.per_block": 1,
    "strategies": ["optimal", "greedy"],
    "rows": [{"day": "two_50% & more", "problem.blocks": 2}, {"day": "three", "problem.blocks": 3}],
    "vary": {"seed": [1, 2, 3]},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("strategies")
    toolkit.run(SMALL, folder)
    return folder


def rows_of(file):
    with file.open(encoding="utf-8-sig") as lines:
        return list(csv.DictReader(lines))


@pytest.fixture(scope="module")
def by_hand(folder):
    """Five seeds of one strategy. Each point is (evaluations, percent above the optimum)."""
    real = toolkit.load(folder)[0]
    paths = [
        [(1, 50), (10, 0.5)],
        [(1, 40), (5, 0.5), (8, 3), (20, 0.2)],  # It leaves the 1%, and comes back.
        [(2, 30), (30, 0)],
        [(1, 20), (40, 2)],
    ]
    runs = []
    for seed, path in enumerate(paths):
        points = [
            Checkpoint(count, count / 100, real.optimum.cost.mean * (1 + gap / 100)) for count, gap in path
        ]
        search = replace(real.search, checkpoints=tuple(points))
        runs.append(replace(real, label=f"seed={seed}", varied={"seed": seed}, search=search))
    failed = toolkit.Result("seed=4", "failed", "It broke.", real.strategy, varied={"seed": 4})
    return Factors.of([*runs, failed])


def test_the_table_of_runs_that_were_worked_by_hand(by_hand):
    (contest,) = contests_of(by_hand)
    line = table.Line.of(contest, "optimal")
    assert (line.runs, line.without_result, line.share_solved) == (5, 1, 0.6)
    assert line.median_gap == pytest.approx(0.005)  # Of 0, 0.2, 0.5, 2 and none.
    assert (line.evaluations_to_solve, line.seconds_to_solve) == (30, 0.3)  # Of 10, 20, 30, never and never.
    assert "Runs with no result (1) count as unsolved." in table.notes([contest])


def test_the_charts_of_runs_that_were_worked_by_hand(by_hand):
    plots = {plot.file_name: plot.series[0] for plot in strategies_at_equal_budgets(by_hand)}
    gaps = plots["gap_against_evaluations"]
    medians = dict(gaps.points)
    assert [medians[count] for count in (2, 5, 10, 40)] == pytest.approx([40, 30, 20, 0.5])
    assert gaps.band[-1] == pytest.approx((0.2, 2))
    assert min(low for low, _ in gaps.band) >= FLOOR
    shares = dict(plots["solved_against_evaluations"].points)
    assert [shares[count] for count in (5, 9, 10, 20, 40)] == [0, 0, 20, 40, 60]
    assert plots["solved_against_seconds"].points[-1] == (pytest.approx(0.4), 60)


@pytest.mark.parametrize("share", [0.25, 0.5, 0.75])
def test_quantiles_are_numpys_and_keep_the_unsolved(share):
    values = np.random.default_rng(1).random(10).tolist()
    assert quantile(values, share) == pytest.approx(np.quantile(values, share))
    assert quantile([1, *[math.inf] * 3], share) == math.inf


def test_a_final_gap_is_the_exact_cost_over_the_enumerated_optimum(folder):
    day = toolkit.Problem(blocks=2, per_block=1)

    class Enumerating:
        def search(self, objective):
            every = np.array(np.meshgrid(np.arange(40.0), np.arange(40.0))).reshape(2, -1).T
            return objective.schedule(every[objective(every).argmin()])

    best = toolkit.solve(day, strategy=Enumerating(), backend="exact", fresh_days=2).estimate.cost.mean
    gaps = []
    for run in toolkit.load(folder):
        if run.problem.blocks == 2 and run.strategy == "greedy":
            gaps.append(toolkit.evaluate(day, run.schedule, backend="exact").estimate.cost.mean / best - 1)
    line = rows_of(folder / "strategies.csv")[1]
    assert (line["day"], line["strategy"], line["runs"]) == ("two_50% & more", "greedy", "3")
    assert float(line["median_gap"]) == pytest.approx(np.median(gaps), abs=1e-8)
    assert float(line["share_solved"]) == np.mean(np.array(gaps) <= 0.01)
    assert min(float(row["gap"]) for row in rows_of(folder / "gaps.csv")) >= 0


def test_the_table_is_in_the_terminal_and_on_the_page_with_what_optimal_was_told(folder):
    *_, shown, notes = report_of(toolkit.load(folder))._terminal_parts()
    assert [row[:2] for row in shown.rows][-2:] == [["all days", "optimal"], ["all days", "greedy"]]
    assert "A gradient, used by optimal, counts as blocks + 1 evaluations." in notes
    assert shown.title in (folder / "report.html").read_text()
    assert "gradient" in (folder / "figures/gap_against_seconds_three.svg").read_text()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="It needs pdflatex.")
def test_the_table_compiles_with_no_package(folder, tmp_path):
    shutil.copy(folder / "strategies.tex", tmp_path)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{strategies}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0
    assert "Overfull" not in done.stdout


def test_its_files_go_with_their_study_and_a_users_own_stays(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "gaps.csv").write_text("mine\n")
    toolkit.run({"strategy": "equal", "fresh_days": 20, "overwrite": True}, tmp_path)
    assert not list(tmp_path.glob("strategies.*"))
    assert (tmp_path / "gaps.csv").read_text() == "mine\n"


def test_without_an_optimum_the_gap_is_to_the_best_found_and_says_so():
    study = toolkit.run(SMALL | {"optimum": False, "rows": [], "problem.blocks": 3, "vary": {}})
    (contest,) = contests_of(Factors.of(study.runs))
    assert min(gap for each in contest.runs for gap in each.gaps) == 0
    assert "best schedule found" in table.notes([contest])[0]


def test_a_strategy_on_exact_costs_of_its_own_is_named():
    rows = [{"label": "told", "strategy": "greedy", "backend": "exact"}]
    study = toolkit.run(SMALL | {"rows": rows, "problem.blocks": 2, "vary": {}})
    assert "Only told searched on exact costs." in table.notes(contests_of(Factors.of(study.runs)))


@pytest.mark.slow
def test_exact_and_simulated_days_are_not_pooled():
    rows = [*SMALL["rows"], {"day": "two doctors", "problem.blocks": 3, "problem.doctors": 2}]
    contests = contests_of(Factors.of(toolkit.run(SMALL | {"rows": rows, "vary": {}}).runs))
    assert [(each.name, len(each.runs), each.is_proved) for each in contests[2:]] == [
        ("two doctors", 2, False),
        ("all exact days", 4, True),
    ]


def test_the_shipped_study_gives_six_strategies_one_budget_on_three_days_and_ten_seeds():
    rows = request_of({"experiment": "strategy_study"}).rows
    assert len({row.settings.max_evaluations for row in rows} - {None}) == 1
    assert Counter(row.settings.problem.blocks for row in rows) == {4: 60, 8: 60, 12: 60}
    assert set(Counter(row.group for row in rows).values()) == {6}


def test_exact_and_simulated_days_are_not_pooled_without_optima_either(tmp_path):
    rows = [{"day": "a"}, {"day": "b", "cost.idle": 3}, {"day": "c", "cost": "quadratic"}]
    quick = {"problem.blocks": 2, "replications": 30, "fresh_days": 50, "max_evaluations": 20}
    toolkit.run({**quick, "task": "compare", "strategies": ["greedy", "equal"], "rows": rows}, tmp_path)
    contests = contests_of(Factors.of(toolkit.load(tmp_path).runs))
    assert [(each.name, len(each.runs)) for each in contests if each.is_pooled] == [("all exact days", 4)]


def test_strategies_with_different_blocks_are_measured_against_one_optimum():
    day = {"problem.blocks": 2, "problem.per_block": 2, "rows": [], "vary": {}}
    study = toolkit.run(SMALL | day | {"strategies": ["optimal", "bailey_welch"]})
    singly = toolkit.solve(toolkit.Problem(blocks=4, per_block=1), backend="exact").estimate.cost.mean
    assert study[0].optimum.cost.mean > 1.01 * singly
    factors = Factors.of(study.runs)
    (contest,) = contests_of(factors)
    for each in contest.runs:
        assert each.final_gap == pytest.approx(each.checkpoints[-1].cost / singly - 1, abs=1e-6)
    assert "other blocks than the problem's" in " ".join(table.notes([contest]))
    assert [row[-1] for row in overview(study.runs).rows] == ["", "beside the best of one a block"]
    assert all("other blocks" in plot.note for plot in strategies_at_equal_budgets(factors))


def test_labelled_rows_of_different_days_keep_their_own_optima():
    rows = [{"label": "short", "distribution.mean": 5}, {"label": "long", "distribution.mean": 20}]
    given = {key: value for key, value in SMALL.items() if key not in ("task", "strategies", "vary")}
    (contest,) = contests_of(Factors.of(toolkit.run(given | {"rows": rows, "problem.blocks": 2}).runs))
    assert max(each.final_gap for each in contest.runs) < 0.1
    assert "other blocks" not in " ".join(table.notes([contest]))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({}, "a budget of 900 evaluations"),
        ({"vary": {"max_evaluations": [700, 800]}}, "budgets of 700 to 800"),
    ],
)
@pytest.mark.filterwarnings("ignore:max_evaluations is not used")
def test_the_budget_is_the_one_that_was_set_though_no_search_used_it_up(more, words):
    report = report_of(
        toolkit.run(SMALL | {"max_evaluations": 900, "rows": SMALL["rows"][:1], "vary": {}} | more)
    )
    assert max(run.search.evaluations for run in report.study) < 700
    assert words in report._terminal_parts()[-2].title
    tex = report.files()["strategies.tex"]
    assert words in tex
    in_one_line = tex.replace("\\\\", " ")  # A long header is broken.
    assert r"Evaluations to 1\%" in in_one_line
    assert r"Seconds to 1\%" in in_one_line


def test_a_median_between_two_counts_keeps_its_half(by_hand):
    line = table.Line.of(contests_of(by_hand)[0], "optimal")
    assert line.cells()["Evaluations to 1%"] == "30"
    assert replace(line, evaluations_to_solve=12.5).cells()["Evaluations to 1%"] == "12.5"
