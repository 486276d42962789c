"""The setting `paper`: the table, the dome and the unimodal curve."""

import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import toolkit
from toolkit.report.across_runs import AcrossRuns
from toolkit.report.charts.substance import worth_showing
from toolkit.report.charts.values import Bar, Plot, Ranking, Series, Style
from toolkit.report.terminal import Terminal

TESTS = Path(__file__).parents[2]
PAPER = list(csv.DictReader((TESTS / "reference/paper_optima.csv").read_text().splitlines()))
SMALL = {
    "problem": {"blocks": 3, "per_block": 2, "grid": 5},
    "strategy": "greedy",
    "replications": 100,
    "fresh_days": 200,
    "paper": True,
    "optimum": True,
}
COMMAND = "problem.blocks=3 problem.grid=5 strategy=greedy replications=100 fresh_days=200 paper=true"
needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("rsvg-convert")), reason="needs pdflatex and rsvg-convert"
)


def rows_of(study):
    table = AcrossRuns(study).paper_table()
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def figure(study, name):
    return next(chart for chart in AcrossRuns(study).charts if getattr(chart, "file_name", "") == name)


def number(cell):
    return float(cell.split()[0].replace(",", "").rstrip("\\%"))


@pytest.fixture(scope="module")
def table1(tmp_path_factory):
    folder = tmp_path_factory.mktemp("table1")
    settings = {"experiment": "table1", "fresh_days": 20, "threads": 1}
    return toolkit.run(settings, folder), folder


@pytest.mark.slow
def test_table_1_has_the_references_optima_and_its_own_gaps_to_them(table1):
    study, folder = table1
    lines = (folder / "table.tex").read_text().splitlines()
    in_latex = [line.split(" & ") for line in lines if line[0].isdigit()]
    for run, row, cells, known in zip(study, rows_of(study), in_latex, PAPER[:27], strict=True):
        prices = {name: int(known[f"unit_{name}"]) for name in ("waiting", "idle", "overtime")}
        exact = toolkit.evaluate(schedule=run.schedule, cost=prices, backend="exact", fresh_days=2).estimate
        share = exact.cost.mean / float(known["optimal_cost"]) - 1
        assert run.optimum.proved
        assert run.optimum.cost.mean == pytest.approx(float(known["optimal_cost"]), rel=1e-6)
        assert run.optimum.share == pytest.approx(share, abs=1e-6)
        figures = [exact.waiting.mean, exact.idle.mean, exact.overtime.mean, exact.cost.mean]
        expected = [*prices.values(), *run.schedule.lengths, *figures]
        for shown in (cells, " ".join(row.values()).split()):
            assert list(map(number, shown[:-1])) == pytest.approx(expected, abs=0.051)
            assert number(shown[-1]) == pytest.approx(100 * share, abs=0.006)


@pytest.mark.slow
def test_table_1_opens_the_page_and_has_only_the_papers_two_figures(table1):
    _, folder = table1
    page = (folder / "report.html").read_text()
    assert re.findall("<caption>([^<]*)|<svg", page)[0].startswith("Block lengths, minutes in a day")
    assert "Costs, and minutes in a day" not in page
    assert sorted(file.name for file in (folder / "figures").iterdir()) == ["dome.svg", "unimodal.svg"]


@pytest.mark.slow
def test_table_1_fits_80_columns_whole(table1, capsys):
    terminal = Terminal()
    terminal._console.width = 80
    terminal.show(table1[0])
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 80
    assert [len(line.split()) for line in lines if line.endswith("%")] == [3 + 8 + 3 + 2] * 27


@pytest.mark.slow
@needs_latex
def test_the_tables_and_figures_compile_within_the_page(table1, tmp_path):
    label = "a_b 50% & more " * 3
    rows = [{"label": label, "problem.blocks": 14}, {"label": "x_1", "problem.grid": 0}]
    toolkit.run(SMALL | {"rows": rows, "optimum": False, "vary": {"seed": [1, 2]}}, tmp_path / "labels")
    shutil.copytree(table1[1], tmp_path / "table1")
    body = r"\input{table1/table}\par\input{labels/table}\par"
    for svg in tmp_path.glob("*/figures/*.svg"):
        subprocess.run(["rsvg-convert", "-f", "pdf", "-o", svg.with_suffix(".pdf"), svg], check=True)
        body += rf"\includegraphics[width=85mm]{{{svg.with_suffix('.pdf').relative_to(tmp_path)}}}\par"
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{graphicx}}\begin{{document}}{body}\end{{document}}"
    )
    ran = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stdout
    assert "Overfull" not in ran.stdout
    assert r"a\_b 50\% \& more" in (tmp_path / "labels/table.tex").read_text()


def test_the_figures_smallest_text_has_7_points_at_85_mm(tmp_path):
    toolkit.run(SMALL | {"vary": {"distribution.mean": [5, 9], "problem.no_show": [0, 0.2]}}, tmp_path)
    figures = [file.read_text() for file in (tmp_path / "figures").iterdir()]
    assert len(figures) >= 4
    for svg in figures:
        width = float(re.search(r'viewBox="0 0 (\d+)', svg)[1])
        smallest = min(map(float, re.findall(r'font-size="([\d.]+)"', svg)))
        assert smallest / width * 85 / 25.4 * 72 >= 7


def test_seeds_make_one_row_of_their_means():
    study = toolkit.run(SMALL | {"vary": {"cost.idle": [1, 9], "seed": [1, 2, 3]}, "replications": 5})
    for row, runs in zip(rows_of(study), (study.runs[:3], study.runs[3:]), strict=True):
        lengths = np.mean([run.schedule.lengths for run in runs], axis=0)
        assert list(map(float, row["Lengths"].split())) == pytest.approx(lengths, abs=0.051)
        assert number(row["Cost"]) == pytest.approx(
            np.mean([run.optimum.run_cost.mean for run in runs]), abs=1
        )
        share = np.mean([run.optimum.share for run in runs])
        assert number(row["Above optimum"]) == pytest.approx(100 * share, abs=0.006)
        assert row["Seeds"] == "3"


def test_a_long_day_shows_its_ends_and_a_failed_row_says_so():
    rows = [
        {"label": "long", "problem.blocks": 30, "strategy": "equal"},
        {"label": "clash", "problem.end": 20, "problem.min_gap": 30},
    ]
    long, clash = rows_of(toolkit.run(SMALL | {"rows": rows, "optimum": False}))
    assert (long["Lengths"], long["Blocks"]) == ("20 20 20 20 … 20 20 20 20", "30")
    assert (clash["Cost"], clash["Note"]) == ("", "failed")


@pytest.mark.slow
def test_what_is_not_proved_is_not_called_the_optimum(tmp_path):
    study = toolkit.run(SMALL | {"problem": {"blocks": 2, "grid": 10}, "cost": "quadratic"}, tmp_path)
    assert "Above best found" in rows_of(study)[0]
    for name in ("table.tex", "figures/dome.svg", "report.html"):
        assert "optimum" not in (tmp_path / name).read_text()


def test_a_gap_to_another_layouts_optimum_is_noted():
    rows = rows_of(toolkit.run(SMALL | {"rows": [{"label": "a"}, {"label": "b", "strategy": "bailey"}]}))
    assert [row["Note"] for row in rows] == ["", "beside one a block"]


def test_the_dome_has_the_chosen_rows_with_their_optima():
    study = toolkit.run(SMALL | {"vary": {"cost.idle": [1, 5, 25]}, "dome_rows": [3, 1]})
    for series, run in zip(figure(study, "dome").series, (study[2], study[0]), strict=True):
        assert series.name == run.label
        assert series.points == list(enumerate(run.schedule.lengths, 1))
        assert series.beside == list(enumerate(run.optimum.schedule.lengths, 1))
    assert study.unimodal.label == "idle=25"


def test_the_dome_of_many_rows_takes_unlike_ones():
    means = [10, 10.01, 10.02, 10.03, 20, 30, 40]
    study = toolkit.run(SMALL | {"vary": {"distribution.mean": means}, "optimum": False})
    assert [series.name for series in figure(study, "dome").series] == [f"mean={m}" for m in (10, 20, 30, 40)]


def test_the_curve_of_one_patient_is_the_newsvendors():
    """E|S - a| = a - 10 + 20 exp(-a / 10), for an exponential visit with a mean of 10."""
    day = {"task": "evaluate", "problem": {"blocks": 1, "per_block": 1}, "schedule.lengths": [7]}
    lengths, costs = np.transpose(toolkit.run(day | {"paper": True, "fresh_days": 2}).unimodal.points)
    assert (lengths[0], lengths[-1]) == (0, 14)
    assert costs == pytest.approx(lengths - 10 + 20 * np.exp(-lengths / 10), rel=1e-4)


@pytest.mark.parametrize("day", [{}, {"end": 60}, {"doctors": 2}], ids=str)
def test_each_point_of_the_curve_is_that_schedules_own_cost(day):
    problem = toolkit.Problem(blocks=3, per_block=2, grid=10, **day)
    scoring = {"fresh_days": 300, "backend": "numpy" if "doctors" in day else "exact"}
    given = {"task": "evaluate", "problem": problem, "schedule.lengths": [20, 20, 20], "unimodal_block": 1}
    curve = toolkit.run(given | scoring | {"paper": True}).unimodal
    assert [length for length, _ in curve.points] == [0, 10, 20, 30, 40][: 4 if "end" in day else 5]
    for length, cost in curve.points:
        last = 40 - length if "end" in day else 20
        alone = toolkit.evaluate(problem, lengths=[length, 20, last], **scoring)
        assert cost == pytest.approx(alone.estimate.cost.mean, rel=1e-4)


def test_a_loaded_study_draws_the_same_files(tmp_path):
    toolkit.run(SMALL | {"vary": {"cost.idle": [1, 9]}}, tmp_path / "first")
    toolkit.load(tmp_path / "first").save(tmp_path / "second")
    for name in ("table.tex", "figures/dome.svg", "figures/unimodal.svg"):
        assert (tmp_path / "second" / name).read_bytes() == (tmp_path / "first" / name).read_bytes()


def test_a_finished_study_is_shown_anew_without_being_run_again(cli):
    first = cli(f"{COMMAND} vary={{cost.idle:[1,9]}} paper=false", output="study").saved
    second = cli(f"{COMMAND} vary={{cost.idle:[1,9]}} dome_rows=[2] unimodal_block=3", output="study")
    assert second.saved["runs"] == first["runs"]
    assert "block 3" in (second.folder / "figures/unimodal.svg").read_text()
    assert "idle=1<" not in (second.folder / "figures/dome.svg").read_text()


def test_a_sweep_has_one_table_of_its_jobs(cli):
    ran = cli(f"--multirun {COMMAND} optimum=true cost.idle=1,9")
    assert [row["Unit idle"] for row in rows_of(toolkit.load(ran.folder))] == ["1", "9"]
    assert (ran.folder / "table.tex").exists() and (ran.folder / "figures/unimodal.svg").exists()


def test_a_users_own_table_is_left_alone(cli, tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/table.tex").write_text("mine")
    ran = cli(COMMAND, output="study")
    assert (tmp_path / "study/table.tex").read_text() == "mine"
    assert "left alone" in ran.err


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("vary={cost.idle:[1,2],seed:[1,2]} dome_rows=[3]", ["dome_rows", "1 to 2"]),
        ("dome_rows=[0]", ["dome_rows"]),
        ("unimodal_block=7", ["unimodal_block"]),
        ("unimodal_block=4", ["unimodal_block", "no block after 3"]),
        ("vary={problem.per_block:[1,2]} strategy=ho_lau unimodal_block=4", ["row 1", "no block after 3"]),
        ("task=fit", ["paper", "task=fit"]),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(cli, more, words):
    cli(f"problem.blocks=3 paper=true {more}").refused(*words)


@pytest.mark.parametrize("more", ["unimodal_block=5", "unimodal_block=3"])
def test_a_finished_study_keeps_its_curve_if_the_block_asked_for_has_none(cli, more):
    folder = cli(f"{COMMAND} problem.end=60", output="study").folder
    before = {name: (folder / name).read_bytes() for name in ("figures/unimodal.svg", "results.json")}
    assert cli(f"{COMMAND} problem.end=60 {more}", output="study").status == 2
    assert {name: (folder / name).read_bytes() for name in before} == before


def test_a_rule_may_have_more_blocks_than_its_problem(cli):
    ran = cli("problem.blocks=3 strategy=ho_lau replications=100 fresh_days=200 paper=true unimodal_block=5")
    assert "block 5" in (ran.folder / "figures/unimodal.svg").read_text()


def test_a_block_whose_length_cannot_change_is_warned_of(cli):
    assert "no unimodal curve" in cli(f"{COMMAND} problem.end=60 unimodal_block=3").err


@pytest.mark.parametrize("done", [2, 3])
def test_table_1_goes_on_as_a_release_began_it(cli, tmp_path, done):
    command = "+experiment=table1 fresh_days=50 vary={cost.waiting:[1],cost.idle:[1],cost.overtime:[1,2,3]}"
    stored = cli(f"{command} optimum=false paper=false").saved
    known = json.loads((TESTS / "compatibility/format1/unfinished.json").read_text())["config"]
    stored["config"] = {key: value for key, value in stored["config"].items() if key in known}
    stored |= {"runs": stored["runs"][:done], "complete": done == 3}
    (tmp_path / "old").mkdir()
    (tmp_path / "old/results.json").write_text(json.dumps(stored))
    ran = cli(command, output="old")
    assert ran.status == 0
    assert ran.saved["runs"][:done] == stored["runs"]
    assert len(ran.saved["runs"]) == 3
    assert "unimodal" not in ran.saved


def test_a_chart_whose_values_are_all_the_same_is_left_out():
    def plot(*heights):
        return Plot.of("Cost", "x", "y", [Series(Style.LINE, list(enumerate(heights)))])

    dull = [plot(5), plot(5, 5, 5), Ranking("Loss", [Bar("a", 0, "0"), Bar("b", 0, "0")]), None]
    assert worth_showing([*dull, plot(5, 6)]) == [plot(5, 6)]


def test_a_unit_cost_that_has_no_column_is_in_the_caption(cli):
    study = "strategy=equal problem.blocks=2 paper=true fresh_days=100 vary={cost.waiting:[1,2]}"
    outcome = cli(study, "cost.idle=5")
    assert "at a unit cost of 5 for idle" in outcome.out
    assert "at a unit cost of 5 for idle" in (outcome.folder / "table.tex").read_text()
    assert "at a unit cost" not in cli(study).out
