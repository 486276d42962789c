"""`read_durations` serves any table, and never speaks of the clinic application's settings."""

import warnings

import openpyxl
import pytest

import toolkit
from tests.support import python

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "times.csv").write_bytes(text.encode(encoding))
    return toolkit.read_durations(tmp_path / "times.csv", **options).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "12\n7\n",
        "Anything\n12\n7\n",
        "Id;Length (s)\n1;720\n2;420\n",
        "March,,\n\nDay,Start,End,Consultation time,Status\n1,9:00,9:30,12,Seen\n1,9:30,9:45,7,DNA\n",
        "Date,Exam,\n,Room,Time\n3/3/25,1,12\n3/3/25,2,7\n",
    ],
    ids=["no header", "one column", "seconds", "a whole log", "two rows of header"],
)
def test_the_column_of_durations_is_found(tmp_path, text):
    assert read(tmp_path, text) == [12, 7]


def test_of_two_likely_columns_the_user_names_one(tmp_path):
    text = "Minutes,Length\n12,15\n7,15\n"
    with pytest.raises(toolkit.InputError, match=r"Set distribution\.column\. The columns are: 'Minutes'"):
        read(tmp_path, text)
    assert read(tmp_path, text, column="length") == [15, 15]


def test_no_message_advises_a_setting_that_the_caller_lacks(tmp_path):
    with pytest.raises(toolkit.InputError, match=r"of thousands\. Save the file without"):
        read(tmp_path, "Id\tSeconds\n1\t1,234\n")

    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("April")):
        sheet.append(["Minutes"])
        sheet.append([12])
    book.save(tmp_path / "two.xlsx")
    with pytest.raises(
        toolkit.InputError, match=r"durations on several sheets: Sheet, April\. Keep only one"
    ):
        toolkit.read_durations(tmp_path / "two.xlsx")

    with warnings.catch_warnings(record=True, action="always") as given:
        read(tmp_path, "Minutes,Type\n" + "12,première visite\n" * 30, "cp1252")
    assert str(given[0].message).endswith("If names look wrong, save it as UTF-8.")


@pytest.mark.slow
def test_reading_durations_loads_no_part_of_the_clinic(tmp_path):
    (tmp_path / "times.csv").write_text("12\n7\n")
    code = (
        "import sys, toolkit.tabular.durations as durations; before = set(sys.modules); "
        "durations.read_durations('times.csv'); print(*set(sys.modules) - before)"
    )
    loaded = python("-c", code, cwd=tmp_path).stdout
    assert "toolkit.tabular.reading" in loaded and "clinic" not in loaded
