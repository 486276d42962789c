"""The small days on which plugins are tried."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import Detail
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem
from toolkit.model.timetable import Timetable
from toolkit.plugin_api.scenario import Scenario
from toolkit.simulation.settings import RunSettings, Sampling
from toolkit.simulation.setup import Setup

_TYPES = (PatientType("long", 2, {"name": "gamma", "mean": 16, "sd": 6}, 0.3), PatientType("short", 3))
_FIXED = Problem(blocks=5, per_block=1, end=90, grid=5)

IN_BOOKED_ORDER = (
    Problem(blocks=3, per_block=2),
    Problem(blocks=1, per_block=1),
    Problem(blocks=4, per_block=(2, 1, 3, 1), no_show=0.25, grid=0),
    replace(_FIXED, no_show=0.5, idle_until="last_patient"),
    replace(_FIXED, types=_TYPES, sequence=("short", "long", "short", "short", "long")),
    Problem(blocks=3, per_block=2, no_show=0.1, pace=(1.3, 0.6)),
)
#: A day with nearly every feature at once.
EVERYTHING = replace(
    _FIXED,
    doctors=2,
    no_show=0.2,
    walk_ins_per_hour=(4, 2),
    breaks=((28, 41),),
    lateness={"name": "normal", "mean": -2, "sd": 9},
    types=_TYPES,
)
BY_DISPATCH = (
    Problem(blocks=3, per_block=3, doctors=3, idle_until="last_patient"),
    replace(_FIXED, breaks=((12, 33), (50, 55))),
    replace(_FIXED, lateness={"name": "normal", "mean": 0, "sd": 15}, see_early=False),
    replace(EVERYTHING, walk_ins_first=True),
    EVERYTHING,
)


def scenario_of(problem: Problem, needs: Detail, days: int, sampling: Sampling = "classic") -> Scenario:
    """The problem's first search days, as the host would hand them to a backend."""
    setup = Setup(RunSettings(problem=problem, threads=2, sampling=sampling))
    return setup.scenario(setup.population.layout(problem), needs, setup.search_days, range(days))


def some_lengths(problem: Problem, candidates: int) -> Floats:
    """Schedules that fit the day, from crowded to roomy."""
    shares = np.random.default_rng(0).random((candidates, problem.blocks))
    return Timetable(problem).snap(shares * np.array(problem.block_sizes) * 30)
