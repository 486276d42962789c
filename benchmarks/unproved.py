"""optimal on seeded days without a proof, against the best of any strategy, seed or effort."""

import os
import warnings
from collections.abc import Iterator

import numpy as np

import toolkit
from benchmarks.tools import report

DAYS, FRESH_DAYS = 32, 200_000
COSTS = ("linear", "linear", "quadratic", "linear", "tail", "linear", "service_level", "linear")
RIVALS = (
    *(("optimal", seed) for seed in (1, 2)),
    ({"name": "optimal", "effort": 240}, 0),
    *((name, 0) for name in ("greedy", "sequential", "simple", {"name": "optuna", "sampler": "cmaes"})),
)


def day(number: int) -> dict[str, object]:
    """Half have a rush of walk-ins, and a third each have a break, types or several doctors."""
    rng = np.random.default_rng(number)
    doctors, hours = int(rng.choice([1, 1, 1, 1, 2, 3])), int(rng.integers(3, 6))
    mean, rush, pause = float(rng.uniform(14, 24)), np.zeros(hours), int(rng.integers(70, 60 * hours - 60))
    rush[rng.integers(hours)] = doctors * rng.uniform(0.6, 1.4) * 60 / mean * (number % 2)
    patients = max(5, round(rng.uniform(0.75, 1.0) * (doctors * 60 * hours / mean - rush.sum())))
    long = toolkit.PatientType("long", patients // 3, {"name": "gamma", "mean": 1.5 * mean, "cv": 0.5}, 0.15)
    short = toolkit.PatientType(
        "short", patients - long.count, {"name": "gamma", "mean": 0.75 * mean, "cv": 0.4}
    )
    late = rng.random() < 0.5 or not number % 2
    problem = toolkit.Problem(
        patients,
        1,
        end=60 * hours,
        grid=float(rng.choice([1, 5, 5])),
        doctors=doctors,
        no_show=float(rng.choice([0, 0.1, 0.2])),
        walk_ins_per_hour=rush.tolist(),
        breaks=[(pause, pause + 30)] if rng.random() < 0.35 else [],
        lateness={"name": "normal", "mean": -4, "sd": 8} if late else None,
        types=[long, short] if number % 3 == 0 else None,
    )
    cost = {
        "name": COSTS[number // 2 % len(COSTS)],
        "idle": float(rng.choice([1, 3])),
        "overtime": float(rng.choice([2, 5])),
    }
    return {"problem": problem, "cost": cost, "distribution": {"name": "lognormal", "mean": mean, "cv": 0.45}}


def schedules(settings: dict[str, object]) -> Iterator[toolkit.Result]:
    for strategy, seed in (("optimal", 0), *RIVALS):
        yield toolkit.run({**settings, "strategy": strategy, "seed": seed, "fresh_days": 2})[0]


def main() -> None:
    """Set DAYS to a list such as 0,5,9 to run only those."""
    losses = {}
    for number in map(int, os.environ["DAYS"].split(",")) if "DAYS" in os.environ else range(DAYS):
        with warnings.catch_warnings(action="ignore", category=toolkit.ToolkitWarning):
            runs, fresh = list(schedules(settings := day(number))), {"fresh_days": FRESH_DAYS, "seed": 99}
            costs = [
                toolkit.evaluate(schedule=run.schedule, **settings, **fresh).estimate.cost.mean
                for run in runs
            ]
        losses[number] = costs[0] / min(costs) - 1
        what = f"day {number}: {sum(runs[0].schedule.patients)} patients, in {runs[0].search.seconds:.1f} s"
        report(what, f"{losses[number]:.2%} above the best")
    worst = max(losses, key=losses.__getitem__)
    report(
        f"the worst is day {worst}; the mean is {np.mean(list(losses.values())):.2%}",
        f"{losses[worst]:.2%}",
        "0.3%",
    )
