"""what third-party plugins cost."""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import toolkit
from benchmarks.tools import command, report

PLUGIN = """
from dataclasses import dataclass
import numpy as np
import toolkit

@dataclass(frozen=True)
class Steady:
    minutes: float = 10.0

    def sample(self, rng, shape):
        return np.full(shape, self.minutes)

@toolkit.hookimpl
def toolkit_distributions():
    return {__name__: Steady}
"""


@dataclass(frozen=True)
class OwnExponential:
    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> toolkit.Floats:
        return rng.exponential(10, shape)


def install(folder: Path, name: str) -> None:
    (folder / f"{name}.py").write_text(PLUGIN)
    (about := folder / f"{name}-1.0.dist-info").mkdir()
    (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text(f"[appointment_toolkit]\n{name} = {name}\n")


def search_seconds(distribution: object) -> float:
    problem = toolkit.Problem(24, 2)
    return toolkit.solve(problem, strategy="greedy", distribution=distribution, fresh_days=100).search.seconds


def main() -> None:
    theirs, ours = np.min(
        [(search_seconds(OwnExponential()), search_seconds("exponential")) for _ in range(5)], axis=0
    )
    report(
        "greedy with a third-party distribution, against a built-in", f"{theirs / ours:.2f}× the time", "1×"
    )
    with tempfile.TemporaryDirectory() as folder:
        for number in range(20):
            install(Path(folder), f"steady_{number}")
        crowded = {**os.environ, "PYTHONPATH": folder}
        turns = [
            (command("--help", rounds=1, env=crowded)[0], command("--help", rounds=1)[0]) for _ in range(12)
        ]
    with_them, without = np.min(turns, axis=0)
    report("twenty installed plugins add to the start", f"{with_them - without:.3f} s", "0.1 s")
