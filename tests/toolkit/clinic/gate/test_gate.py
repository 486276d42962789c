"""Advice is given only where the model reproduces the log."""

import csv
import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import toolkit
from tests.clinics import QUICK, Clinic, clock, write_log
from toolkit.clinic.gate.gaps import Figure, gap_of_means, pooled

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
TINY_LINE = "replications=100 fresh_days=400 strategy.effort=0.05"
PAIRS = Clinic(mix=("Return",) * 6, starts=(0, 0, 30, 30, 60, 60), weeks=40)
CLAIMS = re.compile(r"instead of|about the best|would cut|[Ss]aving|[Ss]aves|more or fewer|simple template")


def texts_of(outcome):
    """All that the run shows to people, by the file's name."""
    texts = {"terminal": outcome.out}
    for path in outcome.folder.iterdir():
        if path.suffix == ".xlsx":
            rows = (row for sheet in openpyxl.load_workbook(path) for row in sheet.values)
            texts[path.name] = " ".join(str(cell) for row in rows for cell in row)
        elif path.suffix in (".html", ".svg", ".tex"):
            texts[path.name] = re.sub(r"<(style|script).*?</\1>", "", path.read_text(), flags=re.DOTALL)
    return texts


def assert_claims_nothing(outcome):
    for name, text in texts_of(outcome).items():
        assert not CLAIMS.findall(text), name
    saved = outcome.saved
    assert outcome.run["advice"] == "unsure" and not saved.get("backtest") and not saved.get("trade_off")
    assert not re.search(r'"saving": [^n]', json.dumps(saved))
    comparison = outcome.run["comparison"]
    assert not any(comparison.get(key) for key in ("numbers", "what_ifs", "today_is_best", "equal", "simple"))
    for path in outcome.folder.glob("*.csv"):
        for row in csv.DictReader(path.read_text().splitlines()):
            assert not any(value for key, value in row.items() if "saving" in key), path.name


@pytest.mark.slow
def test_the_predictions_for_a_late_doctor_with_notes_to_write_are_true(tmp_path):
    clinic = replace(PAIRS, late_start=15, turnover=3, weeks=80)
    (run,) = toolkit.run({"task": "week", "log.path": write_log(tmp_path / "log.csv", clinic), **QUICK})
    starts = run.schedule.starts
    assert run.advice == "change" and run.today.doubt is None
    assert run.today.experience.booked.mean == pytest.approx(clinic.truth(clinic.starts, 90)[0], rel=0.1)
    assert run.experience.booked.mean == pytest.approx(clinic.truth(starts, 90)[0], rel=0.1)
    truths = {"punctual_start": replace(clinic, late_start=0), "less_turnover": replace(clinic, turnover=1.5)}
    assert {each.change for each in run.comparison.what_ifs} == set(truths)
    for each in run.comparison.what_ifs:
        assert each.experience.booked.mean == pytest.approx(
            truths[each.change].truth(each.starts, 90)[0], rel=0.15
        )


@pytest.mark.slow
def test_a_punctual_start_is_not_judged_by_a_template_for_a_late_one(cli, tmp_path):
    clinic = replace(PAIRS, starts=(0, 15, 30, 45, 60, 75), late_start=20, sees_early=False)
    write_log(tmp_path / "log.csv", clinic)
    outcome = cli("task=week log.path=log.csv replications=500 fresh_days=4000 strategy.effort=0.05")
    (punctual,) = outcome.run["comparison"]["what_ifs"]
    truth, _ = replace(clinic, late_start=0).truth(clinic.starts, 90)
    assert outcome.run["advice"] == "change"
    assert punctual["experience"]["booked"]["mean"] == pytest.approx(truth, abs=0.4)
    assert "late start is now 20 minutes" in outcome.out and "with today's times" in outcome.out


@pytest.mark.slow
def test_what_helps_most_is_said_first(cli, tmp_path):
    write_log(tmp_path / "log.csv", replace(PAIRS, late_start=25, turnover=1))
    out = cli(f"task=week log.path=log.csv {TINY_LINE}").out
    assert out.index("Starting on time would cut") < out.index("Halving the time between visits would cut")
    assert "Booking one patient fewer, at new times, would cut" in out


@pytest.mark.parametrize("task", ["week", "plan"])
@pytest.mark.parametrize(
    ("clinics", "line", "cause"),
    [
        ([replace(PAIRS, late_start=25)], "problem.doctor_lateness=0", "starts 25 minutes late"),
        ([replace(PAIRS, turnover=4)], "problem.turnover=0", "4.0 minutes between visits"),
        ([replace(PAIRS, rooming=7, sees_early=False)], "", "even when the doctor is free"),
        ([replace(PAIRS, slow_days=0.3)], "", "slow throughout"),
        ([replace(PAIRS, starts=(0, 0, 15, 30, 45, 60), interruption=25)], "", "stops for over 10 minutes"),
        (
            [PAIRS, replace(PAIRS, first_week=40, types={"Return": (15, 4, 0.05)})],
            "",
            "The clinic seems to have changed",
        ),
    ],
    ids=["late start denied", "turnover denied", "a delay", "slow days", "interruptions", "a drift"],
)
@pytest.mark.slow
def test_a_model_that_misses_the_log_claims_nothing_anywhere(cli, tmp_path, task, clinics, line, cause):
    write_log(tmp_path / "log.csv", *clinics)
    outcome = cli(f"task={task} log.path=log.csv {TINY_LINE} {line}")
    today = outcome.run["today"]
    assert cause in today["doubt"]
    assert f"In the log, patients wait {today['observed_wait']:.1f} minutes" in outcome.out
    assert_claims_nothing(outcome)


@pytest.mark.slow
def test_a_day_of_ones_own_is_gated_too(cli, tmp_path):
    write_log(tmp_path / "log.csv", replace(PAIRS, rooming=7, sees_early=False))
    day = "problem.blocks=5 problem.per_block=1 problem.end=80 cost.idle=3"
    outcome = cli(f"task=plan log.path=log.csv {TINY_LINE} {day}")
    assert "disagrees with the log" in outcome.out and "only a draft" in outcome.out
    assert_claims_nothing(outcome)


@pytest.mark.parametrize("task", ["week", "plan"])
@pytest.mark.slow
def test_a_search_that_was_cut_short_claims_nothing(cli, tmp_path, task):
    write_log(tmp_path / "log.csv", PAIRS)
    outcome = cli(f"task={task} log.path=log.csv time_limit=0.001 fresh_days=400")
    assert "cut short" in outcome.run["today"]["doubt"]
    assert_claims_nothing(outcome)


@pytest.mark.slow
def test_booked_slots_get_advice_only_with_the_length_of_a_visit(cli, tmp_path):
    slots = [("09:00", "09:15"), ("09:15", "09:30"), ("09:30", "09:45"), ("09:45", "10:00")]
    rows = [f"2025-03-{day:02},{start},{start},{end}" for day in (3, 10, 17, 24, 31) for start, end in slots]
    (tmp_path / "log.csv").write_text("\n".join(["Date,Appointment,Start,End", *rows]))
    outcome = cli(f"task=week log.path=log.csv {TINY_LINE}")
    assert "how long a visit really takes" in outcome.out
    assert_claims_nothing(outcome)
    visit = "distribution=gamma distribution.mean=14 distribution.sd=6"
    told = cli(f"task=week log.path=log.csv {TINY_LINE} {visit}")
    assert told.run["advice"] != "unsure" and "could not be checked" in told.out


def test_a_gap_counts_only_beyond_both_chance_and_the_tolerance():
    rng = np.random.default_rng(0)

    def gap(more, spread, days=40):
        logged = 10 * (10 + more + spread * rng.standard_normal(days))
        return gap_of_means(Figure.WAIT, logged, np.full(days, 100.0), np.full(days, 10.0))

    assert not gap(1.2, 0.01).is_too_wide and gap(2.2, 0.01).is_too_wide
    assert sum(gap(0, 8).is_too_wide for _ in range(400)) <= 8
    each_by_chance = [gap(3, 20) for _ in range(30)]
    assert sum(each.is_too_wide for each in each_by_chance) <= 3 and pooled(each_by_chance)[0].is_too_wide


@pytest.mark.parametrize(("weeks", "is_short"), [(12, True), (400, False)])
@pytest.mark.slow
def test_a_short_log_says_how_far_off_its_waits_may_be(cli, tmp_path, weeks, is_short):
    write_log(tmp_path / "log.csv", replace(PAIRS, weeks=weeks, starts=(0, 0, 15, 30, 45, 60)))
    outcome = cli(f"task=week log.path=log.csv {TINY_LINE}")
    assert outcome.run["advice"] != "unsure" and ("the true waits may be" in outcome.out) == is_short


@pytest.mark.parametrize("doctors", ["AB", "AA"], ids=["for each doctor", "for each weekday"])
@pytest.mark.slow
def test_slots_of_several_lengths_are_still_slots(tmp_path, doctors):
    rows = ["Date,Doctor,Type,Appointment,Minutes"]
    for week in range(4):
        for weekday, (doctor, slot) in enumerate(zip(doctors, (15, 25), strict=True)):
            date = f"2025-03-{3 + 7 * week + weekday:02}"
            rows += [f"{date},{doctor},{'NR'[n % 2]},{clock(540 + n * slot)},{slot}" for n in range(8)]
    (tmp_path / "log.csv").write_text("\n".join(rows))
    study = toolkit.week(tmp_path / "log.csv", replications=100, fresh_days=400)
    assert [(run.advice, "booked slots" in run.today.doubt) for run in study] == [("unsure", True)] * 2
