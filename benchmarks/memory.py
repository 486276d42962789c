"""memory beyond the search days."""

import tracemalloc

import numpy as np

from benchmarks.tools import command, engine, report
from toolkit import Problem


def main() -> None:
    lengths = 12.0 + np.eye(1000)
    for backend in ("numba", "numpy"):
        engine(Problem(1000, 1), backend, 16).measure(lengths[:1])
        tracemalloc.start()
        engine(Problem(1000, 1), backend, 10_000, threads=2).measure(lengths)
        beyond = (tracemalloc.get_traced_memory()[1] - 8 * 1000 * 10_000) / 2**20
        tracemalloc.stop()
        report(
            f"{backend}: 1,000 candidates of 1,000 blocks on 10,000 days",
            f"{beyond:.0f} MB beyond the days",
            "256 MB",
        )
    for days in (1_000_000, 10_000_000):
        peak = command("problem.blocks=100", "strategy=equal", f"replications={days}", rounds=1)[1]
        report(f"100 blocks with {days:,} search days", f"{peak:.0f} MB in all", "no growth")
    for days in (2_000_000, 200_000_000):
        peak = command("strategy=greedy", f"fresh_days={days}", rounds=1)[1]
        report(f"the paper's day with {days:,} fresh days", f"{peak:.0f} MB in all", "no growth")
