"""all that a large study does beside searching and scoring: its settings, its files and the terminal."""

import io
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import toolkit
from benchmarks.release import RELEASE
from benchmarks.tools import checked_out, command, report, side_by_side
from toolkit.api import request_of
from toolkit.report.files import write_files
from toolkit.report.terminal import Terminal
from toolkit.results.writing import Writer

PRICES = [1, 50, 100]
VARY = {"cost.waiting": PRICES, "cost.idle": PRICES, "cost.overtime": PRICES, "seed": list(range(40))}
#: Few fresh days make the study sooner, and change nothing that is measured here.
STUDIES = {
    "Table 1 × 40 seeds": {"experiment": "table1", "vary": VARY, "fresh_days": 1000},
    "factorial": {"experiment": "factorial", "fresh_days": 1000},
}


def steps(name: str, folder: Path) -> None:
    settings = STUDIES[name]
    study = toolkit.run(settings, folder)

    def show() -> None:
        with redirect_stdout(io.StringIO()):
            Terminal().show(study)

    work = {
        "reading the settings": lambda: request_of(settings, interpolate=True),
        "writing results.json": lambda: Writer(folder).save(study),
        "the other files": lambda: write_files(study, folder),
        "the terminal": show,
        "toolkit.load": lambda: toolkit.load(folder),
    }
    for step, seconds in side_by_side(work, rounds=3).items():
        report(f"{name}: {step}", f"{seconds:.2f} s, {1000 * seconds / len(study):.2f} ms a row")
    again = command(f"rerun={folder / 'results.json'}", f"output={folder}")[0]
    report(f"{name}: the whole command, once it is done", f"{again:.1f} s")


def seconds_to_refuse(file: Path, environment: dict[str, str] | None) -> float:
    line = [sys.executable, "-m", "toolkit", f"+experiment={file}"]
    started = time.perf_counter()
    ended = subprocess.run(line, cwd=file.parent, env=environment, capture_output=True, text=True)
    if "A study needs from 1 to" not in ended.stderr:
        raise RuntimeError(f"{file} was not refused for its rows: {ended.stderr}")
    return time.perf_counter() - started


def main() -> None:
    for name in STUDIES:
        with tempfile.TemporaryDirectory() as folder:
            steps(name, Path(folder))
    with tempfile.TemporaryDirectory() as code, tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "too_many.yaml"
        file.write_text("rows:\n" + "".join(f"- {{seed: {seed}}}\n" for seed in range(800_000)))
        report("refusing a file of 800,000 rows", f"{seconds_to_refuse(file, None):.1f} s", "seconds")
        release = checked_out(RELEASE, Path(code))
        if release is not None:
            report("the same in the last release", f"{seconds_to_refuse(file, release):.0f} s")
