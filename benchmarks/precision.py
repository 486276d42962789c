"""the CUDA kernel's error in float32. Without a GPU, the same source runs on the CPU."""

import sys
from unittest.mock import patch

import numpy as np

from benchmarks.tools import engine, report
from tests.toolkit_plugins.backends.cupy.fake_cupy import FakeCupy
from toolkit import Problem, Weights
from toolkit_plugins import CupyBackend


def main() -> None:
    stand_in = {"cupy": FakeCupy()} if CupyBackend().unavailable() else {}
    with patch.dict(sys.modules, stand_in):
        for blocks in (8, 100, 1000):
            lengths = np.random.default_rng(0).uniform(25, 50, (8, blocks))
            single, double = (
                Weights(1, 1, 1, 1).cost(engine(Problem(blocks, 3), backend, 2000).measure(lengths))
                for backend in (CupyBackend(precision="float32"), "numpy")
            )
            what = f"{blocks:,} blocks of 3, on the {'CPU' if stand_in else 'GPU'}: the worst relative error"
            report(what, f"{np.abs(single / double - 1).max():.0e}")
