"""No column is lost, and no figure mixes costs that do not go together."""

import csv
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import toolkit
from toolkit.report.across_runs import AcrossRuns
from toolkit.report.charts.of_settings import convergence, cost_against_each_setting, heat_maps
from toolkit.report.own_files import is_marked
from toolkit.report.summary.factors import Factors
from toolkit.report.summary.latex import as_latex, tabular
from toolkit.report.summary.over_seeds import effects_table

QUICK = {"problem.blocks": 3, "replications": 30, "fresh_days": 50}
EQUAL = {**QUICK, "strategy": "equal"}
SEEDS = {"seed": [1, 2, 3]}


def table(file):
    header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
    assert len(set(header)) == len(header)
    return [dict(zip(header, row, strict=True)) for row in rows]


def mean_cost(runs):
    return np.mean([run.estimate.cost.mean for run in runs])


def heights(plot):
    return [cost for series in plot.series for _, cost in series.points]


@pytest.mark.parametrize(
    "line",
    [
        "vary={cost:[linear,quadratic],seed:[1,2]}",
        pytest.param("-m cost=linear,quadratic seed=1,2", marks=pytest.mark.slow),
    ],
)
def test_a_varied_cost_keeps_its_column_and_its_units(cli, line):
    folder = cli(f"strategy=equal problem.blocks=3 fresh_days=50 {line}").folder
    study = toolkit.load(folder)
    names = ["linear", "linear", "quadratic", "quadratic"]
    rows = table(folder / "summary.csv")
    assert [row["varied.cost"] for row in rows] == names[::2]
    assert [float(row["cost"]) for row in rows] == pytest.approx(
        [mean_cost(study.runs[:2]), mean_cost(study.runs[2:])]
    )
    assert "varied.cost" in (folder / "summary.tex").read_text()
    assert [row["varied.cost"] for row in table(folder / "results.csv")] == names
    frame = study.to_pandas()
    assert list(frame["varied.cost"]) == names
    assert list(frame["cost"]) == [run.estimate.cost.mean for run in study]
    assert not list(folder.glob("figures/*"))


def test_a_varied_backend_does_not_hide_the_one_that_ran():
    frame = toolkit.run({**EQUAL, "vary": {"backend": ["auto", "numpy"]}}).to_pandas()
    assert list(frame["varied.backend"]) == ["auto", "numpy"]
    assert "auto" not in list(frame["backend"])
    named = toolkit.run({**QUICK, "vary": {"strategy": ["equal", "bailey"]}}).to_pandas()
    assert list(named["strategy"]) == ["equal", "bailey"] and "varied.strategy" not in named


@pytest.mark.parametrize("name", ["label", "runs", "method", "above_best"])
def test_a_tasks_own_setting_may_have_any_columns_name(tmp_path, name):
    run = toolkit.run(EQUAL)[0]
    runs = [
        replace(run, label=member, varied={name: value, "seed": 1}) for value in "xy" for member in ("a", "b")
    ]
    toolkit.Study(tuple(runs)).save(tmp_path)
    found = [(row[f"varied.{name}"], row["label"], row["runs"]) for row in table(tmp_path / "summary.csv")]
    assert found == [(value, member, "1") for value in "xy" for member in "ab"]


def test_exact_and_simulated_costs_have_charts_and_averages_of_their_own(tmp_path):
    vary = {"backend": ["exact", "numpy"], "cost.idle": [1, 5], "cost.waiting": [1, 2], **SEEDS}
    study = toolkit.run({**EQUAL, "vary": vary}, tmp_path)
    factors = Factors.of(study.runs)
    plots = {plot.title: plot for plot in cost_against_each_setting(factors)}
    effects = effects_table(factors).rows
    assert len(plots) == 4 and len(heat_maps(factors)) == 2
    for method in ("exact", "simulated"):
        own = [run for run in study if run.estimate.method == method]
        expected = [mean_cost(run for run in own if run.varied["cost.idle"] == idle) for idle in (1, 5)]
        assert heights(plots[f"Cost against cost.idle ({method})"]) == pytest.approx(expected)
        cells = [row[3] for row in effects if row[0] == "cost.idle" and row[2] == method]
        assert [float(cell.split()[0]) for cell in cells] == pytest.approx(expected, rel=0.02)
    assert [row["method"] for row in table(tmp_path / "summary.csv")] == ["exact"] * 4 + ["simulated"] * 4


def test_rows_with_different_cost_models_are_not_averaged(tmp_path):
    rows = [{"label": "a"}, {"label": "b", "cost": "quadratic"}]
    toolkit.run({**EQUAL, "rows": rows, "vary": {"problem.no_show": [0, 0.2]}}, tmp_path)
    runs = toolkit.load(tmp_path).runs
    assert {plot.title: heights(plot) for plot in cost_against_each_setting(Factors.of(runs))} == {
        "Cost against problem.no_show (linear)": [run.estimate.cost.mean for run in runs[::2]],
        "Cost against problem.no_show (quadratic)": [run.estimate.cost.mean for run in runs[1::2]],
    }


def test_seeds_that_were_scored_differently_get_a_row_each(tmp_path):
    first, second, third = toolkit.run({**EQUAL, "backend": "numpy", "vary": SEEDS})
    exact = replace(third, estimate=replace(third.estimate, method="exact"))
    toolkit.Study((first, second, exact)).save(tmp_path)
    assert [(row["method"], float(row["cost"])) for row in table(tmp_path / "summary.csv")] == [
        ("simulated", pytest.approx(mean_cost([first, second]))),
        ("exact", third.estimate.cost.mean),
    ]


def test_a_mixed_comparison_is_drawn_on_its_shared_days_and_paired(tmp_path):
    rows = [{"label": "on exact costs", "backend": "exact"}]
    given = {"strategies": ["greedy", "equal"], "rows": rows, "vary": {"cost.idle": [1, 5], **SEEDS}}
    study = toolkit.run({**QUICK, "task": "compare", **given}, tmp_path)
    assert [run.estimate.method for run in study.runs[:3]] == ["simulated", "simulated", "exact"]
    shared = np.reshape([run.compared_cost.mean for run in study], (2, 3, 3))  # (idle, seeds, members)
    factors = Factors.of(study.runs)
    plot = cost_against_each_setting(factors)[0]
    assert heights(plot) == pytest.approx(shared.mean(axis=1).T.ravel())
    assert all("on exact costs" not in [line.name for line in each.series] for each in convergence(factors))

    above = shared - shared.min(axis=2, keepdims=True)
    summary = table(tmp_path / "summary.csv")
    assert [float(row["above_best"]) for row in summary] == pytest.approx(above.mean(axis=1).ravel())
    widths = stats.t.ppf(0.975, 2) * stats.sem(above, axis=1).ravel()
    assert [float(row["above_best_half_width"]) for row in summary] == pytest.approx(widths)
    assert r"Above\\the best" in (tmp_path / "summary.tex").read_text()


@pytest.mark.parametrize("more", [{}, {"score_under": {"cost.idle": 3}}])
def test_an_unfinished_run_is_counted_and_not_averaged(tmp_path, more):
    *finished, last = toolkit.run({**EQUAL, "backend": "numpy", "vary": SEEDS, **more})
    stopped = replace(last, status="unfinished", reason="time limit reached")
    toolkit.Study((*finished, stopped)).save(tmp_path)
    (row,) = table(tmp_path / "summary.csv")
    assert (row["runs"], row["unfinished"]) == ("2", "1")
    assert float(row["cost"]) == pytest.approx(mean_cost(finished))
    assert is_marked((tmp_path / "summary.csv").read_bytes())


def test_the_robustness_table_has_all_of_the_usual_summary():
    settings = {**QUICK, "task": "compare", "strategies": ["greedy", "equal"], "vary": SEEDS}
    usual = AcrossRuns(toolkit.run(settings)).files()
    robust = AcrossRuns(toolkit.run({**settings, "score_under.cost.idle": 3})).files()
    short, full = (csv.DictReader(files["summary.csv"].decode().splitlines()) for files in (usual, robust))
    for row, fuller in zip(short, full, strict=True):
        assert row.items() < fuller.items()
    assert "Above the best" in robust["summary.tex"].replace(r"\\", " ")
    assert is_marked(robust["summary.csv"])


def test_the_summaries_of_earlier_releases_are_known_for_ours():
    assert is_marked(b"cost.idle,runs,cost,cost_half_width\r\n1,2,3.5,0.1\r\n")
    assert is_marked(
        "% Written by appointment-toolkit: the mean cost over the seeds, with its 95% interval.\n"
    )
    assert not is_marked("ward,above_best,above_best_half_width\n")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("preamble", ["{article}", r"[twocolumn,12pt]{article}\usepackage{graphicx}"])
def test_a_long_and_wide_table_in_any_script_fits_its_pages(tmp_path, preamble):
    signs = "".join(chr(code) for code in range(0x21, 0x530) if chr(code).isprintable())
    labels = [signs[start : start + 12] for start in range(0, len(signs), 12)]
    labels += ["Москва 東京 عيادة 🙂", "a_b & 5% of a label that goes on, [and] on " * 3]
    header = ["label", *[as_latex("score_under.problem.no_show")] * 6]
    rows = [[as_latex(label), *["1,234.5"] * 6] for label in labels]
    (tmp_path / "summary.tex").write_text(tabular("lrrrrrr", header, rows), "utf-8")
    body = r"\begin{document}\input{summary}\end{document}"
    (tmp_path / "paper.tex").write_text(rf"\documentclass{preamble}{body}")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, stdin=subprocess.DEVNULL, check=True
    )
    log = (tmp_path / "paper.log").read_text("latin-1")
    assert not re.findall("Overfull.*", log)


@pytest.mark.parametrize(
    ("backend", "words"), [("numpy", "on fresh simulated days"), ("exact", "by exact costs")]
)
def test_a_summary_says_how_its_costs_were_got(backend, words):
    settings = {"strategy": "equal", "problem.blocks": 2, "fresh_days": 50, "vary": {"seed": [1, 2]}}
    across = AcrossRuns(toolkit.run(settings | {"backend": backend}))
    assert across.summary.title == f"The mean cost over the seeds, {words}"
    tex = across.files()["summary.tex"]
    assert words in tex.splitlines()[1]
    assert is_marked(tex)


@pytest.mark.parametrize(("more", "is_needed"), [({}, False), ({"cost.idle": [1, 5]}, True)])
def test_an_overview_that_repeats_one_plan_is_left_out(more, is_needed):
    vary = {"score_under": [None, {"cost.overtime": 5}], **more}
    study = toolkit.run({"strategy": "equal", "problem.blocks": 2, "fresh_days": 50, "vary": vary})
    assert AcrossRuns(study).needs_overview == is_needed
