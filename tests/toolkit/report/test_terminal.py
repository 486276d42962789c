import subprocess
import sys

import pytest

from toolkit.report.table import Table
from toolkit.report.terminal import Terminal


@pytest.mark.parametrize("columns", [50, 80, 200])
def test_a_table_fits_the_terminal_and_breaks_no_number(monkeypatch, capsys, columns):
    figures = {f"Measure {n}": f"{n},234.56 ± 7.8{n}" for n in range(1, 8)}
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    Terminal().table(Table.of("Title", [{"Run": "first", **figures}], text_columns=["Run"]))
    lines = capsys.readouterr().out.splitlines()
    assert max(len(line) for line in lines if "\x1b" not in line) <= columns
    assert all(
        any(line.startswith("first") and figure in line for line in lines) for figure in figures.values()
    )


@pytest.mark.slow
def test_a_reader_that_stops_early_is_no_failure(tmp_path):
    command = [sys.executable, "-m", "toolkit", "strategy=equal", "backend=numpy", f"output={tmp_path}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert (tmp_path / "report.html").exists()
