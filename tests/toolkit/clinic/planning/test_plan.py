import csv
import datetime
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
from scipy import stats

DAY = "task=plan log.path=log.csv log.day=Day problem.blocks=5 problem.per_block=1 problem.end=70 cost.idle=5"
DAY += " cost.overtime=9 opens=08:30 fresh_days=2000"


def write_log(folder, days):
    rows = "".join(f"{number},{minutes}\n" for number, day in enumerate(days, 1) for minutes in day)
    (folder / "log.csv").write_text("Day,Minutes\n" + rows)


def some_days(count, seed=0, mean=12):
    rng = np.random.default_rng(seed)
    return [(rng.gamma(4, mean / 4, rng.integers(4, 11)) + 0.1).round(1) for _ in range(count)]


def replayed(starts, day):
    finish = waiting = 0
    for start, minutes in zip(starts, day, strict=False):
        waiting, finish = waiting + max(finish - start, 0), max(finish, start) + minutes
    overtime = max(finish - 70, 0)
    return waiting + 5 * (70 + overtime - sum(day[:5])) + 9 * overtime


@pytest.mark.slow
def test_the_backtest_replays_the_later_like_days_in_their_real_order(cli, tmp_path):
    write_log(tmp_path, days := some_days(80))
    outcome = cli(f"{DAY} schedule.starts=[8:30,8:30,8:50,8:50,9:10]")
    found, later = outcome.saved["backtest"], [day for day in days[40:] if 5 <= len(day) <= 8]
    schedules = {"": found["starts"], "_equal": [0, 14, 28, 42, 56], "_present": [0, 0, 20, 20, 40]}
    costs = {name: np.array([replayed(starts, day) for day in later]) for name, starts in schedules.items()}
    assert found["days"] == len(later)
    for name, daily in costs.items():
        assert found[f"replayed{name}"]["cost"]["mean"] == pytest.approx(daily.mean())
    saving = costs["_equal"] - costs[""]
    half_width = stats.t.ppf(0.975, len(later) - 1) * stats.sem(saving)
    assert found["saving_on_equal"] == pytest.approx({"mean": saving.mean(), "half_width": half_width})
    assert abs(saving.mean()) < half_width and "not significant" in outcome.out
    like = np.array([day[:5] for day in days if 5 <= len(day) <= 8])
    assert outcome.saved["fit"]["settings"]["distribution"]["mean"] == pytest.approx(like.mean())


@pytest.mark.slow
def test_the_later_days_do_not_leak_into_the_prediction_and_a_miss_is_said(cli, tmp_path):
    write_log(tmp_path, some_days(40) + some_days(40, 1))
    steady = cli(DAY).saved["backtest"]
    write_log(tmp_path, some_days(40) + some_days(40, 1, mean=24))
    slower = cli(DAY)
    assert slower.saved["backtest"]["predicted"] == steady["predicted"]
    assert "The prediction of waiting misses" in slower.out


@pytest.mark.slow
def test_too_few_like_days_are_said_and_the_template_is_still_made(cli, tmp_path):
    write_log(tmp_path, some_days(6))
    outcome = cli(DAY)
    assert "since too few days" in outcome.out and "Too few days for a backtest" in outcome.out
    starts = outcome.run["schedule"]["starts"]
    times = [
        (datetime.datetime(2000, 1, 1, 8, 30) + datetime.timedelta(minutes=start)).time() for start in starts
    ]
    in_csv = csv.DictReader((outcome.folder / "template.csv").read_text().splitlines())
    assert [row["time"] for row in in_csv] == [f"{time:%H:%M}" for time in times]
    assert [
        cell.value for cell in openpyxl.load_workbook(outcome.folder / "template.xlsx").active["A"][1:]
    ] == times


@pytest.mark.slow
def test_along_the_trade_off_waiting_rises_as_the_doctors_time_falls(cli, tmp_path):
    write_log(tmp_path, some_days(40))
    saved = cli(f"{DAY} max_mean_wait=4").saved
    curve = saved["trade_off"]
    assert len(curve["points"]) > 5 and {"equal", "ho_lau"} <= {rule["name"] for rule in curve["rules"]}
    for first, second in pairwise(curve["points"]):
        assert first["mean_wait"] < second["mean_wait"] and first["staff_minutes"] > second["staff_minutes"]
    chosen = curve["points"][curve["chosen"]]
    assert chosen["starts"] == saved["runs"][0]["schedule"]["starts"] and 3.3 < chosen["mean_wait"] <= 4


@pytest.mark.slow
def test_a_saved_plan_runs_again(cli, tmp_path):
    write_log(tmp_path, some_days(40))
    first = cli(DAY)
    again = cli("", f"rerun={first.folder / 'results.json'}")
    assert (again.run["schedule"], again.saved["backtest"]) == (
        first.run["schedule"],
        first.saved["backtest"],
    )


@pytest.mark.slow
def test_the_hangu_template_beats_equal_intervals_as_predicted(cli, hangu_log):
    log = "task=plan log.duration=ServTime log.unit=s log.day=Session opens=08:30"
    day = "problem.blocks=16 problem.per_block=1 problem.end=240 cost.idle=10 cost.overtime=15"
    found = cli(f"{log} {day}", f"log.path={hangu_log}").saved["backtest"]
    assert found["days"] == 83
    assert found["replayed"]["cost"]["mean"] <= 0.92 * found["replayed_equal"]["cost"]["mean"]
    waiting = found["replayed"]["waiting"]
    assert found["predicted"]["waiting"]["mean"] == pytest.approx(waiting["mean"], abs=waiting["half_width"])


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.slow
def test_the_hangu_prediction_holds_for_twenty_patients_both_ways(cli, tmp_path, hangu_log, reverse):
    header, *rows = csv.reader(hangu_log.read_text().splitlines())
    with (tmp_path / "log.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header, *([abs(1000 * reverse - int(row[0])), *row[1:]] for row in rows)])
    log = "task=plan log.path=log.csv log.duration=ServTime log.unit=s log.day=Session fresh_days=2000"
    day = "problem.blocks=20 problem.per_block=1 problem.end=240 cost.idle=10 cost.overtime=15"
    found = cli(f"{log} {day}").saved["backtest"]
    assert found["predicted"]["waiting"]["mean"] == pytest.approx(
        found["replayed"]["waiting"]["mean"], rel=0.15
    )
    assert found["saving_on_equal"]["mean"] > 0


def write_typed_log(folder):
    """Each day has one long visit and four short ones. The long one comes first, second and so on."""
    days = [
        [
            ("Long", 30 + day % 3) if place == day % 5 else ("Short", 8 + (day + place) % 4)
            for place in range(5)
        ]
        for day in range(40)
    ]
    rows = "".join(
        f"{number},{kind},{minutes}\n" for number, day in enumerate(days, 1) for kind, minutes in day
    )
    (folder / "log.csv").write_text("Day,Type,Minutes\n" + rows)
    return days


@pytest.mark.slow
def test_the_backtest_replays_each_visit_in_a_slot_of_its_type(cli, tmp_path):
    later = write_typed_log(tmp_path)[20:]
    saved = cli(f"{DAY} log.type=Type").saved
    found = saved["backtest"]

    def cost(template):
        queues = [
            {kind: iter([m for k, m in day if k == kind]) for kind in ("Long", "Short")} for day in later
        ]
        return np.mean(
            [replayed(template["starts"], [next(q[kind]) for kind in template["sequence"]]) for q in queues]
        )

    assert found["replayed"]["cost"]["mean"] == pytest.approx(cost(found))
    assert found["recommended"]["estimate"]["cost"]["mean"] == pytest.approx(
        cost(saved["runs"][0]["schedule"])
    )
    as_they_came = np.mean([replayed([0, 14, 28, 42, 56], [minutes for _, minutes in day]) for day in later])
    assert found["replayed_equal"]["cost"]["mean"] == pytest.approx(as_they_came)


@pytest.mark.slow
def test_equal_intervals_get_no_order_of_types_that_hurts_them(cli, tmp_path):
    rng, days = np.random.default_rng(0), write_typed_log(tmp_path)
    saved = cli(f"{DAY} log.type=Type fresh_days=20000".replace("fresh_days=2000 ", "")).saved
    visits, equal = np.array([[minutes for _, minutes in day] for day in days]), [0, 14, 28, 42, 56]
    shuffled = np.mean([replayed(equal, day) for day in rng.permuted(np.tile(visits, (200, 1)), axis=1)])
    any_type = np.mean([replayed(equal, day) for day in rng.choice(visits.ravel(), (8000, 5))])
    assert saved["runs"][0]["comparison"]["equal"]["estimate"]["cost"]["mean"] == pytest.approx(
        shuffled, rel=0.04
    )
    assert saved["trade_off"]["equal_cost"] == pytest.approx(any_type, rel=0.04)


@pytest.mark.slow
def test_a_present_schedule_is_scored_without_a_backtest(cli, tmp_path):
    (tmp_path / "log.csv").write_text("Minutes\n" + "10\n" * 10)
    day = "problem.blocks=3 problem.per_block=1 problem.end=30 schedule.starts=[0,0,0] fresh_days=100"
    outcome = cli(f"task=plan log.path=log.csv {day} distribution=constant distribution.mean=10")
    assert (
        outcome.run["today"]["estimate"]["waiting"]["mean"] == 30 and "instead of 10.0 today" in outcome.out
    )
