"""Cells that a workbook stores in another way than it shows them. The files in logs/ are invented."""

import datetime as dt
import zipfile
from pathlib import Path

import openpyxl
import pytest

from toolkit import Doubt, InputError
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.settings.log import LogSettings

LOGS = Path(__file__).with_name("logs")
MONDAY = dt.date(2025, 1, 6).toordinal()


def read(path, **settings):
    return read_log(LogSettings(path=str(path), **settings))


def doctors(log):
    return [log.doctors.names[code] for code in log.doctors.codes[log.ledger.used]]


@pytest.mark.parametrize(
    ("name", "visits", "mean", "missed"),
    [
        ("error_cells.xlsx", 25, 16.24, 5),
        ("stamps.ods", 40, 16.4, 0),
        ("strict.xlsx", 40, 16.4, 0),
        ("saved_zeros.xlsx", 35, 16.657, 5),
        ("minutes_seconds.xlsx", 20, 20.0, 0),
    ],
)
def test_each_gives_its_true_mean(name, visits, mean, missed):
    log = read(LOGS / name)
    assert (log.ledger.used.sum(), log.away.sum()) == (visits, missed)
    assert log.minutes[log.ledger.used].mean() == pytest.approx(mean, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("dates_1904.xlsx", "Date"),
        ("merged_errors_1904.xls", "Date"),
        ("strict.xlsx", "Date"),
        ("stamps.ods", "Start"),
    ],
)
def test_a_count_of_days_begins_at_the_workbooks_own_origin(name, day):
    assert read(LOGS / name, day=day).calendar.dates[0] == MONDAY


def test_a_period_is_by_the_workbooks_own_origin():
    assert read(LOGS / "dates_1904.xlsx", since="2025-01-06").ledger.used.sum() == 40


def test_an_xls_file_keeps_its_errors_and_its_merged_cells():
    log = read(LOGS / "merged_errors_1904.xls", doctor="Doctor")
    assert log.unknown_statuses == {"#REF!": 2}
    assert doctors(log) == ["Dr A"] * 6 + ["Dr B"] * 6


def xlsx(tmp_path, rows, merged=(), formats=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for column, number_format in (formats or {}).items():
        for cell in book.active[column]:
            cell.number_format = number_format
    book.save(tmp_path / "log.xlsx")
    return tmp_path / "log.xlsx"


@pytest.mark.parametrize("stray_cell", [[], [{"XFD": "x"}]])
def test_a_merged_cell_holds_for_its_whole_range(tmp_path, stray_cell, monkeypatch):
    monkeypatch.setattr("toolkit.tabular.files.xlsx.MOST_CELLS", 1000)
    visits = [[None, "Dr A" if row < 7 else "Dr B", None, 10 + row] for row in range(12)]
    rows = [[None, "March"], [None, "Doctor", None, "Minutes"], *visits, *stray_cell]
    path = xlsx(tmp_path, rows, ["B1:D1", "B2:C2", "B3:C9", "B10:C14"])
    assert doctors(read(path, doctor="Doctor")) == ["Dr A"] * 7 + ["Dr B"] * 5


def test_a_visit_that_is_two_rows_tall_counts_once(tmp_path):
    rows = [["Minutes", "Diagnosis"], *([10 + row // 2, f"Code {row}"] for row in range(24))]
    log = read(xlsx(tmp_path, rows, [f"A{line}:A{line + 1}" for line in range(2, 26, 2)]))
    assert log.minutes[log.ledger.used].tolist() == list(range(10, 22))
    assert log.ledger.left_out == {"its cells are merged with those of the row above": list(range(3, 26, 2))}


def test_a_merge_across_columns_reaches_the_status_but_brings_no_name_there(tmp_path):
    rows = [["Id", "Minutes", "Status", "Patient", "Type"], *[[1, 12, "Seen", "Ann Other", "New"]] * 10]
    rows += [[2, "No show", None, "Ann Other", "New"], [3, 12, "Seen", "Ann Other"]]
    log = read(xlsx(tmp_path, rows, ["B12:C12", "D13:E13"]), type="Type")
    assert log.away.sum() == 1 and log.types.names == ["(no type)", "New"]


def test_a_stamp_that_shows_only_its_hours_keeps_its_date(tmp_path):
    starts = [45663 + (9 + row / 2) / 24 for row in range(12)]
    rows = [["Start", "End"], *([start, start + 12 / 1440] for start in starts)]
    log = read(xlsx(tmp_path, rows, formats={"A": "[h]:mm", "B": "[h]:mm"}), day="Start")
    assert log.minutes == pytest.approx([12] * 12) and set(log.calendar.dates) == {MONDAY}


def test_minutes_and_seconds_that_were_stored_as_hours_are_asked_about(tmp_path):
    typed = [dt.timedelta(hours=minutes, minutes=30) for minutes in (12, 31, 9, 25, 14, 8, 19, 11, 40, 16)]
    path = xlsx(tmp_path, [["Duration"], *zip(typed)])
    with pytest.raises(Doubt, match="stores a typed 12:30 as hours"):
        read(path)
    assert read(path, unit="min").minutes.mean() == 19


def text_cell(text, more=""):
    return f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'


def ods_row(*cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(cells)}</table:table-row>'


def ods(tmp_path, *rows):
    """A copy of a real ods file, with these rows in its sheet."""
    with zipfile.ZipFile(LOGS / "stamps.ods") as real, zipfile.ZipFile(tmp_path / "log.ods", "w") as copy:
        for name in real.namelist():
            part = real.read(name)
            if name == "content.xml":
                before = part[: part.index(b"<table:table-row")]
                part = before + "".join(rows).encode() + part[part.index(b"</table:table>") :]
            copy.writestr(name, part)
    return tmp_path / "log.ods"


TWELVE = '<table:table-cell office:value-type="float" office:value="12"/>'


def test_an_ods_file_keeps_its_errors_and_its_merged_cells(tmp_path):
    gap = '<table:table-cell table:number-columns-repeated="2"/>'
    covered = "<table:covered-table-cell/>"
    error = text_cell("#REF!", 'table:formula="of:=#REF!" office:string-value="" calcext:value-type="error"')
    path = ods(
        tmp_path,
        ods_row(gap, repeated=3),
        ods_row(gap, *map(text_cell, ["Minutes", "Doctor", "Status"])),
        ods_row(gap, TWELVE, text_cell("Dr A", 'table:number-rows-spanned="11"'), error),
        ods_row(gap, TWELVE, covered, text_cell("Seen"), repeated=10),
        ods_row(gap, TWELVE, covered, text_cell("Seen")),
    )
    log = read(path, doctor="Doctor")
    assert log.unknown_statuses == {"#REF!": 1}
    assert doctors(log) == ["Dr A"] * 10 + ["(no doctor)"]


def test_an_ods_formula_without_a_value_is_refused(tmp_path):
    unsaved = '<table:table-cell table:formula="of:=5+5"/>'
    with pytest.raises(InputError, match="formulas with no saved value"):
        read(ods(tmp_path, ods_row(text_cell("Minutes")), ods_row(TWELVE, repeated=10), ods_row(unsaved)))


@pytest.mark.parametrize("rows", [1_048_576, 5_000_001])
def test_a_long_ods_file_is_refused_and_not_cut(tmp_path, rows):
    with pytest.raises(InputError, match="over 1,048,576 rows"):
        read(ods(tmp_path, ods_row(text_cell("Minutes")), ods_row(TWELVE, repeated=rows)))


def test_a_long_xlsx_file_is_refused_before_it_is_opened(tmp_path, monkeypatch):
    monkeypatch.setattr("toolkit.tabular.files.xlsx.MAX_ROWS", 12)
    assert read(xlsx(tmp_path, [["Minutes"], *[[9]] * 12])).ledger.used.sum() == 12
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    with pytest.raises(InputError, match="rows, which is the limit"):
        read(xlsx(tmp_path, [["Minutes"], *[[9]] * 13]))
