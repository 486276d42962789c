import csv
import zipfile

import openpyxl
import pytest

from toolkit.cli.main import main

pytestmark = pytest.mark.slow

TYPES = ["</script><script>document.title='run'</script>", "=1+1", "${oc.env:HOME} {{7*7}}", "[red]\x1b[2Jx"]
PRIVATE = "private-note"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    assert main(["+experiment=sample_plan", "replications=200", "fresh_days=1000", f"output={folder}"]) == 0
    return folder


def test_the_plan_opens_with_the_answer(open_report, plan):
    answer = open_report(plan).inner_text("h1 + .answer")
    assert "minutes on average instead of" in answer.splitlines()[0]
    assert all(
        words in answer
        for words in ("with equal intervals", "usually ends at", "Book 16 patients at 08:30, ")
    )


def test_the_slider_changes_the_template_and_its_figures(open_report, plan):
    page = open_report(plan)

    def shown():
        times = page.locator("#template tbody td:nth-child(2)").all_inner_texts()
        wait, idle = (float(text.split()[0]) for text in page.locator("#figures dd").all_inner_texts()[:2])
        return times, wait, idle, page.locator(".marker").bounding_box()["x"]

    recommended, place = shown(), page.input_value("#balance")
    assert recommended[0] == [
        row["time"] for row in csv.DictReader((plan / "template.csv").read_text().splitlines())
    ]
    page.press("#balance", "Home")
    for_patients = shown()
    page.press("#balance", "End")
    for_doctor = shown()
    assert for_patients[0][-1] > recommended[0][-1] > for_doctor[0][-1]
    assert for_patients[1] < recommended[1] < for_doctor[1] and for_patients[2] > for_doctor[2]
    assert for_patients[3] < for_doctor[3] and "alternative" in page.inner_text("#which")
    assert f"{for_doctor[1]:.1f} minutes on average" in page.inner_text(".answer p")
    with page.expect_download() as download:
        page.click("a[download='template.csv']")
    assert [
        row["time"] for row in csv.DictReader(download.value.path().read_text().splitlines())
    ] == for_doctor[0]
    page.fill("#balance", place)
    assert shown() == recommended


def test_the_plan_fits_a_phone_and_prints_without_its_slider(open_report, plan):
    page = open_report(plan, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    assert page.is_hidden("#balance") and page.is_visible("#template")


def test_a_logs_text_stays_text_and_unused_columns_stay_out(open_report, cli, tmp_path):
    with (tmp_path / "log.csv").open("w", newline="") as file:
        rows = [[TYPES[row % 4], "NA" if row == 7 else 5 + row % 11, f"{PRIVATE} {row}"] for row in range(60)]
        csv.writer(file).writerows([["Type", "Minutes", "Remark"], *rows])
    day = "problem.blocks=4 problem.per_block=1 problem.end=45 problem.grid=5 fresh_days=100"
    outcome = cli(f"task=plan log.path=log.csv log.type=Type {day}")
    spelt_out = {name.replace("\x1b", "\\x1b") for name in TYPES}
    assert all(name in outcome.out for name in spelt_out) and "\x1b" not in outcome.out

    page = open_report(outcome.folder)
    page.press("#balance", "End")
    assert set(page.locator("#template td.text").all_inner_texts()) == spelt_out and page.title() != "run"

    cells = [cell for row in openpyxl.load_workbook(outcome.folder / "template.xlsx").active for cell in row]
    assert {cell.value for cell in cells} >= spelt_out and all(cell.data_type != "f" for cell in cells)
    assert "'=1+1" in (outcome.folder / "template.csv").read_text()
    again = cli("fresh_days=100", f"problem_file={outcome.folder / 'problem.yaml'}")
    assert set(again.run["schedule"]["sequence"]) == set(TYPES)

    book = zipfile.ZipFile(outcome.folder / "template.xlsx")
    contents = [
        *map(book.read, book.namelist()),
        *(file.read_bytes() for file in outcome.folder.rglob("*.*") if file.is_file()),
    ]
    assert (
        not any(PRIVATE.encode() in content for content in contents)
        and PRIVATE not in outcome.out + outcome.err
    )
