"""Stages, rooms, unequal and late doctors, turnover, prices for each patient and starts past the end."""

from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.support import FEATURES, linear, random_problem, scenario
from toolkit.testing.reference import reference_measures
from toolkit_plugins import NumbaBackend, NumpyBackend

BACKENDS = {"numpy": NumpyBackend(), "numba": NumbaBackend()}
NEW = ("stages", "rooms", "doctor_pace", "doctor_lateness", "turnover", "starts_past_end", "wait_prices")
TOTALS = ("waiting", "idle", "overtime", "walk_in_waiting", "seen", "finish", "priced_waiting")
TIMES = ("starts", "finishes", "doctor_finishes", "stage_waiting", "work")
WHOLE = {"name": "empirical", "values": [0, 5, 5, 10, 15]}


def random_day(rng, features, days, needs="patients", ties=False, most_staff=3, most_blocks=7, **settings):
    """A scenario with these features, old and new, and three schedules. With `ties`, times often tie."""
    problem = random_problem(rng, [name for name in FEATURES if name in features], most_blocks)
    stages = []
    for name in "abc"[: rng.integers(1, 4)]:
        service = WHOLE if ties else {"name": "gamma", "mean": 7, "sd": 4}
        stages.append(toolkit.Stage(name, service, int(rng.integers(1, most_staff + 1))))
    end = problem.end or 12.0 * problem.patients
    extras = {
        "stages": {"stages": stages},
        "rooms": {"rooms": int(rng.integers(1, 5))},
        "doctor_pace": {"doctor_pace": rng.choice([0.5, 2.0, 3.0], problem.doctors).tolist()},
        "doctor_lateness": {"doctor_lateness": WHOLE if ties else {"name": "normal", "mean": 15, "sd": 30}},
        "turnover": {"turnover": 5.0 if ties else 2.3},
        "starts_past_end": {"end": end, "last_start": 3 * end},
    }
    for name in features:
        problem = replace(problem, **extras.get(name, {}))
    if "wait_prices" in features:
        settings["cost"] = linear(waiting_by_patient=rng.uniform(0, 4, problem.patients).tolist())
    starts = np.sort(rng.uniform(0, (1.5 if problem.books_past_end else 0.9) * end, (3, problem.blocks)))
    starts[:, 0] = 0
    if ties:
        starts = starts // 10 * 10
        settings["distribution"] = WHOLE
        if problem.lateness:
            problem = replace(problem, lateness={"name": "empirical", "values": [-10, 0, 0, 5, 20]})
    return scenario(problem, days, needs, **settings), np.diff(starts, append=np.full((3, 1), end))


def some_of(rng, names):
    return [name for name in names if rng.random() < 0.6]


def assert_agree(found, expected, names):
    for name in names:
        if getattr(expected, name) is not None:
            np.testing.assert_allclose(
                getattr(found, name), getattr(expected, name), 1e-9, 1e-8, err_msg=name
            )


@pytest.mark.parametrize("seed", range(36))
def test_backends_equal_the_plain_loop_in_every_detail_and_sampling(seed):
    rng = np.random.default_rng(seed)
    in_series = seed % 4 >= 2
    features = some_of(rng, NEW) + some_of(rng, ("types", "pace") if in_series else FEATURES)
    sampling = ("classic", "counter", "packed")[seed % 3]
    most_staff = 1 if in_series else 3
    given, lengths = random_day(rng, features, 19, ties=seed % 2, most_staff=most_staff, sampling=sampling)
    expected = reference_measures(given, lengths)
    for backend in BACKENDS.values():
        timed = backend.load(replace(given, timed=True)).measure(lengths)
        assert_agree(timed, expected, ("waits", "walk_in_waits", *TOTALS, *TIMES))
        assert_agree(backend.load(given).measure(lengths), expected, ("waits", "walk_in_waits", *TOTALS[:-1]))
        assert_agree(backend.load(replace(given, needs="days")).measure(lengths), expected, TOTALS)
        assert_agree(backend.load(replace(given, needs="means")).measure(lengths), expected.means(), TOTALS)
