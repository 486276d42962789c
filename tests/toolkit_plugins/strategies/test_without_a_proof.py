"""The search on days without a proof, and the strategies that give up some cost for a plain template."""

from itertools import product

import numpy as np
import pytest

import toolkit
from tests.support import engine, linear
from toolkit import Problem

MARKOV = {
    "two doctors": (
        Problem(8, 1, end=100, grid=10, doctors=2),
        20,
        (1, 1.5),
        [0, 0, 10, 20, 40, 50, 60, 70],
        119.618,
    ),
    "three doctors": (
        Problem(12, 1, end=90, grid=10, doctors=3, no_show=0.1),
        20,
        (2, 3),
        [0, 0, 0, 0, 10, 20, 20, 30, 40, 50, 50, 60],
        254.678,
    ),
    "walk-ins": (
        Problem(6, 1, end=120, grid=10, walk_ins_per_hour=1),
        15,
        (2, 3),
        [0, 10, 30, 50, 70, 100],
        226.516,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MARKOV)
def test_it_reaches_the_optimum_of_an_enumerated_markov_chain(name):
    problem, mean, costs, starts, optimum = MARKOV[name]
    settings = {
        "distribution": {"mean": mean},
        "cost": linear(1, *costs, walk_in_waiting=0.5),
        "fresh_days": 300_000,
    }
    found = toolkit.solve(problem, **settings).estimate.cost
    known = toolkit.evaluate(problem, starts=starts, **settings).estimate.cost
    assert abs(known.mean - optimum) < 2 * known.half_width
    assert found.mean <= 1.001 * known.mean


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_it_books_around_a_rush_of_walk_ins(seed):
    problem = Problem(12, 1, grid=5, end=300, walk_ins_per_hour=[0, 0, 7, 0, 0])
    settings = {
        "distribution": {"name": "lognormal", "mean": 12, "sd": 4},
        "cost": {"overtime": 5},
        "seed": seed,
    }
    around = toolkit.evaluate(problem, starts=[*range(0, 106, 15), 235, 250, 265, 280], **settings)
    assert toolkit.solve(problem, **settings).estimate.cost.mean <= 1.002 * around.estimate.cost.mean


def test_no_wrong_schedule_is_proved_beside_a_pole_of_the_density():
    visit = {"name": "scipy", "family": "gamma", "args": [0.1, 6, 60]}
    found = toolkit.solve(
        Problem(2, 1, grid=0.25, end=30), distribution=visit, cost={"idle": 10, "overtime": 0}
    )
    assert found.schedule.starts == (0, 6) or not found.search.proved_optimal


@pytest.mark.parametrize("gaps", [1, 2, 3])
def test_simple_finds_the_best_of_all_templates(gaps):
    problem = Problem(9, 1, end=120, grid=2, no_show=0.1)
    settings = {"cost": linear(1, 2, 3)}
    every = {
        (first if gaps > 1 else usual, *[usual] * 6, last if gaps > 2 else usual)
        for first, usual, last in product(range(0, 30, 2), repeat=3)
    }
    every = [each for each in every if sum(each) < 120]
    scored = engine(problem, "exact").measure(np.array([(*each, 120.0 - sum(each)) for each in every]))
    costs = scored.waiting + 2 * scored.idle + 3 * scored.overtime
    found = toolkit.solve(problem, strategy={"name": "simple", "gaps": gaps}, **settings, fresh_days=2)
    assert found.schedule.lengths[:-1] == every[costs.argmin()]
    best = toolkit.solve(problem, **settings, fresh_days=2).estimate.cost.mean
    assert found.above_optimum.mean == pytest.approx(found.estimate.cost.mean - best, abs=1e-9)


def test_a_classic_rule_can_space_patients_by_the_expected_work():
    problem = Problem(12, 1, end=120, no_show=0.3)
    visit = {"mean": 13}
    with pytest.raises(toolkit.NotApplicable, match="allow_for_no_shows"):
        toolkit.solve(problem, strategy="bailey", distribution=visit)
    found = toolkit.solve(
        problem, strategy={"name": "bailey", "allow_for_no_shows": True}, distribution=visit
    )
    assert found.schedule.starts == pytest.approx([9.1 * place for place in range(12)], abs=0.5001)


@pytest.mark.slow
def test_book_between_looks_at_the_whole_range_before_it_refines():
    problem = Problem(end=240, doctors=2, book_between=(10, 50))
    quick = {"name": "optimal", "effort": 0.3}
    found = toolkit.solve(problem, strategy=quick, cost={"revenue": 30}, replications=500, fresh_days=20_000)
    assert found.estimate.cost.mean < -841  # Equal intervals with 40 patients.


@pytest.mark.slow
def test_a_patient_between_a_break_and_a_rush_moves_to_the_morning():
    types = [
        toolkit.PatientType("long", 4, {"name": "gamma", "mean": 30, "cv": 0.5}, 0.15),
        toolkit.PatientType("short", 8, {"name": "gamma", "mean": 15, "cv": 0.4}, 0.1),
    ]
    problem = Problem(end=300, types=types, breaks=[(149, 179)], walk_ins_per_hour=[0, 0, 0, 2, 0])
    settings = {
        "distribution": {"name": "lognormal", "mean": 20, "cv": 0.45},
        "cost": {"name": "quadratic", "idle": 3, "overtime": 5},
    }
    found = toolkit.solve(problem, seed=3, fresh_days=2, **settings).schedule
    # A local optimum, with one patient booked at the break's end.
    trap = toolkit.Schedule(
        np.diff([0, 11, 27, 42, 58, 73, 89, 130, 179, 280, 297, 299, 300]),
        (1,) * 12,
        ["short"] * 6 + ["long", "long", "short", "short", "long", "long"],
    )
    ours, theirs = (toolkit.evaluate(problem, each, **settings).estimate.cost.mean for each in (found, trap))
    assert ours < 0.99 * theirs
