"""the bytes that a study of many rows writes, against the size of its results."""

import tempfile
import time
from pathlib import Path

import psutil

import toolkit
from benchmarks.tools import report


def main() -> None:
    settings = {"strategy": "equal", "replications": 100, "fresh_days": 100}
    for rows in (300, 3000):
        with tempfile.TemporaryDirectory() as folder:
            before, started = psutil.Process().io_counters().write_chars, time.perf_counter()
            toolkit.run({**settings, "vary": {"seed": list(range(rows))}}, folder)
            written = psutil.Process().io_counters().write_chars - before
            size = (Path(folder) / "results.json").stat().st_size
        what = f"{rows:,} rows in {time.perf_counter() - started:.1f} s, for a file of {size / 1e6:.1f} MB"
        report(what, f"{written / size:.1f}× its size", "10×")
