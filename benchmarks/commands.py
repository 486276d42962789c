"""whole commands, from start to exit. Set VISITS to the Hangu log to include its plan."""

import os
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.tools import command, process, report

PLAN = (
    "task=plan log.duration=ServTime log.unit=s log.day=Session problem.blocks=16 problem.per_block=1 "
    "problem.end=240 cost.idle=10 cost.overtime=15 opens=08:30"
)
#: The baseline for a fit.
ONLY_READING = "import csv, sys; list(csv.DictReader(open(sys.argv[1])))"
#: The baseline for a short command.
ONLY_IMPORTS = "import hydra, numba, scipy.optimize"


def write_log(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    seconds, kinds = rng.lognormal(6.6, 0.45, rows).round(1), rng.choice(["first", "return"], rows)
    lines = (f"{row // 20},{row},{kinds[row]},{seconds[row]},room {row % 7}\n" for row in range(rows))
    path.write_text("Day,Id,Type,Seconds,Room\n" + "".join(lines))


def write_stamped_log(path: Path, rows: int) -> None:
    """Nearly every start and finish is a text of its own, which is the hard case."""
    rng = np.random.default_rng(0)
    starts = (
        np.datetime64("2010-01-01T08:00:00") + np.arange(rows) // 200 * 86400 + rng.integers(0, 30000, rows)
    )
    finishes = starts + rng.lognormal(6.6, 0.45, rows).astype(int)
    kinds = rng.choice(["first", "return"], rows)
    lines = map(
        ",".join,
        zip(starts.astype("M8[D]").astype(str), kinds, starts.astype(str), finishes.astype(str), strict=True),
    )
    path.write_text("Day,Type,Start,Finish\n" + "\n".join(lines))


LOGS = {"durations": write_log, "time stamps": write_stamped_log}


def main() -> None:
    report("Python with the main libraries", f"{min(process('-c', ONLY_IMPORTS)[0] for _ in range(3)):.2f} s")
    report("--help", f"{command('--help', rounds=3)[0]:.2f} s", "1 s")
    alone = command("+experiment=table1", "optimum=false", "paper=false", rounds=3)[0]
    report("+experiment=table1, greedy alone", f"{alone:.1f} s", "about 3 s")
    whole = command("+experiment=table1", rounds=3)[0]
    report("+experiment=table1, with its optima and figures", f"{whole:.1f} s", "4 s")
    report("the paper's day", f"{command(rounds=3)[0]:.2f} s")
    if visits := os.environ.get("VISITS"):
        seconds = command(*PLAN.split(), f"log.path={Path(visits).resolve()}")[0]
        report("task=plan for 16 patients, with the backtest", f"{seconds:.1f} s", "about 10 s")
    with tempfile.TemporaryDirectory() as folder:
        for (cells, write), rows in product(LOGS.items(), (100_000, 1_000_000)):
            write(log := Path(folder) / "log.csv", rows)
            seconds, peak = command("task=fit", f"log.path={log}", "log.type=Type", "log.day=Day")
            baseline, _ = process("-c", ONLY_READING, str(log))
            report(
                f"task=fit on {rows:,} rows of {cells}",
                f"{seconds:.1f} s against {baseline:.1f} s, {peak:.0f} MB",
                "about 10 s, 1 GB" if rows > 100_000 else "",
            )
