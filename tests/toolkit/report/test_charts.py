import re
from xml.etree import ElementTree

import pytest

import toolkit
from toolkit.report.charts import of_a_study
from toolkit.report.charts.axis import Axis
from toolkit.report.charts.drawing import as_svg
from toolkit.report.charts.values import Bar, HeatMap, Plot, Ranking, Series, Style
from toolkit.report.run_tables import overview

QUICK = "problem.blocks=2 replications=20 fresh_days=20"
OF_SIZE = {"cost_for_each_patient", "seconds_of_search", "peak_memory_mb"}
MARKUP = '</text><b>&"'


def figures(outcome):
    return {file.stem for file in outcome.folder.glob("figures/*.svg")}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "gained"),
    [
        ("vary={cost.idle:[1,5],strategy:[greedy,equal],seed:[1,2]}", set()),
        ("task=compare strategies=[greedy,equal]", set()),
        ("vary={problem.per_block:[1,2],strategy:[greedy,equal]}", OF_SIZE),
        ("-m strategy=greedy problem.per_block=1,2", OF_SIZE),
    ],
)
def test_measuring_memory_keeps_every_figure_and_adds_those_that_show_something(cli, line, gained):
    usual = figures(cli(f"{QUICK} {line}"))
    measured = cli(f"{QUICK} {line} measure_memory=true")
    assert usual and figures(measured) == usual | gained
    page = (measured.folder / "report.html").read_text("utf-8")
    assert all(file.read_text("utf-8") in page for file in measured.folder.glob("figures/*.svg"))


@pytest.mark.parametrize(
    "line", ["strategy=equal vary={cost.idle:[1,5]}", "task=compare strategies=[bailey,equal]"]
)
def test_measuring_memory_only_adds_to_the_table(cli, line):
    usual = overview(toolkit.load(cli(f"{QUICK} {line}").folder).runs).columns
    measured = overview(toolkit.load(cli(f"{QUICK} {line} measure_memory=true").folder).runs).columns
    assert set(measured) >= {*usual, "Cost", "Memory, MB", "Seconds"}


def test_a_listed_chart_is_the_same_on_the_page_in_a_notebook_and_in_its_file(cli, monkeypatch):
    def ends(factors):
        points = [(place, run.schedule.end) for place, run in enumerate(factors.runs)]
        return [Plot.of("Each day's end", "Run", "Minutes", [Series(Style.DOTS, points)])]

    monkeypatch.setattr(of_a_study, "CHARTS", [ends])
    folder = cli(f"{QUICK} strategy=equal vary={{distribution.mean:[5,9]}}").folder
    picture = (folder / "figures/each_day_s_end.svg").read_text("utf-8")
    assert picture in (folder / "report.html").read_text("utf-8")
    assert picture in toolkit.load(folder)._repr_html_()


WORDS = Axis.of_words(MARKUP, [MARKUP])


@pytest.mark.parametrize(
    ("chart", "places"),
    [
        (Plot(MARKUP, WORDS, WORDS, [Series(Style.DOTS, [(0, 0)], MARKUP)], MARKUP), 8),
        (Ranking(MARKUP, [Bar(MARKUP, 0, MARKUP)]), 4),
        (HeatMap(MARKUP, WORDS, WORDS, [[1.0]], 1.0, 1.0, MARKUP), 7),
    ],
)
def test_text_stays_text_wherever_it_stands(chart, places):
    assert list(ElementTree.fromstring(as_svg(chart)).itertext()).count(MARKUP) == places


def test_a_negative_bar_hangs_from_zero():
    plot = Plot.of("Lengths", "Block", "Minutes", [Series(Style.BARS, [(1, 2), (2, -4)])], from_zero=True)
    (bars,) = [each for each in ElementTree.fromstring(as_svg(plot)).iter() if each.get("class") == "bars"]
    up, down = map(float, re.findall(r"v(-?[\d.]+)", bars.get("d")))
    assert up > 0 and down == pytest.approx(-2 * up, abs=0.2)
