"""Figures and tables can be read in grey, in one column of a journal."""

import re
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import toolkit
from toolkit.report.charts.axis import Axis
from toolkit.report.charts.drawing import as_svg
from toolkit.report.charts.of_a_study import regret_under_other_settings
from toolkit.report.charts.of_settings import convergence
from toolkit.report.charts.values import Bar, HeatMap, Plot, Ranking, Series, Style
from toolkit.report.charts.words import short_name, wrapped
from toolkit.report.summary.factors import Factors
from toolkit.report.summary.latex import tabular

QUICK = {"problem.blocks": 3, "replications": 30, "fresh_days": 50, "strategy": "greedy"}


def drawn(chart, role):
    return [each for each in ElementTree.fromstring(as_svg(chart)) if each.get("class") == role]


def words(chart):
    return " ".join(ElementTree.fromstring(as_svg(chart)).itertext()).split()


@pytest.mark.parametrize("width", range(10, 32))
def test_a_label_breaks_inside_no_word_or_number(width):
    label = "no-shows distribution.sd=12.5, score_under.distribution.sd=1,200"
    lines = wrapped(label, width)
    assert "".join(lines).replace(" ", "") == label.replace(" ", "")
    for whole in ("no-shows", "distribution", "sd=12.5", "sd=1,200"):
        assert sum(line.count(whole) for line in lines) == label.count(whole)


def test_a_strategy_keeps_its_whole_name_on_either_axis_and_beside_a_bar():
    name = short_name("optuna sampler=tpe n_startup_trials=5 multivariate=True")
    axis = Axis.of_words("strategy", [name, *"abcde"])
    heat = HeatMap("Cost", axis, axis, [[1.0] * 6] * 6, 1, 1)
    for word in ("optuna", "tpe", "n_startup_trials=5", "multivariate=True"):
        assert words(heat).count(word) == 2
        assert word in words(Ranking("Cost", [Bar(name, 1, "1")]))


def test_a_regret_has_its_interval():
    study = toolkit.run({**QUICK, "vary": {"cost.idle": [1], "score_under.cost.idle": [9, 20]}})
    (ranking,) = regret_under_other_settings(Factors.of(study.runs))
    assert [bar.label for bar in ranking.bars] == ["idle=1, under idle=9", "idle=1, under idle=20"]
    for bar, run in zip(ranking.bars, study.runs, strict=True):
        regret = run.scored_under.regret
        ends = [regret.mean - regret.half_width, regret.mean + regret.half_width]
        assert [end * run.scored_under.best_cost.mean for end in bar.interval] == pytest.approx(ends)
    assert len(drawn(ranking, "interval")) == 2


def test_lines_that_coincide_have_marks_of_their_own_along_them_and_light_bands():
    series = [Series(Style.STEPS, [(1, 5), (100, 5)], band=[(1, 9)] * 2)] * 7
    plot = Plot.of("Gap", "x", "y", series)
    marks = [re.findall(r"M([\d.]+) [\d.]+([^M]+)", each.get("d")) for each in drawn(plot, "marks")]
    assert all(len(of_line) >= 5 for of_line in marks)
    assert len({of_line[0][1] for of_line in marks}) == 7
    places = sorted(float(x) for of_line in marks for x, _ in of_line[:-1])
    assert min(right - left for left, right in pairwise(places)) > 6
    opacities = [float(each.get("fill-opacity")) for each in drawn(plot, "band")]
    assert len(opacities) == 7 and sum(opacities) < 0.4


@pytest.mark.parametrize(("lowest", "low"), [(35, 0), (-35, -100)])
def test_only_a_negative_cost_takes_the_axis_below_zero(lowest, low):
    series = Series(Style.DOTS, [(0, lowest), (1, 400)], half_widths=[37, 14])
    assert Plot.of("Cost", "x", "y", [series]).y.low == low


def test_the_axes_of_convergence_fit_what_is_drawn():
    rows = [{"label": "a"}, {"label": "b", "cost.idle": 2}]
    (plot,) = convergence(Factors.of(toolkit.run({**QUICK, "problem.blocks": 6, "rows": rows}).runs))
    shown = [x for each in plot.series for x, y in each.points if y <= plot.y.high]
    assert 1 < min(shown) / 2.5 < plot.x.low <= min(shown)
    assert max(shown) <= plot.x.high < 2.5 * max(shown)
    assert f"cut off above {plot.y.high:g}" in plot.note


def test_only_a_wide_table_is_wrapped_and_advised_to_span_both_columns():
    header = ["strategy", "Above the best"]
    narrow = tabular("lr", header, [["greedy", "1"]])
    assert "table*" not in narrow and "Above the best" in narrow
    wide = tabular("lr" * 2, header * 2, [["optuna sampler=cmaes popsize=6", "1"] * 2])
    assert "table*" in wide and r"Above\\the best" in wide and r"cmaes\\popsize=6" in wide
