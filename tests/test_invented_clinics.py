"""The simulator that the benchmark of invented clinics takes for the truth."""

import statistics
import subprocess
import sys
from random import Random

import pytest

from benchmarks.clinics.simulator import Day, Visit, draw_day, run_day, try_template
from benchmarks.clinics.truth import Doctor, Hours, Minutes, Quirk, Template, VisitType
from tests.support import ROOT

HOURS = Hours(480, 75, Template((0, 10, 20, 30, 60)), breaks=((45, 60),))


def worked_day():
    visits = [
        Visit(0, arrival=-5, length=10, turnover=2),
        Visit(10, arrival=22, length=8, turnover=2),
        Visit(20, arrival=15, length=10, turnover=2),
        Visit(30, arrival=30, length=10, status="missed"),
        Visit(60, arrival=41, length=14, turnover=2),
        Visit(None, arrival=12, length=5, turnover=2),
    ]
    return Day(doctor_arrives=6, visits=visits)


@pytest.mark.parametrize(
    ("habits", "starts", "waits", "done"),
    [
        # The third overtakes the late second. The walk-in fills a gap, and the break holds the last one up.
        ({}, [6, 30, 18, 60, 40], [6, 8, 0, 0, 28], 76),
        # At 18 the third is not yet due, so the walk-in goes in. By 25 the second has come.
        ({"sees_early": False}, [6, 25, 35, 60, 18], [6, 3, 15, 0, 6], 76),
        ({"quirk": Quirk.WALK_INS_IN_TURN}, [6, 37, 25, 60, 18], [6, 15, 5, 0, 6], 76),
        # The doctor is free after 7 minutes of a visit of 10, and the last visit outlasts the doctor's part.
        ({"quirk": Quirk.TWO_ROOMS}, [6, 24, 15, 41, 31.6], [6, 2, 0, 0, 19.6], 55),
    ],
)
def test_a_day_worked_by_hand(habits, starts, waits, done):
    day = worked_day()
    assert run_day(Doctor("Dr A", (), **habits), HOURS, day) == pytest.approx(done)
    seen = [visit for visit in day.visits if visit.status == "seen"]
    assert [visit.start for visit in seen] == pytest.approx(starts)
    assert [visit.wait for visit in seen] == pytest.approx(waits)


def test_a_trial_gives_the_mean_wait_and_the_overtime():
    doctor = Doctor("Dr A", (VisitType("any", Minutes(12)),), lateness=Minutes(5), turnover=Minutes(1))
    template = Template((0, 10, 20))
    outcomes = try_template(doctor, Hours(480, 30, template), template, days=2)
    assert outcomes.waits == [(5 + 8 + 11) / 3] * 2
    assert outcomes.overtimes == [14, 14]


def test_every_order_meets_the_same_patients():
    doctor = Doctor("Dr A", (VisitType("a", Minutes(20, 5, "gamma")), VisitType("b", Minutes(9, 3, "gamma"))))

    def lengths(order):
        day = draw_day(doctor, HOURS, Template((0, 10, 20), tuple(order)), "seed")
        return [visit.length for visit in day.visits]

    first, second, third = lengths("abb")
    assert lengths("bba") == [second, third, first]


@pytest.mark.parametrize("shape", ["normal", "lognormal", "gamma", "laplace", "late tail", "early tail"])
def test_each_shape_has_its_mean_and_spread(shape):
    rng = Random(0)
    draws = [Minutes(10, 4, shape).draw(rng) for _ in range(10_000)]
    assert statistics.fmean(draws) == pytest.approx(10, abs=0.15)
    assert statistics.stdev(draws) == pytest.approx(4, abs=0.15)


def test_the_clinics_load_nothing_of_the_toolkit():
    code = "import sys, benchmarks.clinics.exporting, benchmarks.clinics.inventing; print(list(sys.modules))"
    loaded = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert "benchmarks.clinics.simulator" in loaded.stdout
    assert "'toolkit" not in loaded.stdout
