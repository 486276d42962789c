from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.oracles import simpy_day
from tests.support import FEATURES, assert_same_measures, engine, random_lengths, random_problem, scenario
from toolkit_plugins import NumbaBackend, NumpyBackend

PUNCTUAL = {"name": "constant", "mean": 0}
pytestmark = pytest.mark.parametrize("backend", ["numpy", "numba"])


def worked(backend, starts, minutes, end=60, late=None, walk_ins=(), **settings):
    """Returns (each wait, idle, overtime). Minutes of None stay away; a walk-in is (arrival, minutes)."""
    problem = toolkit.Problem(len(starts), 1, end=end, lateness=PUNCTUAL, **settings)
    came = np.array([[length is not None] for length in minutes])
    service = np.array([[length or 0.0] for length in minutes], dtype=float)
    lateness = np.array(late or [0] * len(starts), dtype=float)[:, None]
    arrivals, lengths = np.array(walk_ins, dtype=float).reshape(-1, 2).T.copy()[..., None]
    days = toolkit.Days(service, came, lateness, arrivals, lengths)
    given = replace(scenario(problem, 1, "patients"), draw=lambda start, stop: days)
    loaded = {"numpy": NumpyBackend, "numba": NumbaBackend}[backend]().load(given)
    found = loaded.measure(np.diff([[*starts, end]]).astype(float))
    return [*found.waits.ravel(), *found.walk_in_waits.ravel()], found.idle.item(), found.overtime.item()


def test_one_late_patient_is_overtaken_by_the_next(backend):
    # The second is seen 10-20. The first arrives at 12, and waits from then until 20.
    assert worked(backend, [0, 10], [10, 10], late=[12, 0]) == ([8, 0], 40, 0)


def test_of_those_who_are_ready_the_first_booked_goes_first(backend):
    # At 30 both wait. The third came first, but the second is seen 30-35.
    assert worked(backend, [0, 10, 20], [30, 5, 5], late=[0, 15, -10]) == ([0, 5, 15], 20, 0)


def test_an_early_patient_is_seen_early_only_if_that_is_allowed(backend):
    day = {"starts": [0, 30], "minutes": [10, 40], "late": [-9, -25]}
    assert worked(backend, **day) == ([0, 0], 10, 0)  # Seen 0-10 and 10-50.
    assert worked(backend, **day, see_early=False) == ([0, 0], 20, 10)  # Seen 0-10 and 30-70.


def test_walk_ins_give_way_to_the_booked_and_go_by_arrival(backend):
    # Booked 0-15 and 15-25, then the walk-ins 25-29 and 29-35.
    assert worked(backend, [0, 10], [15, 10], walk_ins=[(2, 4), (5, 6)]) == ([0, 5, 23, 24], 25, 0)


def test_a_walk_in_who_is_under_way_is_not_interrupted(backend):
    assert worked(backend, [0, 10], [5, 10], walk_ins=[(9, 20)]) == ([0, 19, 0], 25, 0)


def test_the_doctor_who_finished_first_takes_the_next_patient(backend):
    # The doctors finish at 10 and 20. The first takes 30-35, and so was idle for 20.
    day = {"starts": [0, 0, 30], "minutes": [10, 20, 5], "doctors": 2}
    assert worked(backend, **day, idle_until="last_patient") == ([0, 0, 0], 20, 0)
    assert worked(backend, **day) == ([0, 0, 0], 120 - 35, 0)


def test_overtime_is_summed_over_the_doctors(backend):
    assert worked(backend, [0, 0], [70, 65], doctors=3) == ([0, 0], 60, 15)


def test_a_visit_runs_into_a_break_which_still_ends_on_time(backend):
    # Seen 0-25 and 30-40. The break's last five minutes are not idle.
    assert worked(backend, [0, 10], [25, 10], breaks=[(20, 30)]) == ([0, 20], 20, 0)


def test_no_visit_starts_at_the_moment_that_a_break_does(backend):
    assert worked(backend, [0, 10], [20, 10], breaks=[(20, 30)]) == ([0, 20], 20, 0)


def test_the_last_finish_is_that_of_the_last_patient_who_came(backend):
    assert worked(backend, [0, 20, 50], [None, 5, None], idle_until="last_patient") == ([0, 0, 0], 20, 0)
    assert worked(backend, [0, 20], [None, None], idle_until="last_patient") == ([0, 0], 0, 0)


@pytest.mark.parametrize("features", [*zip(FEATURES, strict=True), FEATURES], ids="+".join)
@pytest.mark.parametrize("seed", range(4))
def test_simpy_agrees_day_by_day(backend, features, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, features, most_blocks=60 if seed == 3 else 7)
    loaded, lengths = engine(problem, backend, 20, "patients"), random_lengths(rng, problem, 2)
    found = loaded.measure(lengths)
    for candidate, starts in enumerate(toolkit.Timetable.starts(lengths)):
        for day in range(20):
            appointments, end = np.repeat(starts, problem.block_sizes), lengths[candidate].sum()
            expected = simpy_day(problem, appointments, end, loaded.scenario.days, day)
            waits = np.append(found.waits[candidate, :, day], found.walk_in_waits[candidate, :, day])
            each = expected.pop("waits")
            assert waits == pytest.approx([each.get(person, 0) for person in range(len(waits))], abs=1e-8)
            totals = {name: getattr(found, name)[candidate, day] for name in expected}
            assert totals == pytest.approx(expected, abs=1e-8)
    assert_same_measures(engine(problem, backend, 20).measure(lengths), found.means())


@pytest.mark.parametrize("seed", range(12))
def test_dispatch_equals_the_recursion_on_a_day_in_booked_order(backend, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng)
    lengths, dispatched = random_lengths(rng, problem, 4), replace(problem, lateness=PUNCTUAL)
    assert problem.in_booked_order and not dispatched.in_booked_order
    assert_same_measures(
        *(engine(day, backend, 70, "days").measure(lengths) for day in (dispatched, problem))
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_doctors_time_adds_up(backend, seed):
    rng = np.random.default_rng(seed)
    problem = replace(random_problem(rng, ["doctors", "walk_ins", "lateness"]), idle_until="day_end")
    loaded = engine(problem, backend, 70, "days")
    found, days = loaded.measure(random_lengths(rng, problem, 3)), loaded.scenario.days
    work = days.service.sum(axis=0) + days.walk_in_service.sum(axis=0)
    np.testing.assert_allclose(work + found.idle, problem.doctors * problem.end + found.overtime)
