"""a day with two stages before the doctor, and the other days that have kernels of their own."""

from dataclasses import replace
from functools import partial

import numpy as np

import toolkit
from benchmarks.dispatch import SERVICE, busy_day
from benchmarks.tools import engine, report, side_by_side
from tests.oracles import simpy_stages_day
from toolkit.plugin import Weights

DAYS, SIMPY_DAYS = 4000, 20
DESK = toolkit.Stage("desk", {"name": "gamma", "mean": 3, "sd": 2})
NURSE = toolkit.Stage("nurse", {"name": "gamma", "mean": 8, "sd": 4})
PLAIN = toolkit.Problem(40, 1, end=480, no_show=0.1)
IN_SERIES = replace(PLAIN, stages=[DESK, NURSE], rooms=3)


def even(problem: toolkit.Problem) -> np.ndarray:
    """One candidate, whose blocks share the day equally."""
    assert problem.end is not None
    return toolkit.Timetable(problem).snap(np.full((1, problem.blocks), problem.end / problem.blocks))


def against_simpy(what: str, problem: toolkit.Problem) -> None:
    loaded = engine(problem, "numba", DAYS, distribution=SERVICE)
    lengths = even(problem)
    day_in_simpy = partial(
        simpy_stages_day, problem, toolkit.Timetable.starts(lengths[0]), problem.end, loaded.scenario.days
    )
    seconds = side_by_side(
        {
            "simpy": lambda: [day_in_simpy(day) for day in range(SIMPY_DAYS)],
            "kernel": lambda: loaded.measure(lengths),
        }
    )
    ratio = seconds["simpy"] / SIMPY_DAYS * DAYS / seconds["kernel"]
    report(f"against SimPy, one thread: {what}", f"{ratio:.0f}×", "200×")


def in_series() -> None:
    """What each feature costs on a day where nobody overtakes, for the measures and for the gradient."""
    prices = {"name": "linear", "waiting_by_patient": np.linspace(1, 2, PLAIN.patients).tolist()}
    engines = {
        "no new feature": engine(PLAIN, "numba", DAYS),
        "a late doctor": engine(replace(PLAIN, doctor_lateness=10), "numba", DAYS),
        "a price for each patient": engine(PLAIN, "numba", DAYS, cost=prices),
        "two stages and three rooms": engine(IN_SERIES, "numba", DAYS),
    }
    lengths = even(PLAIN)
    for what, loaded in engines.items():
        seconds = side_by_side(
            {
                "measures": partial(loaded.measure, lengths),
                "gradient": partial(loaded.gradient, lengths[0], Weights(1.0, 1.0, 1.0, 1.0)),
            }
        )
        measures, gradient = (taken / (DAYS * PLAIN.patients) * 1e9 for taken in seconds.values())
        report(f"a patient in series, with {what}", f"{measures:.1f} ns, gradient {gradient:.1f} ns")


def main() -> None:
    against_simpy("in series, with three rooms", IN_SERIES)
    every_feature = replace(
        busy_day(),
        stages=[DESK, replace(NURSE, staff=2)],
        rooms=5,
        doctor_pace=[0.8, 1.1],
        doctor_lateness={"name": "normal", "mean": 5, "sd": 10},
        turnover=1,
    )
    against_simpy("with every feature on", every_feature)
    in_series()
