"""strategy optimal, beside the sample-average linear program."""

import time
import tracemalloc
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import toolkit
from benchmarks.tools import engine, report, side_by_side
from toolkit import Floats, Problem


def linear_program(service: Floats) -> float:
    """The least mean cost, at unit costs of 1, over the lengths and each day's backlog after each block."""
    blocks, days = service.shape
    # backlog[p] - backlog[p + 1] - length[p] <= -service[p]
    steps = sparse.kron(sparse.eye(blocks, k=-1) - sparse.eye(blocks), sparse.eye(days))
    limits = sparse.hstack([-sparse.kron(sparse.eye(blocks), np.ones((days, 1))), steps])
    prices = np.append(np.ones(blocks), np.repeat([1] * (blocks - 1) + [2], days) / days)
    return float(linprog(prices, limits, -service.ravel(), method="highs").fun - service.sum() / days)


def quickest(problem: Problem, rounds: int = 3, **settings: Any) -> toolkit.Result:
    return min(
        (toolkit.solve(problem, fresh_days=100, **settings) for _ in range(rounds)),
        key=lambda r: r.search.seconds,
    )


def one_step(blocks: int) -> tuple[Any, float]:
    tracemalloc.start()
    loaded, lengths = engine(Problem(blocks, 3), "numba", 10_000, threads=2), np.full(blocks, 48.0)
    loaded.gradient(lengths, weights := toolkit.Weights(1, 1, 1, 1))
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return lambda: loaded.gradient(lengths, weights), peak


def main() -> None:
    problem = Problem(30, 1, grid=0)
    ours, started = quickest(problem, backend="numba", replications=2048).search, time.perf_counter()
    optimum = linear_program(engine(problem, "numpy", 2048).scenario.days.service)
    seconds = time.perf_counter() - started
    report(
        f"30 blocks, 2,048 days: {ours.seconds:.3f} s against HiGHS's {seconds:.1f} s",
        f"{seconds / ours.seconds:.0f}×",
        "300×",
    )
    report("  our cost above the program's", f"{ours.cost / optimum - 1:.1e}")

    gamma = {"name": "gamma", "mean": 1, "sd": 0.5**0.5}
    halves = {"name": "linear", "waiting": 0.5, "idle": 0.5, "overtime": 0}
    result = quickest(Problem(35, 1, grid=0, idle_until="last_patient"), distribution=gamma, cost=halves)
    report(
        f"35 patients, gamma, grid 0: cost {result.estimate.cost.mean:.4f}",
        f"{result.search.seconds:.3f} s",
        "0.2 s",
    )

    for blocks, target in ((8, "1 s"), (24, "about 10 s"), (40, "about 60 s")):
        search = quickest(Problem(blocks, 2), rounds=1).search
        report(f"{blocks} blocks of 2: proved {search.proved_optimal}", f"{search.seconds:.2f} s", target)

    report(
        "1,000 blocks of 3 on 10,000 days: the search",
        f"{quickest(Problem(1000, 3), 2).search.seconds:.1f} s",
        "about 5 s",
    )
    (small, small_peak), (large, large_peak) = one_step(1000), one_step(10_000)
    seconds = side_by_side({"small": small, "large": large})
    growth = f"{seconds['large'] / seconds['small']:.1f}× and {large_peak / small_peak:.1f}×"
    report("a step at 10,000 blocks against 1,000: time and memory", growth, "about 10×")
