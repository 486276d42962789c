"""The small days on which plugins are tried."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import Detail
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem
from toolkit.model.stages import Stage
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
_NURSE = Stage("nurse", {"name": "gamma", "mean": 6, "sd": 2})
_DESK = Stage("desk", {"name": "exponential", "mean": 9}, staff=2)
_LATE = {"name": "normal", "mean": 8, "sd": 12}
#: With stages, rooms, doctors who differ or come late, turnover, and starts past the end.
WITH_STAGES_AND_STAFF = (
    Problem(blocks=3, per_block=2, no_show=0.3, doctor_lateness=_LATE, turnover=2),
    replace(_FIXED, no_show=0.3, end=40, last_start=70),
    replace(_FIXED, no_show=0.2, stages=(_NURSE,), rooms=2, turnover=1.5),
    replace(
        EVERYTHING,
        stages=(_DESK, _NURSE),
        rooms=3,
        doctor_pace=(0.8, 1.25),
        doctor_lateness=_LATE,
        turnover=2,
    ),
)
ALL_DAYS = (*IN_BOOKED_ORDER, *BY_DISPATCH, *WITH_STAGES_AND_STAFF)

#: A crowded day, on which any feature shows.
_PLAIN = Problem(blocks=4, per_block=2, end=70)
_TWO = replace(_PLAIN, doctors=2)
_WALK_INS = replace(_PLAIN, walk_ins_per_hour=4)
_STAGED = replace(_PLAIN, stages=(_NURSE,))
#: For each feature: a day without it, and the same day with it.
WITH_ONE_FEATURE = {
    "doctors": (_PLAIN, _TWO),
    "walk_ins": (_PLAIN, _WALK_INS),
    "walk_ins_first": (_WALK_INS, replace(_WALK_INS, walk_ins_first=True)),
    "breaks": (_PLAIN, replace(_PLAIN, breaks=((12, 30),))),
    "lateness": (_PLAIN, replace(_PLAIN, lateness=_LATE)),
    "stages": (_PLAIN, _STAGED),
    "rooms": (_STAGED, replace(_STAGED, rooms=1)),
    "doctor_pace": (_TWO, replace(_TWO, doctor_pace=(0.8, 1.25))),
    "doctor_lateness": (_PLAIN, replace(_PLAIN, doctor_lateness=_LATE)),
}


def scenario_of(problem: Problem, needs: Detail, days: int, sampling: Sampling = "classic") -> Scenario:
    """The problem's first search days, as the host would hand them to a backend."""
    setup = Setup(RunSettings(problem=problem, threads=2, sampling=sampling))
    return setup.scenario(setup.population.layout(problem), needs, setup.search_days, range(days))


def some_lengths(problem: Problem, candidates: int) -> Floats:
    """Schedules that fit the day, from crowded to roomy."""
    shares = np.random.default_rng(0).random((candidates, problem.blocks))
    return Timetable(problem).snap(shares * np.array(problem.block_sizes) * 30)
