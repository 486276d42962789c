"""drawing days from a counter while simulating them, against NumPy's generator drawing alone."""

from collections.abc import Callable

import numpy as np

import toolkit
from benchmarks.tools import report, side_by_side
from toolkit.simulation.scoring.fresh_days import FreshDays
from toolkit.simulation.settings import RunSettings, Sampling
from toolkit.simulation.setup import Setup

PROBLEM, DAYS = toolkit.Problem(1500, 2), 120_000
SCHEDULE = toolkit.Schedule((24.0,) * 1500, (2,) * 1500)
# NumPy draws in pieces that stay in the cache, which is its best case.
PIECE, PIECES = 2**13, 4000


def one_pass(
    threads: int, sampling: Sampling = "counter", days: int = DAYS, described: bool = False
) -> Callable[[], object]:
    """`described` adds the histograms for the percentiles."""
    settings = RunSettings(
        problem=PROBLEM, distribution="lognormal", fresh_days=days, threads=threads, sampling=sampling
    )
    setup = Setup(settings)
    return lambda: list(FreshDays.of(setup, SCHEDULE, described).batches())


def main() -> None:
    rng, patients = np.random.default_rng(0), PROBLEM.patients * DAYS
    apart = [one_pass(1, described=True) for _ in range(2)]
    seconds = side_by_side(
        {
            "numpy": lambda: [rng.lognormal(2.2, 0.47, PIECE)[0] for _ in range(PIECES)],
            "sums": one_pass(1),
            "one": one_pass(1, described=True),
            "two": one_pass(2, described=True),
            "apart": lambda: toolkit.for_each(apart, lambda run: run(), 2),
            "classic": one_pass(1, "classic", DAYS // 20),
            "classic, two": one_pass(2, "classic", DAYS // 20),
        }
    )
    theirs, ours = seconds["numpy"] / (PIECE * PIECES) * 1e9, seconds["sums"] / patients * 1e9
    report("NumPy draws a lognormal time", f"{theirs:.1f} ns")
    report(f"counter draws, simulates and tallies a patient in {ours:.2f} ns", f"{theirs / ours:.1f}×", "10×")
    report("  with the percentiles", f"{seconds['one'] / patients * 1e9:.2f} ns")
    report("  two threads against one", f"{seconds['one'] / seconds['two']:.2f}×", "1.7×")
    report(
        "  the machine's own gain from two separate runs at once",
        f"{2 * seconds['one'] / seconds['apart']:.2f}×",
    )
    report("classic draws and simulates a patient", f"{20 * seconds['classic'] / patients * 1e9:.1f} ns")
    report("  two threads against one", f"{seconds['classic'] / seconds['classic, two']:.2f}×")
