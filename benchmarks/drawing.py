"""drawing days from a counter while simulating them, against NumPy's generator drawing alone."""

from collections.abc import Callable

import numpy as np

import toolkit
from benchmarks.tools import report, side_by_side

PROBLEM, DAYS = toolkit.Problem(500, 2), 200_000
# NumPy draws in pieces that stay in the cache, which is its best case.
PIECE, PIECES = 2**13, 2000


def scoring(service: str, threads: int, sampling: str = "counter", days: int = DAYS) -> Callable[[], object]:
    """All of a final score: the table, the draws, the simulation, the intervals and the percentiles."""
    settings = {"distribution": service, "fresh_days": days, "threads": threads, "sampling": sampling}
    return lambda: toolkit.run(
        {"task": "evaluate", "problem": PROBLEM, "schedule.lengths": [24] * 500, **settings}
    )


def main() -> None:
    rng, patients = np.random.default_rng(0), PROBLEM.patients * DAYS
    seconds = side_by_side(
        {
            "numpy": lambda: [rng.lognormal(2.2, 0.47, PIECE)[0] for _ in range(PIECES)],
            "one": scoring("lognormal", 1),
            "two": scoring("lognormal", 2),
            "classic": scoring("lognormal", 1, "classic", DAYS // 10),
            "classic, two": scoring("lognormal", 2, "classic", DAYS // 10),
        }
    )
    theirs, ours = seconds["numpy"] / (PIECE * PIECES) * 1e9, seconds["one"] / patients * 1e9
    report("NumPy draws a lognormal time", f"{theirs:.1f} ns")
    report(f"counter draws, simulates and tallies a patient in {ours:.2f} ns", f"{theirs / ours:.1f}×", "10×")
    report("  two threads against one", f"{seconds['one'] / seconds['two']:.2f}×", "1.7×")
    report("classic does the same", f"{10 * seconds['classic'] / patients * 1e9:.1f} ns")
    report("  two threads against one", f"{seconds['classic'] / seconds['classic, two']:.2f}×")
