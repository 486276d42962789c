"""Checks of days with stages, rooms, late doctors or prices, for the stand-in and for a real device."""

from dataclasses import replace

import numpy as np

import toolkit
from tests.support import FEATURES, assert_same_scores, linear
from tests.toolkit_plugins.backends.test_flow import NEW, TIMES, TOTALS, assert_agree, random_day, some_of
from toolkit.testing.reference import reference_measures
from toolkit_plugins import CupyBackend, NumpyBackend

SAMPLINGS = ("classic", "counter", "packed")
WEIGHTS = toolkit.Weights(waiting=1.3, idle=0.7, overtime=2.1, walk_in_waiting=0.4)


def any_day(seed, days, in_series, needs="patients", **options):
    """Each seven seeds have every new feature at least once. Odd seeds have many ties."""
    rng = np.random.default_rng([seed, in_series])
    features = [NEW[seed % len(NEW)], *some_of(rng, NEW)]
    features += some_of(rng, ("types", "pace") if in_series else FEATURES)
    options = {"ties": seed % 2, "sampling": SAMPLINGS[seed % 3], **options}
    return random_day(rng, features, days, needs, most_staff=1 if in_series else 6, **options)


def require_the_oracles_measures(given, lengths):
    expected = reference_measures(given, lengths)

    def measured(**changes):
        return CupyBackend().load(replace(given, **changes)).measure(lengths)

    timed = measured(timed=True)
    assert_agree(timed, expected, ("waits", "walk_in_waits", *TOTALS, *TIMES))
    np.testing.assert_array_equal(timed.came, given.days.came)
    np.testing.assert_array_equal(timed.walked_in, given.days.walked_in)
    assert_agree(measured(), expected, ("waits", "walk_in_waits", *TOTALS[:-1]))
    assert_agree(measured(needs="days"), expected, TOTALS)
    assert_agree(measured(needs="means"), expected.means(), TOTALS)


def require_numpys_gradient(given, lengths):
    ours, theirs = (backend.load(given) for backend in (CupyBackend(), NumpyBackend()))
    for schedule in lengths:
        found, expected = (each.gradient(schedule, WEIGHTS) for each in (ours, theirs))
        assert_agree(found[0], expected[0], TOTALS)
        np.testing.assert_allclose(found[1], expected[1], atol=1e-9)


def require_numpys_score(seed, in_series, fresh_days):
    """Half of the costs are linear, whose sums stay on the device."""
    given, lengths = any_day(seed, 1, in_series, ties=False)
    cost = "quadratic" if seed % 2 else "linear"
    if seed % 4 == 2:
        cost = linear(waiting_by_patient=np.linspace(0, 3, given.problem.patients).tolist())
    settings = {"sampling": SAMPLINGS[seed % 3], "fresh_days": fresh_days, "cost": cost}
    (schedule,) = toolkit.Timetable(given.problem).snap(lengths[:1])
    ours, theirs = (
        toolkit.evaluate(given.problem, schedule, backend=name, **settings) for name in ("cupy", "numpy")
    )
    assert ours.backend == "cupy"
    assert_same_scores(ours, theirs)
