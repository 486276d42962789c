"""Each way through the page, from the first screen to a download."""

import csv
import os
import re
from dataclasses import replace
from itertools import pairwise

import openpyxl
import psutil
import pytest
import yaml
from playwright.sync_api import expect

from tests.browsing import assert_usable, changed, download
from tests.clinics import Clinic, write_log

pytestmark = pytest.mark.slow

DOCTOR = "<img src=x onerror=alert(1)>${oc.env:HOME}"
CLINIC = Clinic(DOCTOR, weeks=10, starts=(0, 0, 30, 30, 60, 60, 90, 90))


def assert_the_command_line_agrees(page, cli, folder):
    """Returns the template's rows."""
    template, settings = (download(page, words, folder) for words in ("Times as CSV", "Settings file"))
    outcome = cli("", f"problem_file={settings}")
    assert outcome.status == 0 and template.read_bytes() == (outcome.folder / "template.csv").read_bytes()
    return list(csv.DictReader(template.read_text().splitlines()))


def times(page):
    return [
        page.inner_text(".opening"),
        *(each.input_value() for each in page.locator("[name^=time_]").all()),
    ]


def mean_wait(page):
    return float(page.inner_text(".cards .after >> nth=0").split()[0])


def describe_a_session(page, **entries):
    page.get_by_role("link", name="Describe a session").click()
    page.wait_for_url("**/form")  # Until its script has run, or the form could be sent without it.
    for name, value in ({"closes": "10:30", "patients": "8"} | entries).items():
        page.evaluate(
            "name => document.getElementById(name).closest('details')?.setAttribute('open', '')", name
        )
        page.fill(f"#{name}", value)
    page.get_by_role("button", name="Find the best times").click()


def test_from_a_log_to_a_printed_week(page, cli, tmp_path):
    assert_usable(page, "home")
    afternoon = replace(CLINIC, opens=810, starts=(0, 20, 40), mix=("Return",) * 3)
    log = write_log(tmp_path / "my visits.csv", CLINIC, afternoon, replace(CLINIC, weekday=1, weeks=2))
    log.write_text(log.read_text().replace("No show", "Uteblev").replace("Type", "Code"))
    page.set_input_files("#file", log)
    expect(page.locator("#doctor")).to_have_value("Doctor")
    assert DOCTOR[:30] in page.inner_text("#preview") and "secret" not in page.content()
    assert_usable(page, "columns")
    changed(page, lambda: page.select_option("#type", "Code"))
    page.get_by_label("The patient did not come").check()
    changed(page, lambda: page.click("#answer"))
    page.reload()
    expect(page.locator("#type")).to_have_value("Code")
    expect(page.get_by_label("The patient did not come")).to_be_checked()
    page.click("#plan")
    expect(page.locator("h1")).to_have_text("Your booking week")
    assert page.inner_text("h2 >> nth=0") == DOCTOR and "too few days" in page.inner_text("main")
    assert_usable(page, "week")
    rows = assert_the_command_line_agrees(page, cli, tmp_path)
    assert len(rows) == 11 and {row["type"] for row in rows} == {"New", "Return"}
    assert download(page, "Workbook", tmp_path).read_bytes().startswith(b"PK")
    assert "my visits.csv" in download(page, "Report", tmp_path).read_text()

    page.click("a.row >> nth=0")
    assert times(page) == [row["time"] for row in rows[:8]]
    assert_the_command_line_agrees(page, cli, tmp_path)
    expect(page.locator(".so-far").first).to_contain_text("called in")
    assert_usable(page, "session")
    for place in (7, 6, 5):  # Later, and more at one time, than the log's own rules allow.
        page.fill(f"#time_{place}", "10:25")
        changed(page, lambda place=place: page.press(f"#time_{place}", "Enter"))
    changed(page, lambda: page.press("#optimise", "Enter"))
    assert times(page)[5:] == ["10:25"] * 3 and page.locator(".refusal").count() == 0
    assert "breaks the booking rule" not in page.inner_text("main")
    page.fill("#patients", "7")
    changed(page, lambda: page.press("#patients", "Enter"))
    assert len(times(page)) == 7 and "today has 8" in page.inner_text(".answer")
    page.get_by_role("link", name="The week").click()
    assert "your version" in page.inner_text("a.row >> nth=0")
    assert len(assert_the_command_line_agrees(page, cli, tmp_path)) == 10


def plan_the_week(page, log):
    page.set_input_files("#file", log)
    page.click("#plan")
    expect(page.locator("h1")).to_have_text("Your booking week")


def plan_again(page, **entries):
    page.evaluate("document.querySelectorAll('#again details').forEach(each => each.open = true)")
    for name, value in entries.items():
        page.fill(f"#{name}", value)
    with page.expect_navigation():
        page.get_by_role("button", name="Plan the week again").click()
    expect(page.locator("h1")).to_have_text("Your booking week")


def words_of_the_downloads(page, folder):
    book = openpyxl.load_workbook(download(page, "Workbook", folder))
    report = re.sub(r"<style.*?</style>", "", download(page, "Report", folder).read_text(), flags=re.DOTALL)
    times = download(page, "Times as CSV", folder).read_text()
    return [str([list(sheet.values) for sheet in book]), report, times]


def test_rules_habits_and_an_adopted_template_reach_every_download(page, cli, tmp_path):
    late = replace(CLINIC, late_start=15, weeks=30, mix=("New",) * 3 + ("Return",) * 5)
    plan_the_week(page, write_log(tmp_path / "visits.csv", late))
    expect(page.locator("#what-else")).to_contain_text("Starting on time would cut")
    expect(page.locator("#late_start_0-hint")).to_have_text("The log shows 15.0.")
    today, wait = page.inner_text(".cards .before >> nth=0"), mean_wait(page)
    plan_again(page, late_start_0="soon")
    expect(page.locator("#late_start_0-error")).to_be_visible()
    plan_again(page, late_start_0="0", before_end="200")
    expect(page.locator("#before_end-error")).to_contain_text("lasts only")
    plan_again(page, before_end="", in_a_row_0="1")
    assert mean_wait(page) < wait and page.inner_text(".cards .before >> nth=0") == today
    assert "starts on time (today: 15.0 minutes late)" in page.inner_text(".answer")

    offer, wait = page.inner_text("#offer-by_type"), mean_wait(page)
    slots = dict(
        zip(("New", "Return"), re.search(r"(\d+) minutes for New, (\d+) for", offer).groups(), strict=True)
    )
    page.get_by_role("button", name="Adopt one slot length for each type").click()
    expect(page.locator("a.row")).to_contain_text("slots by type")
    cost = float(re.search(r"wait ([\d.]+) minutes longer", offer)[1])
    assert mean_wait(page) == pytest.approx(wait + cost, abs=0.11)
    assert_usable(page, "adopted-week")
    rows = assert_the_command_line_agrees(page, cli, tmp_path)
    for row, following in pairwise(rows):
        assert float(following["start"]) - float(row["start"]) == float(slots[row["type"]])
        assert (row["type"], following["type"]) != ("New", "New")
    workbook, report, _ = words_of_the_downloads(page, tmp_path)
    assert f"Slots: {slots['New']} minutes for New" in workbook and "as adopted" in report

    page.click("a.row")
    assert times(page) == [row["time"] for row in rows]
    assert_the_command_line_agrees(page, cli, tmp_path)
    assert "as adopted" in words_of_the_downloads(page, tmp_path)[1]
    page.get_by_role("button", name="Adopt the simple template").click()
    expect(page.locator("#offer-simple")).to_contain_text("Adopted")
    expect(page.locator("#what-else")).to_contain_text("not from the one that you chose")
    assert_usable(page, "adopted-session")
    page.get_by_role("link", name="The week").click()
    page.get_by_role("button", name="Back to the recommended week").click()
    expect(page.locator("a.row")).to_contain_text("new template")
    assert mean_wait(page) == wait


CLAIMS = ("instead of", "would cut", "about the best", "Against the recommended", "→", "mean_wait", "saves")


def test_without_advice_no_page_and_no_download_claims_anything(page, cli, tmp_path):
    log = write_log(tmp_path / "visits.csv", replace(CLINIC, weeks=30, slow_days=0.6))
    plan_the_week(page, log)
    logged = page.inner_text("a.row .after >> nth=0")

    def assert_no_claim():
        assert page.inner_text(".answer").startswith("No advice can be given.")
        assert f"In the log, patients wait {logged} minutes" in page.inner_text(".answer")
        assert "slow throughout" in page.inner_text(".answer") or "disagrees" in page.inner_text(".answer")
        texts = [page.text_content("main"), *words_of_the_downloads(page, tmp_path)]
        assert [claim for claim in CLAIMS for text in texts if claim in text] == []
        assert page.locator("#balance, #offers, #sample, #what-else").count() == 0

    week = page.url
    page.click("a.row")
    assert_no_claim()
    assert_usable(page, "unsure-session")
    page.fill("#time_7", "10:10")
    changed(page, lambda: page.press("#time_7", "Enter"))
    assert times(page)[7] == "10:10"
    assert_no_claim()
    # A tab that still had these buttons could send them.
    assert page.request.post(f"{page.url}/optimise", form={"patients": 7, "balance": 0}).ok
    assert page.request.post(f"{page.url}/adopt/simple").ok
    assert page.request.get(f"{page.url}/late").status == 404
    page.reload()
    assert len(times(page)) == 7
    assert_no_claim()
    page.goto(week)
    assert_no_claim()
    assert len(assert_the_command_line_agrees(page, cli, tmp_path)) == 7


def test_a_calendars_slots_get_advice_once_a_real_visit_is_described(page, tmp_path):
    rows = [
        f"2025-02-{day:02} {hour}:00,2025-02-{day:02} {hour}:{minutes},{name}"
        for day in (3, 10, 17, 24)
        for hour, minutes, name in ((10, 30, "New"), (11, 15, "Return"), (12, 15, "Return"))
    ]
    (tmp_path / "slots.csv").write_text("\n".join(["Start,End,Type", *rows]))
    plan_the_week(page, tmp_path / "slots.csv")
    expect(page.locator(".answer")).to_contain_text("lengths of the booked slots")
    plan_again(page, visit="40")
    expect(page.locator("#spread-error")).to_contain_text("This is needed")
    plan_again(page, spread="10", visit_0="80")
    assert "No advice" not in page.inner_text("main") and page.input_value("#visit_0") == "80"
    page.click("a.row")
    day = yaml.safe_load(download(page, "Settings file", tmp_path).read_text())
    lengths = [each.get("service", day["distribution"]) for each in day["problem"]["types"]]
    assert [(each["mean"], each["sd"]) for each in lengths] == [(80, 20), (40, 10)]


def test_a_doubt_is_a_question_with_choices(page, tmp_path):
    rows = [f"0{day}/0{month}/2025,{40 + visit}" for month in (1, 2) for day in (2, 1) for visit in range(3)]
    (tmp_path / "log.csv").write_text("\n".join(["Date,Duration", *rows]))
    page.set_input_files("#file", tmp_path / "log.csv")
    for question, answer in (
        ("What unit is “Duration” in?", "Minutes, or"),
        ("the day or the month?", "The day:"),
    ):
        expect(page.locator("legend").first).to_contain_text(question)
        assert page.locator("#plan").count() == 0 and "log.unit" not in page.inner_text("main")
        assert_usable(page, "question")
        page.get_by_label(answer).check()
        changed(page, lambda: page.click("#answer"))
    assert "12 visits" in page.inner_text(".answer")


def test_a_session_is_changed_by_keyboard_and_the_figures_follow(page, cli, tmp_path):
    describe_a_session(page)
    expect(page.locator("h1")).to_have_text("Your session")
    recommended, wait = times(page), mean_wait(page)
    assert [row["time"] for row in assert_the_command_line_agrees(page, cli, tmp_path)] == recommended
    changed(page, lambda: page.press("#balance", "End"))
    assert mean_wait(page) > wait and page.evaluate("document.activeElement.id") == "balance"
    changed(page, lambda: page.press("#reset", "Enter"))
    assert times(page) == recommended

    page.fill("#time_5", "08:32")
    changed(page, lambda: page.press("#time_5", "Enter"))
    assert "steps of 5 minutes" in page.inner_text("#time_5-error") and mean_wait(page) == wait
    page.fill("#time_5", "08:35")
    changed(page, lambda: page.press("#time_5", "Enter"))
    place, moved = times(page).index("08:35"), mean_wait(page)
    assert moved > wait and page.locator("[name^=pin_]:checked").count() == 1
    assert [row["time"] for row in assert_the_command_line_agrees(page, cli, tmp_path)] == times(page)
    changed(page, lambda: page.press("#optimise", "Enter"))
    assert times(page)[place] == "08:35" and mean_wait(page) < moved
    optimised = times(page)
    page.reload()
    assert (
        [row["time"] for row in assert_the_command_line_agrees(page, cli, tmp_path)]
        == times(page)
        == optimised
    )


def test_a_described_doctors_late_start_is_the_first_patients_wait(page):
    describe_a_session(page, late_start="20", no_show="0")
    expect(page.locator(".booking").first).to_have_text("20")


def test_two_tabs_keep_each_others_changes_and_back_keeps_the_form(page):
    describe_a_session(page)
    expect(page.locator(".cards .after").nth(2)).to_contain_text("10:")
    other = page.context.new_page()
    other.goto(page.url)
    before = times(page)
    earlier = [
        f"{time[:3]}{int(time[3:]) - 5:02}" if time[3:] != "00" else f"{time[:3]}05" for time in before
    ]
    for tab, place in ((page, 3), (other, 6)):
        tab.fill(f"#time_{place}", earlier[place])
        changed(tab, lambda tab=tab, place=place: tab.press(f"#time_{place}", "Enter"))
    assert times(other) == [earlier[at] if at in (3, 6) else time for at, time in enumerate(before)]
    assert other.locator("[name^=pin_]:checked").count() == 2
    page.goto(page.url.split("/session")[0] + "/form")
    expect(page.locator("#closes")).to_have_value("10:30")


def test_what_is_typed_before_the_script_has_come_is_kept(page, server):
    held = []
    page.route("**/forms.js", lambda route: held.append(route), times=1)
    page.goto(server.address + "form", wait_until="commit")
    for _ in range(9000):
        if held:
            break
        page.wait_for_timeout(10)
    page.fill("#closes", "10:30")
    held[0].continue_()
    page.wait_for_load_state()
    page.goto(server.address)
    page.goto(server.address + "form")
    assert page.input_value("#closes") == "10:30"


def test_a_bar_is_dragged_and_a_sample_day_plays(page):
    describe_a_session(page, break_from="09:30", break_to="09:40", walk_ins="1", closes="11:00")
    expect(page.locator(".so-far").first).to_contain_text("called in")
    before, bar = times(page), page.locator(".booking").last.bounding_box()
    page.mouse.move(bar["x"] + 5, bar["y"] + 5)
    page.mouse.down()
    page.mouse.move(bar["x"] + 5 - page.locator("#timeline").bounding_box()["width"] / 30, bar["y"] + 5)
    changed(page, page.mouse.up)
    assert times(page)[:-1] == before[:-1] and times(page)[-1] < before[-1]
    expect(page.locator("#now")).not_to_be_empty()
    page.click("#play")
    expect(page.locator("#now")).to_contain_text("08:4")
    page.press("#moment", "End")
    first, second = (text.split()[0] for text in page.locator(".so-far").all_inner_texts())
    assert first == second != "0" and page.locator(".person").count() == 0


def test_running_late_lists_whom_to_postpone(page, cli, tmp_path):
    describe_a_session(page, type_name_0="First", type_count_0="2", type_visit_0="20", type_spread_0="5")
    page.get_by_role("link", name="See whom to postpone").click()
    for name, value in {
        "time": "09:15",
        "seen": "7",
        "with_doctor": "3",
        "waiting": "2",
        "notice": "10",
    }.items():
        page.fill(f"#{name}", value)
    page.press("#waiting", "Enter")
    expect(page.locator("#waiting-error")).to_contain_text("more than the 8 patients")
    page.fill("#seen", "1")
    page.press("#seen", "Enter")
    expect(page.locator("#answer")).to_contain_text("Postpone")
    assert_usable(page, "late")
    told = page.locator("table >> nth=0").locator("td:nth-child(3)").all_inner_texts()
    rows = assert_the_command_line_agrees(page, cli, tmp_path)
    assert told == [row["time"] for row in rows if row["postponed_from"]]


def test_a_wrong_entry_gets_its_message_beside_the_field_and_a_reload_loses_nothing(page):
    describe_a_session(page, no_show="150", closes="noon")
    expect(page.locator("#no_show-error")).to_have_text("Enter a number from 0 to 90.")
    expect(page.locator("#closes")).to_be_focused()
    assert_usable(page, "form")
    page.click("text=Booking rules")
    for name, value in {"no_show": "5", "closes": "10:30", "shortest_gap": "40"}.items():
        page.fill(f"#{name}", value)
    page.reload()
    page.press("#shortest_gap", "Enter")
    expect(page.locator(".error")).to_contain_text("the shortest gap")
    assert "problem." not in page.inner_text("main")


def test_long_work_can_be_cancelled_and_a_dead_worker_is_tried_again(page, server, tmp_path):
    page.get_by_role("button", name="Try the sample").click()
    expect(page.locator("#plan")).to_be_visible()

    def workers():
        children = psutil.Process(server.process.pid).children()
        return [each for each in children if "resource_tracker" not in str(each.cmdline())]

    def hold_the_workers():
        for worker in workers():
            worker.suspend()

    hold_the_workers()
    page.click("#plan")
    expect(page.locator("#step")).to_have_text("Working…")
    assert_usable(page, "progress")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("main")).to_contain_text("You cancelled this")
    hold_the_workers()
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("#step")).to_have_text("Working…")
    for worker in workers():
        worker.kill()
    expect(page.locator(".refusal")).to_contain_text("stopped unexpectedly")
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("#step")).to_contain_text("of 6: Doctor")
    expect(page.locator("h1")).to_have_text("Your booking week")
    if os.environ.get("SCREENSHOTS"):
        assert_usable(page, "sample-week")
        page.click("a.row >> nth=3")
        expect(page.locator(".so-far").first).to_contain_text("called in")
        assert_usable(page, "sample-session")
