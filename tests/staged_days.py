"""Seeded days with stages, rooms, unequal and late doctors, turnover, prices and starts past the end."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from tests.support import linear
from toolkit import Problem, Stage


def staged_day(seed, patients, grid, in_series):
    """A problem and its settings. The bottleneck may be a stage, the rooms or the doctors."""
    rng = np.random.default_rng(seed)

    def sometimes(value, chance=0.5):
        return value if rng.random() < chance else None

    doctors = 1 if in_series else int(rng.integers(2, 4))
    stages = []
    for name in ("desk", "nurse")[: rng.integers(1, 3)]:
        mean = float(rng.choice([3, 8, 20]))
        staff = 1 if in_series else int(rng.integers(1, 4))
        stages.append(Stage(name, {"name": "gamma", "mean": mean, "sd": mean * rng.uniform(0.2, 0.8)}, staff))
    end = sometimes(20 + patients * float(rng.choice([10, 15, 22])) / doctors, 0.7)
    problem = Problem(
        patients,
        1,
        end=end,
        grid=grid,
        doctors=doctors,
        stages=stages,
        no_show=float(rng.choice([0, 0.2])),
        rooms=sometimes(int(rng.integers(1, 3 * doctors + 1))),
        doctor_pace=sometimes(rng.uniform(0.6, 1.8, doctors).tolist()),
        doctor_lateness=sometimes([40, {"name": "normal", "mean": 10, "sd": 15}][seed % 2]),
        turnover=sometimes(2.5) or 0,
        last_start=sometimes(2 * end, 0.4) if end else None,
        lateness=None if in_series else sometimes({"name": "normal", "mean": -3, "sd": 6}, 0.3),
    )
    cost = linear(*rng.choice([0.5, 1, 4], 3).tolist())
    if rng.random() < 0.3:
        cost["waiting_by_patient"] = rng.choice([0.5, 1, 6], patients).tolist()
    return problem, {"distribution": {"name": "lognormal", "mean": 12, "sd": 6}, "cost": cost}


@dataclass
class EverySchedule:
    """A strategy that scores all the schedules on the grid. An open day is at most `longest` minutes."""

    longest: float = 0.0

    def search(self, objective):
        problem = objective.problem
        if problem.end is None:
            slots = np.arange(0, self.longest + 1, problem.grid)
            times = list(combinations_with_replacement(slots, problem.blocks))
        else:
            slots = np.arange(0, objective.timetable.latest + 1e-9, problem.grid)
            starts = combinations_with_replacement(slots, problem.blocks - 1)
            times = [(*each, problem.end) for each in starts]
        lengths = np.diff(times, prepend=0)
        return objective.schedule(lengths[objective(lengths).argmin()])
