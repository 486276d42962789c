"""what a study asks of a device, and whole runs on cupy beside numba on all the cores, once they agree."""

import math
import shutil
import sys
import time
from collections.abc import Mapping
from unittest.mock import patch

import toolkit
from benchmarks.tools import report
from tests.toolkit_plugins.backends.cupy.fake_cupy import FakeCupy
from toolkit._util.threads import available_cores
from toolkit.study.parcels import Shape
from toolkit_plugins import CupyBackend

SITE = {
    "blocks": 600,
    "per_block": 1,
    "end": 480,
    "doctors": 15,
    "no_show": 0.1,
    "walk_ins_per_hour": 8,
    "breaks": [[240, 270]],
    "lateness": {"name": "normal", "mean": -5, "sd": 10},
}
GRID = {"cost.idle": [1, 3, 10], "problem.no_show": [0, 0.1, 0.2], "distribution.sd": [4, 8]}
#: Each study's settings, its search days and its fresh days.
STUDIES: dict[str, tuple[Mapping[str, object], int, int]] = {
    "3,000 patients in booked order": ({"problem.blocks": 1500}, 200_000, 50_000_000),
    "600 patients and 15 doctors by dispatch": ({"problem": SITE, "strategy": "equal"}, 10_000, 20_000_000),
    "a grid of 18 settings, 400 patients": ({"problem.blocks": 200, "vary": GRID}, 200_000, 20_000_000),
}
FEW_DAYS = 5000
PRICES = {f"cost.{name}": [1, 50, 100] for name in ("waiting", "idle", "overtime")}
SEEDS = 40
#: The stand-in runs every thread on one core, so its counts are scaled up from this many seeds.
COUNTED_SEEDS = 2


def table(seeds: int, backend: str) -> tuple[toolkit.Study, float]:
    """Table 1's grid for so many seeds, and its seconds."""
    grid = {**PRICES, "seed": list(range(seeds))}
    started = time.perf_counter()
    study = toolkit.run({"strategy": "greedy", "replications": 1000, "vary": grid, "backend": backend})
    return study, time.perf_counter() - started


def count_on_the_stand_in() -> None:
    """The host sizes its groups of rows by their time, so here their sizes are set."""
    expected, _ = table(COUNTED_SEEDS, "numba")
    scale = SEEDS / COUNTED_SEEDS
    for size in (16, 27 * COUNTED_SEEDS):
        gpu = FakeCupy(memory=2**33)
        with patch.dict(sys.modules, cupy=gpu), patch.object(Shape, "next_size", return_value=size):
            found, _ = table(COUNTED_SEEDS, "cupy")
        require_agreement("Table 1's grid", found, expected)
        for_each_group = len(gpu.launches) / math.ceil(len(found) / size)
        launches = for_each_group * math.ceil(27 * SEEDS / size) + gpu.scattered
        report(
            f"Table 1's grid × {SEEDS} seeds in groups of {size}, scaled from {COUNTED_SEEDS} seeds",
            f"{launches:.0f} launches, {scale * gpu.downloaded / 1e6:.1f} MB back",
            f"under {27 * SEEDS:,} and 10 MB",
        )


def run(settings: Mapping[str, object], backend: str, days: int, fresh: int) -> tuple[toolkit.Study, float]:
    shared = {"distribution.name": "lognormal", "sampling": "counter", "backend": backend}
    started = time.perf_counter()
    study = toolkit.run({**settings, **shared, "replications": days, "fresh_days": fresh})
    return study, time.perf_counter() - started


def require_agreement(name: str, gpu: toolkit.Study, cpu: toolkit.Study) -> None:
    for ours, theirs in zip(gpu, cpu, strict=True):
        if not (ours.estimate and theirs.estimate):
            raise SystemExit(f"A run failed on {name}: {ours.reason or theirs.reason}")
        found, expected = ours.estimate.cost.mean, theirs.estimate.cost.mean
        same = ours.schedule == theirs.schedule
        if not (same and math.isclose(found, expected, rel_tol=1e-9)):
            what = "one schedule" if same else "their schedules"
            raise SystemExit(f"cupy and numba disagree on {name}: {what} cost {found!r} and {expected!r}.")


def main() -> None:
    if shutil.which("g++"):
        count_on_the_stand_in()
    started = time.perf_counter()
    if reason := CupyBackend().unavailable():
        print(f"  The times are skipped: {reason}")
        return
    import cupy

    card = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.Device().id)["name"].decode()
    report(
        f"{card}, beside {available_cores()} cores: starting CUDA", f"{time.perf_counter() - started:.1f} s"
    )
    for name, (settings, _, _) in STUDIES.items():  # This also compiles the kernels.
        require_agreement(name, *(run(settings, each, FEW_DAYS, FEW_DAYS)[0] for each in ("cupy", "numba")))
    table(1, "cupy")
    (gpu, ours), (cpu, theirs) = (table(SEEDS, each) for each in ("cupy", "numba"))
    report(f"Table 1's grid × {SEEDS} seeds", f"{ours:.1f} s against {theirs:.1f} s")
    require_agreement("Table 1's grid", gpu, cpu)
    for name, (settings, days, fresh) in STUDIES.items():
        (gpu, ours), (cpu, theirs) = (run(settings, each, days, fresh) for each in ("cupy", "numba"))
        report(
            name, f"{ours:.1f} s against {theirs:.0f} s: {theirs / ours:.0f}×", "50× from 100 s on the CPU"
        )
        require_agreement(name, gpu, cpu)
