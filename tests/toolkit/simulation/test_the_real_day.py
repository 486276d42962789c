"""Pace, each type's lateness, emergencies, and days whose visits are related."""

from dataclasses import dataclass

import numpy as np
import pytest

import toolkit
from tests.support import scenario
from toolkit import PatientType, Problem

TEN = {"name": "constant", "mean": 10}
pytestmark = pytest.mark.filterwarnings("ignore:The day is overloaded")


@dataclass(frozen=True)
class SlowOrQuickDays:
    def sample(self, rng, shape):
        return rng.choice([5.0, 15.0], shape)

    def sample_days(self, rng, shape):
        return np.broadcast_to(rng.choice([5.0, 15.0], shape[1]), shape).copy()

    def atoms(self):
        return np.array([5.0, 15.0]), np.array([0.5, 0.5])


@dataclass(frozen=True)
class Trend(SlowOrQuickDays):
    def sample_days(self, rng, shape):
        return np.broadcast_to(np.arange(1.0, shape[0] + 1)[:, None], shape).copy()


@dataclass(frozen=True)
class SecretlyRelated:
    def sample(self, rng, shape):
        return np.broadcast_to(rng.exponential(10, shape[-1]), shape).copy()

    def cdf(self, minutes):
        return 1 - np.exp(-np.maximum(minutes, 0) / 10)


@pytest.mark.parametrize(
    "way",
    [
        {"backend": "exact"},
        *({"backend": b, "sampling": s} for b in ("numpy", "numba") for s in ("classic", "counter")),
    ],
)
def test_pace_runs_in_a_straight_line(way):
    # The visits take 20, 15 and 10 minutes, and so start at 0, 20 and 35.
    day = Problem(3, 1, end=40, pace=[2, 1])
    found = toolkit.evaluate(day, starts=[0, 10, 20], distribution=TEN, fresh_days=20, **way).estimate
    assert (found.waiting.mean, found.overtime.mean) == pytest.approx((25, 5))


def test_a_day_with_a_pace_is_proved_and_its_exact_cost_is_the_simulated_one():
    day = Problem(6, 1, end=80, pace=[1.3, 0.7], no_show=0.1)
    visit = {"name": "lognormal", "mean": 12, "sd": 6}
    best = toolkit.solve(day, distribution=visit)
    simulated = toolkit.evaluate(day, best.schedule, distribution=visit, backend="numpy").estimate.cost
    assert best.search.proved_optimal
    assert abs(simulated.mean - best.estimate.cost.mean) < 2 * simulated.half_width


@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_type_may_have_its_own_lateness(backend, sampling):
    # The first is seen from 7 to 17, so the punctual second waits 7.
    types = [PatientType("late", 1, lateness={"name": "constant", "mean": 7}), PatientType("punctual", 1)]
    day = Problem(types=types, sequence=["late", "punctual"], end=30)
    found = toolkit.evaluate(
        day, starts=[0, 10], distribution=TEN, backend=backend, sampling=sampling, fresh_days=9
    )
    assert found.experience.mean_waits == pytest.approx((0, 7))


def test_whole_days_are_simulated_and_get_no_proof():
    # On half of the days the waits are 0, 5 and 10. Independent visits would give 6.25 in all.
    day = Problem(3, 1, end=30)
    waiting = toolkit.evaluate(day, starts=[0, 10, 20], distribution=SlowOrQuickDays()).estimate.waiting
    assert waiting.mean == pytest.approx(7.5, abs=0.1)
    assert not toolkit.solve(day, distribution=SlowOrQuickDays()).search.proved_optimal


def test_a_trend_runs_through_the_whole_day():
    days = scenario(Problem(40, 1), 700, distribution=Trend()).days
    assert (days.service == np.arange(1, 41)[:, None]).all()


def test_draws_that_are_visibly_related_get_a_warning_and_no_proof():
    with pytest.warns(toolkit.ToolkitWarning, match="sample_days"):
        assert not toolkit.solve(Problem(4, 1), distribution=SecretlyRelated()).search.proved_optimal
