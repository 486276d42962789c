"""what third-party plugins cost."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import toolkit
from benchmarks.tools import command, report
from tests.support import STEADY, install_module


@dataclass(frozen=True)
class OwnExponential:
    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> toolkit.Floats:
        return rng.exponential(10, shape)


def search_seconds(distribution: object) -> float:
    problem = toolkit.Problem(24, 2)
    return toolkit.solve(problem, strategy="greedy", distribution=distribution, fresh_days=100).search.seconds


def main() -> None:
    theirs, ours = np.min(
        [(search_seconds(OwnExponential()), search_seconds("exponential")) for _ in range(12)], axis=0
    )
    report(
        "greedy with a third-party distribution, against a built-in", f"{theirs / ours:.2f}× the time", "1×"
    )
    with tempfile.TemporaryDirectory() as folder:
        for number in range(20):
            name = f"steady_{number}"
            install_module(Path(folder), name, STEADY.replace("steady", name))
        crowded = {"PYTHONPATH": folder}
        turns = [
            (command("--help", rounds=1, env=crowded)[0], command("--help", rounds=1)[0]) for _ in range(12)
        ]
    with_them, without = np.min(turns, axis=0)
    report("twenty installed plugins add to the start", f"{with_them - without:.3f} s", "0.1 s")
