"""what a study asks of a device, and whole runs on cupy beside numba on all the cores, once they agree."""

import math
import runpy
import shutil
import sys
import time
from collections.abc import Mapping
from functools import partial
from unittest.mock import patch

import numpy as np

import toolkit
from benchmarks.models import SOURCE
from benchmarks.tools import engine, report, side_by_side
from tests.toolkit_plugins.backends.cupy.fake_cupy import FakeCupy
from toolkit._util.threads import available_cores
from toolkit.study.rows.parcels import Shape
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
DESK = {"name": "desk", "service": {"name": "gamma", "mean": 3, "sd": 2}}
NURSE = {"name": "nurse", "service": {"name": "gamma", "mean": 8, "sd": 4}}
IN_SERIES = {
    "blocks": 200,
    "per_block": 1,
    "no_show": 0.1,
    "stages": [DESK, NURSE],
    "rooms": 3,
    "doctor_lateness": 10,
    "turnover": 1,
}
THROUGH_STAGES = {
    **SITE,
    "stages": [{**DESK, "staff": 5}, {**NURSE, "staff": 12}],
    "rooms": 40,
    "doctor_pace": [0.8, 1, 1.2] * 5,
}
#: The day of each kernel that takes one patient at a time.
KERNELS: dict[str, Mapping[str, object]] = {
    "by dispatch": SITE,
    "in series": IN_SERIES,
    "through stages": THROUGH_STAGES,
}
KERNEL_DAYS = 100_000
#: Each study's settings, its search days and its fresh days.
STUDIES: dict[str, tuple[Mapping[str, object], int, int]] = {
    "3,000 patients in booked order": ({"problem.blocks": 1500}, 200_000, 50_000_000),
    "600 patients and 15 doctors by dispatch": ({"problem": SITE, "strategy": "equal"}, 10_000, 20_000_000),
    "a grid of 18 settings, 400 patients": ({"problem.blocks": 200, "vary": GRID}, 200_000, 20_000_000),
    "200 patients in series: two stages, rooms, prices": (
        {"problem": IN_SERIES, "cost.waiting_by_patient": np.linspace(1, 2, 200).tolist()},
        200_000,
        20_000_000,
    ),
    "600 patients through two stages to 15 unequal doctors": (
        {"problem": THROUGH_STAGES, "strategy": "equal"},
        10_000,
        5_000_000,
    ),
}
#: A model is array code, so its rival on the CPU is `numpy`. Its search days and its fresh days follow.
MODEL = {
    "model": runpy.run_path(str(SOURCE))["Impatient"](),
    "cost.extra": {"left": 50},
    "strategy": "greedy",
}
MODEL_DAYS = (200_000, 10_000_000)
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
            raise SystemExit(
                f"cupy and {theirs.backend} disagree on {name}: {what} cost {found!r} and {expected!r}."
            )


def time_kernels() -> None:
    """One schedule on loaded days, without a search or a score around it."""
    for name, settings in KERNELS.items():
        problem = toolkit.Problem(**settings)
        lengths = toolkit.Timetable(problem).snap(np.full((1, problem.blocks), 0.8 if problem.end else 12.0))
        gpu, cpu = (
            engine(problem, each, KERNEL_DAYS, available_cores(), sampling="packed")
            for each in ("cupy", "numba")
        )
        calls = {"measures": [partial(each.measure, lengths) for each in (gpu, cpu)]}
        if gpu.has_gradient:
            weights = toolkit.Weights(1, 1, 1, 1)
            calls["gradient"] = [partial(each.gradient, lengths[0], weights) for each in (gpu, cpu)]
        for what, (on_gpu, on_cpu) in calls.items():
            seconds = side_by_side({"gpu": on_gpu, "cpu": on_cpu}, rounds=3)
            rate = problem.patients * KERNEL_DAYS / seconds["gpu"] / 1e6
            report(
                f"a day {name}: its {what}",
                f"{rate:,.0f} M patients/s: {seconds['cpu'] / seconds['gpu']:.1f}×",
            )


def time_the_model() -> None:
    name = "the model Impatient, 16 patients, beside numpy"
    require_agreement(name, *(run(MODEL, each, FEW_DAYS, FEW_DAYS)[0] for each in ("cupy", "numpy")))
    (gpu, ours), (cpu, theirs) = (run(MODEL, each, *MODEL_DAYS) for each in ("cupy", "numpy"))
    report(name, f"{ours:.1f} s against {theirs:.0f} s: {theirs / ours:.0f}×")
    require_agreement(name, gpu, cpu)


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
    time_kernels()
    time_the_model()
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
