import csv
import zipfile
from dataclasses import replace

import openpyxl
import pytest

import toolkit
from tests.clinics import QUICK, Clinic, write_log

pytestmark = pytest.mark.slow

DOCTORS = [
    "<img src=x onerror=document.title='run'>",
    "=1+1/[x]: a name that is too long for a sheet",
    "History",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("week")
    clinic = Clinic(mix=("=New",) * 5, types={"=New": (12, 5, 0.1)}, starts=(0, 0, 25, 25, 50), weeks=8)
    clinics = [replace(clinic, doctor=name) for name in DOCTORS]
    log = write_log(folder / "visits.csv", *clinics, replace(clinics[0], weekday=1, weeks=2))
    toolkit.run({"task": "week", "log.path": log, **QUICK}, folder / "out")
    return folder / "out"


def desk_times(file):
    sheets = openpyxl.load_workbook(file).worksheets[1:]
    return [f"{row[1]:%H:%M}" for sheet in sheets for row in sheet.values if hasattr(row[1], "hour")]


def test_each_doctor_has_a_sheet_to_print_in_which_names_stay_text(folder):
    book = openpyxl.load_workbook(folder / "template.xlsx")
    assert len(book.worksheets) == 4 and all(
        len(title) <= 31 and title != "History" for title in book.sheetnames
    )
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert all(cell.data_type != "f" for cell in cells)
    texts = " ".join(str(cell.value) for cell in cells)
    assert all(words in texts for words in (*DOCTORS, "=New", "Patient's name", "Slot (min)", "too few days"))
    rows = list(csv.DictReader((folder / "template.csv").read_text().splitlines()))
    assert (
        desk_times(folder / "template.xlsx") == [row["time"] for row in rows] and rows[0]["type"] == "'=New"
    )


def test_no_file_holds_a_value_of_an_unused_column(folder):
    book = zipfile.ZipFile(folder / "template.xlsx")
    files = [file.read_bytes() for file in folder.rglob("*.*") if file.is_file()]
    assert not any(b"secret" in content for content in [*map(book.read, book.namelist()), *files])


def test_the_week_comes_first_and_the_headline_and_the_download_follow_the_slider(open_report, folder):
    page = open_report(folder, width=360)
    assert "visits.csv, from 6 January 2025 to 24 February 2025" in page.inner_text("h1 + p")
    assert (
        page.locator("h2").all_inner_texts()[:3] == sorted(DOCTORS, key=str.casefold)
        and page.title() != "run"
    )
    assert page.is_hidden(".statistics table >> nth=0")
    page.click(".session summary >> nth=0")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    recommended = float(page.inner_text(".answer").split()[2])
    page.press("#balance", "Home")
    assert float(page.inner_text(".answer").split()[2]) < recommended
    assert "Overtime rises" in page.inner_text(".answer")
    with page.expect_download() as download:
        page.click("a[download='template.xlsx']")
    with download.value.path().open("rb") as file:
        chosen = desk_times(file)
    shown = (
        page.locator(".session >> nth=0")
        .locator("table >> nth=0")
        .locator("td:nth-child(2)")
        .all_inner_texts()
    )
    assert chosen[:5] == shown and chosen != desk_times(folder / "template.xlsx")
