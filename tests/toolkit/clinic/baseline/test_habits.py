"""The doctor's late start and the time between visits, in logs whose truth is known."""

from dataclasses import replace

import pytest
import yaml

import toolkit
from tests.clinics import Clinic, clock, write_log

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
CALM = Clinic(mix=("Return",) * 8, starts=tuple(range(0, 160, 20)))


def fitted(cli, tmp_path, *clinics, line="", **options):
    write_log(tmp_path / "log.csv", *clinics, **options)
    outcome = cli(f"task=fit log.path=log.csv {line}")
    assert outcome.status == 0, outcome.err
    return yaml.safe_load((outcome.folder / "problem.yaml").read_text())["problem"]


def test_a_punctual_doctor_with_idle_time_has_neither(cli, tmp_path):
    problem = fitted(cli, tmp_path, replace(CALM, lateness=(-10, 2)))
    assert problem["doctor_lateness"] is None and problem["turnover"] == 0


@pytest.mark.parametrize("without", [[], ["Arrival"]], ids=["with arrivals", "without"])
def test_idle_time_is_not_taken_for_turnover(cli, tmp_path, without):
    problem = fitted(cli, tmp_path, replace(CALM, late_start=15, turnover=4), without=without)
    assert problem["doctor_lateness"] == pytest.approx(15, abs=0.1)
    assert problem["turnover"] == pytest.approx(4, abs=0.2)


def test_a_late_first_patient_is_not_a_late_doctor(cli, tmp_path):
    assert fitted(cli, tmp_path, replace(CALM, lateness=(6, 6)))["doctor_lateness"] is None


def test_a_break_is_not_turnover(cli, tmp_path):
    rows = ["Date,Appointment,Arrival,Start,End"]
    day = [("09:00", "09:14"), ("09:15", "09:27"), ("09:30", "09:46"), ("10:15", "10:31"), ("10:30", "10:42")]
    for date in range(1, 29):
        free = ""
        for booked, finish in day:
            rows.append(f"2025-02-{date:02},{booked},08:30,{max(booked, free)},{finish}")
            free = finish
    (tmp_path / "log.csv").write_text("\n".join(rows))
    assert toolkit.fit(tmp_path / "log.csv").turnover == 0


def test_typed_habits_win(cli, tmp_path):
    typed = "problem.doctor_lateness=3 problem.turnover=1"
    problem = fitted(cli, tmp_path, replace(CALM, late_start=15, turnover=4), line=typed)
    assert (problem["doctor_lateness"], problem["turnover"]) == (3, 1)


@pytest.mark.slow
def test_each_doctor_and_a_session_that_stands_out_have_their_own(tmp_path):
    late = replace(CALM, late_start=20, weeks=12)
    clinics = [late, replace(late, weekday=1, late_start=5), replace(CALM, doctor="Dr B", turnover=5)]
    study = toolkit.week(write_log(tmp_path / "log.csv", *clinics), time_limit=0.1, fresh_days=400)
    assert [run.problem.doctor_lateness for run in study] == [20, 5, None]
    assert [run.problem.turnover for run in study] == pytest.approx([0, 0, 5], abs=0.1)


def test_a_turnover_that_varies_widens_the_visits(cli, tmp_path):
    """Visits of 10 and 16 minutes in turn have a variance of 9, and gaps of 0 and 8 one of 16."""
    rows = ["Date,Appointment,Arrival,Start,End"]
    for date in range(1, 29):
        start = 540
        for place, (visit, gap) in enumerate([(10, 0), (16, 0), (10, 8), (16, 8)] * 2 + [(13, 0)]):
            times = map(clock, (540 + 5 * place, 530, start, start + visit))
            rows.append(",".join([f"2025-02-{date:02}", *times]))
            start += visit + gap
    (tmp_path / "log.csv").write_text("\n".join(rows))
    saved = yaml.safe_load((cli("task=fit log.path=log.csv").folder / "problem.yaml").read_text())
    assert saved["problem"]["turnover"] == 4 and saved["distribution"]["mean"] == pytest.approx(13)
    assert saved["distribution"]["sd"] == pytest.approx((9 * 8 / 9 + 16) ** 0.5, rel=0.01)


@pytest.mark.slow
def test_a_doctor_who_is_always_behind_is_not_assumed_to_see_patients_early(tmp_path):
    clinic = replace(CALM, starts=tuple(range(0, 80, 10)), late_start=30, sees_early=False, weeks=8)
    (run,) = toolkit.week(write_log(tmp_path / "log.csv", clinic), time_limit=0.1, fresh_days=400)
    assert not run.problem.see_early


@pytest.mark.slow
def test_a_log_without_arrivals_says_what_is_assumed(cli, tmp_path):
    path = write_log(tmp_path / "log.csv", CALM)
    text = path.read_text().replace("Date,", "Start Date,").replace("Type,", "Categories,")
    line = "task=week log.path=log.csv time_limit=0.1 fresh_days=400"
    path.write_text(text.replace("Arrival,Start,End", "Time arrived,Time seen,Time left"))
    outcome = cli(line)
    assert "punctual" not in outcome.err and {"day", "type", "arrival"} <= set(
        outcome.saved["fit"]["columns"]
    )
    path.write_text(text.replace("Arrival", "Front desk"))
    assert "patients are taken to be punctual" in cli(line).err
