"""the day by dispatch, with every feature on."""

from functools import partial

import numpy as np

import toolkit
from benchmarks.tools import engine, report, side_by_side
from tests.oracles import simpy_day

SERVICE = {"name": "lognormal", "mean": 10, "sd": 5}
DAYS, SIMPY_DAYS, PATIENTS = 4000, 40, 2_000_000


def busy_day(scale: int = 1) -> toolkit.Problem:
    new = toolkit.PatientType("new", 10 * scale, {"name": "lognormal", "mean": 16, "sd": 7}, no_show=0.2)
    return toolkit.Problem(
        blocks=40 * scale,
        per_block=1,
        end=300,
        doctors=2 * scale,
        no_show=0.1,
        walk_ins_per_hour=1.5 * scale,
        breaks=[(150, 170)],
        lateness={"name": "normal", "mean": -5, "sd": 10},
        types=[new, toolkit.PatientType("return", 30 * scale)],
    )


def by_doctors() -> None:
    """Each doctor has 20 patients, who come late. Every site sees the same number in all."""
    work = {}
    for doctors in (1, 3, 10, 30, 192, 193, 300, 1000):
        patients, lateness = 20 * doctors, {"name": "normal", "mean": 0, "sd": 10}
        site = toolkit.Problem(patients, 1, end=210, grid=0, doctors=doctors, lateness=lateness)
        loaded = engine(site, "numba", PATIENTS // patients, distribution=SERVICE)
        work[str(doctors)] = partial(loaded.measure, np.full((1, patients), 210 / patients))
    for count, seconds in side_by_side(work).items():
        report(
            f"a patient, with {count} doctors",
            f"{seconds / PATIENTS * 1e9:.0f} ns",
            "logarithmic" if count == "1" else "",
        )


def main() -> None:
    by_doctors()
    small, large = (engine(busy_day(scale), "numba", DAYS, distribution=SERVICE) for scale in (1, 10))
    few, many = (toolkit.Timetable(busy_day()).snap(np.full((1, n), 300 / n)) for n in (40, 400))
    drawn, starts = small.scenario.days, toolkit.Timetable.starts(few[0])
    batch = toolkit.Timetable(busy_day()).snap(few + np.eye(40))
    seconds = side_by_side(
        {
            "simpy": lambda: [simpy_day(busy_day(), starts, 300, drawn, day) for day in range(SIMPY_DAYS)],
            "small": lambda: small.measure(few),
            "batch": lambda: small.measure(batch),
            "large": lambda: large.measure(many),
        }
    )
    simpy, patients = seconds["simpy"] / SIMPY_DAYS * DAYS, drawn.seen.sum()
    report("SimPy, patients a second", f"{patients / simpy:.2e}")
    report("the kernel against SimPy, one thread, one candidate", f"{simpy / seconds['small']:.0f}×", "300×")
    report("the same, in a batch of 40 candidates", f"{40 * simpy / seconds['batch']:.0f}×")
    report(
        "ten times the patients and doctors",
        f"{seconds['large'] / seconds['small']:.1f}× the time",
        "about 10×",
    )
    search = toolkit.solve(busy_day(), distribution=SERVICE).search
    report("optimising 40 patients and two doctors, order included", f"{search.seconds:.1f} s", "about 10 s")
