"""A very long day and a study of very many runs are shown in bounded room, and their files stay whole."""

import csv
import io
import math
import random
import statistics
from collections import defaultdict
from dataclasses import replace
from itertools import product

import pytest

import toolkit
from toolkit.api import request_of
from toolkit.report import flat_rows, long_day, many_runs, terminal
from toolkit.report.charts.of_a_run import charts_of_run
from toolkit.report.charts.of_settings import lengths_for_each_setting
from toolkit.report.csv_files import template_csv
from toolkit.report.formats import Clock
from toolkit.report.report import Report
from toolkit.report.run_tables import appointments
from toolkit.report.summary.factors import Factors
from toolkit.report.table import Table

LENGTHS = (20, 24, *(25, 26) * 2500, 23, 19)


@pytest.fixture(scope="module")
def small():
    return toolkit.solve(strategy="equal", backend="numpy", replications=2, fresh_days=20)


@pytest.fixture(scope="module")
def long(small):
    patients = 2 * len(LENGTHS)
    waits = tuple(patient / 200 for patient in range(patients))  # Every other one is near a tie in rounding.
    experience = replace(small.experience, mean_waits=waits, p90_waits=waits[::-1])
    return replace(small, schedule=toolkit.Schedule(LENGTHS, (2,) * len(LENGTHS)), experience=experience)


def observed(small, cost, **varied):
    estimate = replace(small.estimate, cost=toolkit.Interval(cost, 0.0))
    label = " ".join(f"{key}={value}" for key, value in varied.items())
    return replace(small, label=label, varied=varied, estimate=estimate)


def shown(study, capsys):
    terminal.Terminal().show(study)
    return capsys.readouterr().out


def test_a_long_day_is_shown_by_its_start_its_middle_and_its_end(long, capsys):
    table = appointments(long, Clock(None), 60)
    listed = [row for row in table.rows if row[0] != "…"]
    assert [int(row[0]) for row in listed] == [*range(1, 21), *range(5000, 5010), *range(9989, 10009)]
    assert all(int(row[1]) == sum(LENGTHS[: (int(row[0]) - 1) // 2]) for row in listed)
    text = shown(toolkit.Study((long,)), capsys)
    assert "(5,004 in all)" in text and "blocks of 25 and 26 are mixed, for 25.5 on average" in text
    assert len(text) < 8000 and len(long._repr_html_()) < 40_000


def test_its_charts_keep_both_ends_and_do_not_mistake_a_mix_for_one_length(long):
    first, whole, last = (chart.series[0].points for chart in charts_of_run(long)[:3])
    assert [y for _, y in first] == list(LENGTHS[:40]) and [y for _, y in last] == list(LENGTHS[-40:])
    assert (whole[0], whole[-1]) == ((1, 20), (len(LENGTHS), 19)) and len(whole) == 180
    assert [y for _, y in whole[40:-40]] == pytest.approx([25.5] * 100, abs=0.02)


@pytest.mark.parametrize(
    ("middle", "words"),
    [
        ((33,) * 3000, "every block lasts 33"),
        ((33,) * 2000 + (34,) * 7 + (33,) * 1000, "all but 7 last 33"),
        ((30, 31, 35) * 1000, "they last from 30 to 35, and 32 on average"),
    ],
)
def test_a_plateau_is_told_in_words(middle, words):
    lengths = (10,) * 40 + middle + (10,) * 40
    (sentence,) = long_day.shape(toolkit.Schedule(lengths, (1,) * len(lengths)))
    assert sentence.endswith(f"In between, {words}.")


def test_its_template_has_every_appointment(long):
    _, *rows = csv.reader(io.StringIO(template_csv(long, Clock(480)).decode()))
    waits = long.experience.mean_waits
    expected = []
    start = 0
    for block, length in enumerate(LENGTHS):
        for patient in (2 * block, 2 * block + 1):
            time = f"{(8 + start // 60) % 24:02}:{start % 60:02}"
            figures = [patient + 1, block + 1, start, round(waits[patient], 2), round(waits[~patient], 2)]
            expected.append([time, *map(str, figures)])
        start += length
    assert rows == expected


def test_a_cell_has_only_the_ends_of_too_many_lengths(long, monkeypatch):
    assert flat_rows.summary_row(long)["lengths"].split() == list(map(str, LENGTHS))
    monkeypatch.setattr(flat_rows, "MOST_IN_A_CELL", 5000)
    assert flat_rows.summary_row(long)["lengths"].split() == list(
        map(str, [*LENGTHS[:40], "...", *LENGTHS[-40:]])
    )


def test_a_large_study_is_summed_up_and_its_csv_is_whole(small, capsys, monkeypatch):
    monkeypatch.setattr(many_runs, "MOST_ROWS_ON_A_PAGE", 100)
    runs = [
        observed(small, a + 10 * b, a=a, b=b, seed=seed) for a, b, seed in product(range(130), (1, 2), (1, 2))
    ]
    for number in range(300):
        reason = f"reason {min(number, 99)}."
        runs.append(toolkit.Result(f"bad {number}", "failed", reason, row=number, warnings=(f"w{number}",)))
    text = shown(toolkit.Study(tuple(runs[:520])), capsys)
    lines = [line.split() for line in text.splitlines()]
    assert ["b", "2", "84.5000"] in lines and ["a", "129", "144.000"] in lines and len(lines) < 60
    assert "(the first 12 of 520)" in text and "(the first 12 of 260)" in text
    reasons = many_runs.reasons(runs)
    assert reasons[0] == "bad 99: failed. reason 99. (And 200 more like it.)"
    assert reasons[60:] == ["40 more reasons are in results.csv."]
    assert many_runs.warnings(runs)[59:] == ["w59", "240 more warnings are in results.json."]
    files = Report(toolkit.Study(tuple(runs[:520]))).files()
    assert [files[name].count(b"\n") for name in ("results.csv", "summary.csv")] == [521, 261]
    assert files["report.html"].count("<details") == 12 and "(the first 100 of 260)" in files["report.html"]


def test_a_large_study_shows_the_mean_lengths_at_each_value(small):
    runs = [
        replace(observed(small, 1, a=a, seed=seed), schedule=toolkit.Schedule((a, seed), (1, 1)))
        for a, seed in product((3, 7), range(201))
    ]
    (plot,) = lengths_for_each_setting(Factors.of(runs))
    assert {line.name: line.points for line in plot.series} == {
        "3": [(1, 3), (2, 100)],
        "7": [(1, 7), (2, 100)],
    }
    assert lengths_for_each_setting(Factors.of(runs[::2])) == []


@pytest.mark.parametrize("seed", range(12))
def test_averages_agree_with_a_plain_loop_where_results_are_missing(small, seed):
    chance = random.Random(seed)
    costs = {}
    for place in product((2, 1), "xyz", (0.5, 3), range(3)):
        costs[place] = math.inf if chance.random() < seed / 40 else chance.random()
    runs = [observed(small, cost, a=a, b=b, c=c, seed=own) for (a, b, c, own), cost in costs.items()]
    points = {a for (a, *_), cost in costs.items() if cost < math.inf}
    kept = defaultdict(list)
    for b, c, own in product("xyz", (0.5, 3), range(3)):
        if all(costs[a, b, c, own] < math.inf for a in points):
            kept[own].append((b, c))
    whole = [own for own in kept if len(kept[own]) == max(map(len, kept.values()))]
    found = Factors.of(chance.sample(runs, len(runs))).averaged(["a"])
    assert set(found) == {(a,) for a in points}
    for a in points:
        mean = statistics.mean(costs[a, b, c, own] for own in whole for b, c in kept[own])
        assert (found[a,].count, found[a,].value) == (len(whole), pytest.approx(mean))


def test_plain_rows_stand_where_the_grid_would_put_them(capsys, monkeypatch):
    rows = [{"Run": "診療 one", "Unit idle": 1, "Note": "é", "Cost": "1,000"}, {"Run": "b", "Cost": "2 ± 1"}]
    table = Table.of("Title", rows, text_columns=["Run", "Note"])
    terminal.Terminal().table(table)
    plain = capsys.readouterr().out
    monkeypatch.setattr(terminal.Column, "fits", lambda column, width: False)
    terminal.Terminal().table(table)
    assert plain == capsys.readouterr().out


@pytest.mark.slow
def test_the_shipped_large_study_has_ten_thousand_rows_that_can_be_pinned(cli):
    assert len(request_of({"experiment": "large_study"}).rows) == 10_000
    folder = cli("+experiment=large_study seed=1 distribution.cv=1 problem.no_show=0.1 cost.idle=2").folder
    assert [run.status for run in toolkit.load(folder)] == ["finished"] * 5
    assert (folder / "figures/cost_against_cost_overtime.svg").exists()
