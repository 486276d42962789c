"""The dispatch rule. Days worked by hand and a SimPy model check the plain loop and each backend alike."""

from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.oracles import simpy_day
from tests.support import FEATURES, assert_same_measures, engine, random_lengths, random_problem, scenario
from toolkit.testing.reference import reference_measures
from toolkit_plugins import NumbaBackend, NumpyBackend

PUNCTUAL = {"name": "constant", "mean": 0}
SIMULATORS = {
    "plain loop": reference_measures,
    "numpy": lambda given, lengths: NumpyBackend().load(given).measure(lengths),
    "numba": lambda given, lengths: NumbaBackend().load(given).measure(lengths),
}
EACH_BACKEND = pytest.mark.parametrize("backend", ["numpy", "numba"])


@pytest.fixture(params=SIMULATORS)
def simulate(request):
    return SIMULATORS[request.param]


def worked(simulate, starts, minutes, end=60, late=None, walk_ins=(), **settings):
    """Returns (each wait, idle, overtime). Minutes of None stay away; a walk-in is (arrival, minutes)."""
    problem = toolkit.Problem(len(starts), 1, end=end, lateness=PUNCTUAL, **settings)
    came = np.array([[length is not None] for length in minutes])
    service = np.array([[length or 0.0] for length in minutes], dtype=float)
    lateness = np.array(late or [0] * len(starts), dtype=float)[:, None]
    arrivals, lengths = np.array(walk_ins, dtype=float).reshape(-1, 2).T.copy()[..., None]
    days = toolkit.Days(service, came, lateness, arrivals, lengths)
    given = replace(scenario(problem, 1, "patients"), draw=lambda start, stop: days)
    found = simulate(given, np.diff([[*starts, end]]).astype(float))
    return [*found.waits.ravel(), *found.walk_in_waits.ravel()], found.idle.item(), found.overtime.item()


def test_one_late_patient_is_overtaken_by_the_next(simulate):
    # The second is seen 10-20. The first arrives at 12, and waits from then until 20.
    assert worked(simulate, [0, 10], [10, 10], late=[12, 0]) == ([8, 0], 40, 0)


def test_of_those_who_are_ready_the_first_booked_goes_first(simulate):
    # At 30 both wait. The third came first, but the second is seen 30-35.
    assert worked(simulate, [0, 10, 20], [30, 5, 5], late=[0, 15, -10]) == ([0, 5, 15], 20, 0)


def test_an_early_patient_is_seen_early_only_if_that_is_allowed(simulate):
    day = {"starts": [0, 30], "minutes": [10, 40], "late": [-9, -25]}
    assert worked(simulate, **day) == ([0, 0], 10, 0)  # Seen 0-10 and 10-50.
    assert worked(simulate, **day, see_early=False) == ([0, 0], 20, 10)  # Seen 0-10 and 30-70.


def test_walk_ins_give_way_to_the_booked_and_go_by_arrival(simulate):
    # Booked 0-15 and 15-25, then the walk-ins 25-29 and 29-35.
    assert worked(simulate, [0, 10], [15, 10], walk_ins=[(2, 4), (5, 6)]) == ([0, 5, 23, 24], 25, 0)


def test_a_walk_in_who_is_under_way_is_not_interrupted(simulate):
    assert worked(simulate, [0, 10], [5, 10], walk_ins=[(9, 20)]) == ([0, 19, 0], 25, 0)


def test_the_doctor_who_finished_first_takes_the_next_patient(simulate):
    # The doctors finish at 10 and 20. The first takes 30-35, and so was idle for 20.
    day = {"starts": [0, 0, 30], "minutes": [10, 20, 5], "doctors": 2}
    assert worked(simulate, **day, idle_until="last_patient") == ([0, 0, 0], 20, 0)
    assert worked(simulate, **day) == ([0, 0, 0], 120 - 35, 0)


def test_overtime_is_summed_over_the_doctors(simulate):
    assert worked(simulate, [0, 0], [70, 65], doctors=3) == ([0, 0], 60, 15)


def test_a_visit_runs_into_a_break_which_still_ends_on_time(simulate):
    # Seen 0-25 and 30-40. The break's last five minutes are not idle.
    assert worked(simulate, [0, 10], [25, 10], breaks=[(20, 30)]) == ([0, 20], 20, 0)


def test_no_visit_starts_at_the_moment_that_a_break_does(simulate):
    assert worked(simulate, [0, 10], [20, 10], breaks=[(20, 30)]) == ([0, 20], 20, 0)


def test_the_last_finish_is_that_of_the_last_patient_who_came(simulate):
    assert worked(simulate, [0, 20, 50], [None, 5, None], idle_until="last_patient") == ([0, 0, 0], 20, 0)
    assert worked(simulate, [0, 20], [None, None], idle_until="last_patient") == ([0, 0], 0, 0)


@pytest.mark.parametrize("features", [(), *zip(FEATURES, strict=True), FEATURES], ids="+".join)
@pytest.mark.parametrize("seed", range(4))
def test_simpy_agrees_day_by_day(features, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, features, most_blocks=60 if seed == 3 else 7)
    lengths = random_lengths(rng, problem, 2)
    given = scenario(problem, 20, "patients")
    answers = {name: simulate(given, lengths) for name, simulate in SIMULATORS.items()}
    for candidate, starts in enumerate(toolkit.Timetable.starts(lengths)):
        appointments = np.repeat(starts, problem.block_sizes)
        for day in range(20):
            expected = simpy_day(problem, appointments, lengths[candidate].sum(), given.days, day)
            each = expected.pop("waits")
            for simulator, found in answers.items():
                waits = np.append(found.waits[candidate, :, day], found.walk_in_waits[candidate, :, day])
                true_waits = [each.get(person, 0) for person in range(len(waits))]
                assert waits == pytest.approx(true_waits, abs=1e-8), simulator
                totals = {name: getattr(found, name)[candidate, day] for name in expected}
                assert totals == pytest.approx(expected, abs=1e-8), simulator
    for backend in ("numpy", "numba"):
        assert_same_measures(engine(problem, backend, 20).measure(lengths), answers[backend].means())


@pytest.mark.parametrize("features", [*zip(FEATURES, strict=True), FEATURES], ids="+".join)
def test_traced_slopes_are_those_of_the_plain_loop_while_nobody_changes_places(features):
    rng = np.random.default_rng(len("".join(features)))
    problem = random_problem(rng, features)
    given = scenario(problem, 12)
    weights = toolkit.Weights(1.0, 2.0, 3.0, 0.5)
    if problem.breaks:  # The slopes leave out the idle time that a visit adds by running into a break.
        weights = replace(weights, idle=0.0)
    lengths = 1 + 14 * rng.random(problem.blocks) * problem.block_sizes
    slopes = NumbaBackend().tracer(given)(lengths, weights, range(12))
    # Each candidate moves one start, or the end, by too little to change who is seen when.
    moves = 1e-6 * np.diff(np.eye(problem.blocks + 1))[1:]
    later = weights.cost(reference_measures(given, lengths + moves))
    earlier = weights.cost(reference_measures(given, lengths - moves))
    assert slopes[1:] == pytest.approx((later - earlier) / 2e-6, abs=1e-4)


@EACH_BACKEND
@pytest.mark.parametrize("seed", range(12))
def test_dispatch_equals_the_recursion_on_a_day_in_booked_order(backend, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng)
    lengths = random_lengths(rng, problem, 4)
    dispatched = replace(problem, lateness=PUNCTUAL)
    assert problem.in_booked_order and not dispatched.in_booked_order
    assert_same_measures(
        *(engine(day, backend, 70, "days").measure(lengths) for day in (dispatched, problem))
    )


@EACH_BACKEND
@pytest.mark.parametrize("seed", range(12))
def test_the_doctors_time_adds_up(backend, seed):
    rng = np.random.default_rng(seed)
    problem = replace(random_problem(rng, ["doctors", "walk_ins", "lateness"]), idle_until="day_end")
    loaded = engine(problem, backend, 70, "days")
    found = loaded.measure(random_lengths(rng, problem, 3))
    days = loaded.scenario.days
    work = days.service.sum(axis=0) + days.walk_in_service.sum(axis=0)
    np.testing.assert_allclose(work + found.idle, problem.doctors * problem.end + found.overtime)
