"""Days that go abreast give what the plain loop gives, and what they give singly. So do those given up on."""

from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.support import (
    FEATURES,
    assert_same_measures,
    assert_same_scores,
    random_lengths,
    random_problem,
    scenario,
)
from toolkit import Problem
from toolkit.model.measures import TIMES, with_parts
from toolkit.testing.reference import reference_measures
from toolkit_plugins import NumbaBackend
from toolkit_plugins.backends.numba import abreast, dispatch
from toolkit_plugins.backends.numba.scoring import tallier

pytestmark = pytest.mark.filterwarnings("ignore:The day is overloaded")
WEIGHTS = toolkit.Weights(1.0, 2.0, 3.0, 4.0)


@pytest.fixture
def singly(monkeypatch):
    """It calls a function while no days go abreast."""

    def call(function):
        with monkeypatch.context() as patch:
            patch.setattr(abreast, "MOST_DOCTORS", 0)
            return function()

    return call


@pytest.fixture
def outcomes(monkeypatch):
    """For each call of a kernel that takes days abreast, whether it finished."""
    finished = []
    run, tally = abreast.run_abreast, tallier.tally_groups

    def running(*arguments):
        finished.append(run(*arguments))
        return finished[-1]

    def tallying(first, days, *arguments):
        done = tally(first, days, *arguments)
        finished.append(done == days)
        return done

    monkeypatch.setattr(dispatch, "LONGEST_FOR_MEASURES", abreast.LONGEST_WINDOW)  # On any processor.
    monkeypatch.setattr(abreast, "run_abreast", running)
    monkeypatch.setattr(tallier, "tally_groups", tallying)
    return finished


def assert_same_bits(found, expected):
    for name, values in vars(expected).items():
        np.testing.assert_array_equal(getattr(found, name), values, err_msg=name)


def busy_day(rng):
    features = [name for name in FEATURES if name == "lateness" or rng.random() < 0.6]
    problem = random_problem(rng, features, most_blocks=rng.choice([6, 20]))
    return replace(problem, doctors=int(rng.integers(1, 14)))


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
def test_the_measures_are_the_plain_loops_and_have_the_same_bits_singly(seed, singly, outcomes):
    rng = np.random.default_rng(seed)
    problem = busy_day(rng)
    service = "lognormal"
    if seed % 2:  # Whole minutes make ties of every kind.
        problem = replace(problem, lateness=[-9, -2, 0, 0, 4, 15])
        service = [0, 5, 10, 10, 25]
    settings = {"distribution": service, "sampling": ("classic", "counter")[seed // 2 % 2]}
    lengths = random_lengths(rng, problem, 2)
    lengths[0] = np.diff(np.floor(toolkit.Timetable.times(lengths[0]) + 1e-9))
    for needs in ("patients", "days", "means"):
        given = scenario(problem, 19, needs, **settings)
        found = NumbaBackend().load(given).measure(lengths)
        assert_same_bits(found, singly(lambda given=given: NumbaBackend().load(given).measure(lengths)))
    assert_same_measures(found, reference_measures(given, lengths))
    assert outcomes == [True] * 3


@pytest.mark.parametrize("seed", range(24))
def test_the_slopes_are_those_that_are_traced_singly(seed, singly, outcomes):
    rng = np.random.default_rng(seed)
    problem = busy_day(rng)
    given = scenario(problem, 41, sampling=("classic", "counter")[seed % 2])
    lengths = random_lengths(rng, problem, 1)[0]

    def traced():
        tracer = NumbaBackend().tracer(given)
        return [tracer(lengths, WEIGHTS, days) for days in (range(32), range(32, 41), range(3, 20))]

    np.testing.assert_array_equal(traced(), singly(traced))
    assert outcomes == [True] * 2


def test_one_who_stays_away_on_sixteen_days_keeps_no_wait_from_the_days_before(outcomes):
    problem = Problem(1, 12, end=60, no_show=0.9, lateness="normal")
    given = scenario(problem, 320, "patients")
    lengths = np.array([[60.0]])
    assert not given.days.came[-1].reshape(-1, 16).any(axis=1).all()
    untimed = with_parts(reference_measures(given, lengths), dict.fromkeys(TIMES))  # None were asked for.
    assert_same_measures(NumbaBackend().load(given).measure(lengths), untimed)
    assert outcomes == [True]


def crowd(patients):
    """All are booked for the opening, so a doctor who is idle must look at every one of them."""
    problem = Problem(patients, 1, end=60, doctors=9, lateness={"name": "normal", "mean": 40, "sd": 5})
    given = scenario(problem, 48, "days", sampling="counter")
    return given, np.append(np.zeros(patients - 1), 60.0)


@pytest.mark.parametrize(("patients", "fits"), [(100, True), (200, False)])
def test_a_window_that_grows_too_long_changes_no_answer(patients, fits, singly, outcomes):
    given, lengths = crowd(patients)

    def answers():
        loaded = NumbaBackend().load(given)
        traced = NumbaBackend().tracer(given)(lengths, WEIGHTS, range(48))
        return loaded.measure(lengths[None]), loaded.measure(lengths[None]), traced

    first, again, slopes = answers()
    expected, _, expected_slopes = singly(answers)
    assert_same_bits(first, expected)
    assert_same_bits(again, expected)
    np.testing.assert_array_equal(slopes, expected_slopes)
    assert set(outcomes) == {fits}


@pytest.mark.slow
def test_a_score_that_gives_up_on_some_days_is_the_same_singly_and_on_any_threads(singly, outcomes):
    # The last patient is the first to come on about one day in 130, and then the window is one too long.
    given, lengths = crowd(129)

    def scored(threads=1):
        settings = {"sampling": "counter", "fresh_days": 3000, "cost": "quadratic", "backend": "numba"}
        return toolkit.evaluate(given.problem, lengths, threads=threads, **settings)

    one = scored()
    three = scored(3)
    assert set(outcomes) == {True, False}
    assert (one.estimate, one.experience) == (three.estimate, three.experience)
    assert_same_scores(one, singly(scored))
