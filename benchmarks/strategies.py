"""The fair comparison of strategies, from the command line to its files."""

import csv
import tempfile
from pathlib import Path

from benchmarks.tools import command, report


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = command("+experiment=strategy_study", f"output={folder}/run", rounds=1)
        with Path(folder, "run/strategies.csv").open(encoding="utf-8-sig") as file:
            lines = [line for line in csv.DictReader(file) if line["day"] == "all days"]
    report("+experiment=strategy_study", f"{seconds:.0f} s", "about 120 s")
    for line in lines:
        solved = f"{float(line['share_solved']):.0%} within 1%"
        report(f"  {line['strategy']}: {solved}", f"{float(line['median_seconds']):.2f} s a search")
