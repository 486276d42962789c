"""The page that asks how to read a log."""

import datetime
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from playwright.sync_api import expect

from tests.browsing import assert_usable, changed, download
from tests.clinics import Clinic, clock, write_log

pytestmark = pytest.mark.slow

LOGS = Path(__file__).parents[1] / "log/logs"
CLINIC = Clinic(weeks=10)


def account(page):
    """The numbers of rows: used, missed, cancelled, left out for each reason, and in all."""
    return [int(text) for text in page.locator("#account td:first-child").all_inner_texts()]


def planned_settings(page, folder):
    page.click("#plan")
    expect(page.locator("h1")).to_have_text("Your booking week")
    return yaml.safe_load(download(page, "Settings file", folder).read_text())


def test_a_start_and_a_finish_are_offered_and_dates_and_names_are_chosen(page, tmp_path):
    log = write_log(tmp_path / "log.csv", CLINIC, replace(CLINIC, doctor="Alice", weekday=1))
    log.write_text(log.read_text().replace("Start,End", "Alpha,Omega"))
    rows = log.read_text().splitlines()[1:]
    page.set_input_files("#file", log)
    expect(page.locator(".lead")).to_contain_text("has 160 rows")
    assert "Dr A" in page.inner_text("#preview") and "secret" not in page.content()
    changed(page, lambda: page.select_option("#length #start", "Alpha"))
    changed(page, lambda: page.select_option("#length #finish", "Omega"))
    missed = sum("No show" in row for row in rows)
    assert account(page) == [160 - missed, missed, 0, 0, 160]

    page.click("text=Use only some dates")
    page.fill("#since", "2025-01-13")
    page.fill("#until", "2025-01-12")
    changed(page, lambda: page.click("#period"))
    expect(page.locator("#until-error")).to_contain_text("before the first")
    page.fill("#until", "")
    page.click("text=Doctors that are the same")
    page.get_by_label("Alice", exact=True).select_option("Dr A")
    changed(page, lambda: page.click("#merge_doctor"))
    missed = sum("No show" in row for row in rows if row >= "2025-01-13")
    assert account(page) == [144 - missed, missed, 0, 16, 160]
    assert "by 1 doctor, in 2 sessions" in page.inner_text(".answer")
    assert "log.since" not in page.inner_text("main")
    assert_usable(page, "rows")
    assert planned_settings(page, tmp_path)["log"] == {
        "path": "log.csv",
        "start": "Alpha",
        "finish": "Omega",
        "since": "2025-01-13",
        "merge": {"Alice": "Dr A"},
    }


def test_the_time_zone_is_asked_for_and_can_be_changed(page):
    page.set_input_files("#file", LOGS / "utc.csv")
    for zone in ("Asia/Tokyo", "America/New_York"):
        page.get_by_label("Which time zone").select_option(zone)
        changed(page, lambda: page.click("#answer"))
    page.click("#plan")
    expect(page.locator("a.row")).to_contain_text("09:00")


@pytest.mark.parametrize("has_slots", [True, False])
def test_the_length_of_a_visit_is_asked_for_if_the_log_has_none(page, tmp_path, has_slots):
    rows = ["Date,Appointment,Duration" if has_slots else "Date,Appointment,Room"]
    for date in ("03-03", "03-10", "03-17", "03-24", "03-31", "04-07", "04-14", "04-21", "04-28", "05-05"):
        rows += [f"2025-{date},09:{minute:02},15 min" for minute in range(0, 60, 15)]
    (tmp_path / "log.csv").write_text("\n".join(rows))
    page.set_input_files("#file", tmp_path / "log.csv")
    page.fill("#visit", "13")
    changed(page, lambda: page.click("#answer"))
    expect(page.locator("#spread-error")).to_contain_text("This is needed")
    page.fill("#spread", "5")
    changed(page, lambda: page.click("#answer"))
    assert_usable(page, "length")
    assert planned_settings(page, tmp_path)["distribution"] == {"name": "lognormal", "mean": 13, "sd": 5}
    expect(page.locator("#again #visit")).to_have_value("13")


def test_a_session_with_a_fitted_late_start_and_turnover_can_run_late(page, tmp_path):
    rng = np.random.default_rng(3)
    rows = ["Date,Appointment,Start,End"]
    for week in range(30):
        date = datetime.date(2025, 1, 6) + datetime.timedelta(weeks=week)
        free = 510 + rng.gamma(6, 3)
        for booked in range(510, 630, 15):
            start = max(free, booked)
            end = start + rng.gamma(9, 1.2)
            rows.append(f"{date},{clock(booked)},{clock(start)},{clock(end)}")
            free = end + 3
    (tmp_path / "log.csv").write_text("\n".join(rows))
    page.set_input_files("#file", tmp_path / "log.csv")
    page.click("#plan")
    page.click("a.row")
    problem = yaml.safe_load(download(page, "Settings file", tmp_path).read_text())["problem"]
    assert problem["doctor_lateness"]["name"] == "gamma" and problem["turnover"] == pytest.approx(3, abs=0.2)
    page.get_by_role("link", name="See whom to postpone").click()

    def ask(**entries):
        for name, value in entries.items():
            page.fill(f"#{name}", value)
        with page.expect_navigation():
            page.press("#time", "Enter")

    ask(time="08:35")
    expect(page.locator("#doctor-error")).to_contain_text("not known whether the doctor has come")
    ask(waiting="1")
    expect(page.locator("#answer")).to_be_visible()
    ask(doctor="09:30")
    expect(page.locator("#answer")).to_contain_text("Postpone")
    ask(with_doctor="2", waiting="0")
    expect(page.locator("#doctor-error")).to_contain_text("A visit has begun")


def test_the_share_of_no_shows_can_be_typed_if_the_log_shows_none(page, tmp_path):
    page.set_input_files("#file", write_log(tmp_path / "log.csv", CLINIC, no_shows=False))
    page.click("#plan")
    page.click("text=Patients who do not come")
    page.fill("#no_show", "12")
    first = page.url
    page.click("text=Plan the week again")
    page.wait_for_url(lambda url: "/week/" in url and url != first)
    assert yaml.safe_load(download(page, "Settings file", tmp_path).read_text())["problem"] == {
        "no_show": 0.12
    }
