"""What `strategy.proof_effort=0` saves, on days that the default proves in different ways."""

from functools import partial

import toolkit
from benchmarks.tools import report, side_by_side
from toolkit import Problem

LOGNORMAL = {"name": "lognormal", "mean": 10, "sd": 6}
DISCRETE = {"name": "empirical", "values": [5, 7.3, 12.1, 30]}
DAYS = {
    "8 blocks of 2": (Problem(8, 2), "exponential"),
    "20 blocks of 2": (Problem(20, 2), "exponential"),
    "50 blocks of 2": (Problem(50, 2), "exponential"),
    "100 blocks of 1": (Problem(100, 1), "exponential"),
    "20 lognormal patients on a grid of 5": (Problem(20, 1, grid=5), LOGNORMAL),
    "20 lognormal patients without a grid": (Problem(20, 1, grid=0), LOGNORMAL),
    "50 lognormal patients, fixed end": (Problem(50, 1, end=550), LOGNORMAL),
    "16 patients of four lengths on a grid of 5": (Problem(16, 1, grid=5), DISCRETE),
}


def main() -> None:
    for name, (problem, distribution) in DAYS.items():
        solve = partial(toolkit.solve, problem, distribution=distribution, fresh_days=2)
        unproved = partial(solve, strategy={"name": "optimal", "proof_effort": 0})
        seconds = side_by_side({"default": solve, "unproved": unproved}, rounds=5)
        report(name, f"{seconds['unproved'] / seconds['default']:.2f} of {seconds['default']:.2f} s")
