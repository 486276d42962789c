"""a clinic's week from its log, and reading a workbook. Set WEEK to time a log of your own."""

import datetime
import os
import tempfile
from pathlib import Path

import numpy as np
import openpyxl

from benchmarks.clinics.exporting import write_export
from benchmarks.clinics.inventing import busy_clinic
from benchmarks.tools import command, report, side_by_side
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.settings.log import LogSettings

ROWS = 100_000


def write_workbook(path: Path) -> None:
    rng, book = np.random.default_rng(0), openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Visits")
    sheet.append(["Date", "Id", "Type", "Duration (min)", "Status", "Room"])
    for row, minutes in enumerate(rng.lognormal(2.4, 0.45, ROWS).round(1).tolist()):
        date = datetime.date(2010, 1, 1) + datetime.timedelta(row // 40)
        sheet.append([date, row, ("first", "return")[row % 3 > 0], minutes, "Seen", f"room {row % 7}"])
    book.save(path)


def with_openpyxl(path: Path) -> None:
    """Only the cells, with none of the work of making sense of them."""
    for _ in openpyxl.load_workbook(path, read_only=True, data_only=True).active.iter_rows(values_only=True):
        pass


def main() -> None:
    report("+experiment=sample_week", f"{command('+experiment=sample_week', rounds=1)[0]:.0f} s")
    with tempfile.TemporaryDirectory() as folder:
        write_export(busy_clinic(), path := Path(folder) / "visits.csv")
        seconds, _ = command("task=week", f"log.path={path}", rounds=1)
    report("20 sessions that all differ, with late doctors and turnover", f"{seconds:.0f} s", "90 s")
    if log := os.environ.get("WEEK"):
        seconds, peak = command("task=week", f"log.path={Path(log).resolve()}", rounds=1)
        report(
            f"task=week on {Path(log).name}", f"{seconds:.0f} s, {peak:.0f} MB", "about 120 s for 20 sessions"
        )
    with tempfile.TemporaryDirectory() as folder:
        write_workbook(path := Path(folder) / "log.xlsx")
        settings = LogSettings(path=str(path), type="Type", day="Date")
        times = side_by_side({"ours": lambda: read_log(settings), "openpyxl": lambda: with_openpyxl(path)}, 2)
    ratio = times["openpyxl"] / times["ours"]
    report(f"A workbook of {ROWS:,} rows, against openpyxl", f"{times['ours']:.2f} s, {ratio:.1f}×", "5×")
