"""Exports that are easy to misread. The files in logs/ are invented."""

from pathlib import Path

import openpyxl
import pytest

import toolkit
from tests.clinics import Clinic, write_log
from toolkit import InputError

LOGS = Path(__file__).with_name("logs")


@pytest.mark.parametrize(
    ("name", "settings", "rows", "mean"),
    [
        ("booked_length.csv", {}, 16, 10.875),
        ("booked_length.csv", {"duration": "Duration"}, 16, 25),
        ("statuses.csv", {}, 12, 12.083),
        ("statuses.csv", {"status": {"Scheduled": "attended", "Comp": "cancelled"}}, 12, 164 / 12),
        ("long_visit.csv", {"longest": 1000}, 12, 438.333),
        ("offsets.csv", {"start": "Start", "finish": "End", "unit": "s"}, 12, 14.008),
        ("notes_sheet.xlsx", {"duration": "Minutes with doctor"}, 12, 9.75),
        ("two_row_header.csv", {"duration": "Exam Time", "unit": "min"}, 12, 13.5),
        ("times.xls", {}, 12, 15.5),
        ("times.ods", {}, 12, 15.5),
    ],
)
@pytest.mark.filterwarnings("error:The doctor's late start")
def test_each_gives_its_true_mean(name, settings, rows, mean):
    fit = toolkit.fit(LOGS / name, **settings)
    assert (fit.rows_used, fit.service.mean) == (rows, pytest.approx(mean, abs=1e-3))


@pytest.mark.slow
def test_a_polish_doctors_name_keeps_its_letters(cli):
    week = cli(
        "task=week backend=numpy replications=20 fresh_days=20", f"log.path={LOGS / 'polish.csv'}"
    ).saved
    assert {run["session"]["doctor"] for run in week["runs"]} == {"Dr Łukasz Żółć"}


def test_every_unknown_status_is_listed_with_its_count():
    words = ["Scheduled", "booked", "Left without being seen", "entered-in-error"]
    fit = toolkit.fit(LOGS / "statuses.csv")
    assert fit.unknown_statuses == dict.fromkeys(words, 1)
    assert all(f"{word!r} (1)" in " ".join(fit.notes) for word in words)


def fit_of(tmp_path, text, **settings):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return toolkit.fit(tmp_path / "log.csv", **settings)


def test_an_unknown_status_counts_if_the_visit_has_actual_times(tmp_path):
    rows = "9:00,9:10,Seen\n" * 10 + "9:00,9:32,Roomed\n" + ",,Roomed\n"
    assert fit_of(tmp_path, f"Start,End,Status\n{rows}").service.mean == 12


def test_of_two_lengths_that_disagree_the_booked_slot_loses_or_the_user_is_asked(tmp_path):
    assert fit_of(tmp_path, "Start,End,Minutes\n" + "9:00,9:20,13\n" * 10).service.mean == 13
    with pytest.raises(InputError, match=r"13\.0 minutes on average, but 'Start' to 'End' gives 22\.0"):
        fit_of(tmp_path, "Start,End,Minutes\n" + "9:00,9:22,13\n" * 10)


def test_numbers_in_place_of_times_are_not_guessed_at(tmp_path):
    with pytest.raises(InputError, match=r"set log\.unit to s or min"):
        fit_of(tmp_path, "Start,End\n" + "70,105\n" * 10)


def test_a_unit_does_not_turn_clock_times_into_counts(tmp_path):
    assert fit_of(tmp_path, "Start,End\n" + "855,910\n" * 10, unit="min").service.mean == 15


@pytest.mark.parametrize(
    "dates",
    [
        ["3. März 2025", "5. Mai 2025", "6. Okt. 2025"],
        ["3 mrt 2025", "ma 5 mei 2025", "6 oktober 2025"],
        ["3 mars 2025", "mar. 6 mai 2025", "lundi 6 oct. 2025"],
        ["3 de marzo de 2025", "mar, 12 ago 2025", "6 de octubre de 2025"],
        ["20250303", "Mon 2025-05-05", "2025-10-06 PM"],
    ],
)
def test_dates_are_read_in_several_languages(tmp_path, dates):
    fit = fit_of(tmp_path, "Day;Minutes\n" + "".join(f"{date};9\n" for date in dates * 4), day="Day")
    assert fit.dates == ("2025-03-03", "2025-10-06") and not fit.flagged


def test_a_spreadsheets_dates_that_lost_their_format_are_read(tmp_path):
    fit = fit_of(tmp_path, "Date;Minutes\n" + "45719;9\n45782;9\n45936;9\n" * 4, day="Date")
    assert fit.dates == ("2025-03-03", "2025-10-06") and not fit.flagged


def test_rows_that_lose_their_day_are_counted_in_the_first_lines(cli, tmp_path):
    (tmp_path / "log.csv").write_text("Day,Minutes\n" + "2025-03-03,9\n" * 10 + ",9\n" * 3)
    assert "3 rows have no readable day" in cli("task=fit log.path=log.csv log.day=Day").out.splitlines()[2]


def test_where_picks_rows_by_any_column(tmp_path):
    text = "Room,Site,Minutes\n" + "".join(
        f"{room},{site},{room + 4}\n" for room in (1, 2, 3) for site in "NS" * 5
    )
    fit = fit_of(tmp_path, text, where={"room": [1, 3], "Site": "n"})
    assert (fit.rows_read, fit.rows_used, fit.service.mean) == (30, 10, 6)
    with pytest.raises(InputError, match=r"'Site' has no such value\. It has 'N', 'S'"):
        fit_of(tmp_path, text, where={"Site": "W"})


def test_a_log_without_durations_gives_its_rates_to_typed_ones(cli):
    typed = f"task=fit log.path={LOGS / 'no_durations.csv'} distribution=lognormal distribution.mean=20"
    cli(typed).refused("which column has the durations")
    day = cli(f"{typed} distribution.sd=6").saved["fit"]["settings"]
    assert (day["problem"]["no_show"], day["problem"]["lateness"]["mean"]) == (
        0.2,
        pytest.approx(-4.5, abs=0.1),
    )
    assert day["distribution"] == {"name": "lognormal", "mean": 20, "sd": 6}


def test_overlapping_visits_point_to_the_doctors_column(tmp_path):
    path = write_log(tmp_path / "log.csv", Clinic(), Clinic("Dr B"))
    with pytest.warns(toolkit.ToolkitWarning, match=r"Visits overlap.*log\.doctor.*task=week"):
        toolkit.fit(path, day="Date")
    assert not toolkit.fit(path, day="Date", where={"Doctor": "Dr B"}).warnings


def workbook(tmp_path, cell=lambda row: 5 + row, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in [["Minutes", "Twice"], *([cell(row), "=2*2"] for row in range(12))]:
        book.active.append(row)
    change(book)
    book.save(tmp_path / "log.xlsx")
    return tmp_path / "log.xlsx"


def test_a_hidden_sheet_is_read_only_if_it_is_named(tmp_path):
    def hide_a_copy(book):
        copy = book.copy_worksheet(book.active)
        copy.title, copy.sheet_state, copy["A2"] = "Old", "hidden", 17

    path = workbook(tmp_path, change=hide_a_copy)
    assert (toolkit.fit(path).service.mean, toolkit.fit(path, sheet="Old").service.mean) == (10.5, 11.5)


def test_a_formula_without_a_value_gets_advice_only_in_a_column_that_is_used(tmp_path):
    with pytest.raises(InputError, match=r"formulas with no saved value\. Open the file .* save it again"):
        toolkit.fit(workbook(tmp_path, lambda row: "=5+5" if row == 3 else 9))


def test_a_status_that_is_a_spreadsheets_error_is_not_taken_for_attendance(tmp_path):
    def add_statuses(book):
        for row, status in enumerate(["Status", "#REF!", "DNA", *["Seen"] * 10], 1):
            book.active.cell(row, 2, status)

    with pytest.warns(toolkit.ToolkitWarning, match="status that is not known"):
        fit = toolkit.fit(workbook(tmp_path, change=add_statuses))
    assert (fit.unknown_statuses, fit.no_show) == ({"#REF!": 1}, 1 / 11)


def test_a_stray_cell_far_away_takes_no_memory(tmp_path):
    path = workbook(tmp_path, change=lambda book: book.active.cell(50_000, 16_000, "x"))
    assert toolkit.fit(path).rows_used == 12


def test_a_log_over_the_limit_on_rows_is_refused_before_a_row_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr("toolkit.tabular.files.sheets.text_lines", None)
    with pytest.raises(InputError, match="over 5,000,000 rows"):
        fit_of(tmp_path, "Minutes\n" + "9\n" * 5_000_002)
