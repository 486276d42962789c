"""The limit bounds every step of a run. The clock is a stand-in, so that no test depends on the machine."""

from types import SimpleNamespace

import pytest

import toolkit
from tests.support import PAPER_OPTIMUM
from toolkit import Problem
from toolkit_plugins import Exponential

LIMIT, ALLOWED = 3, 3 + 2.3


@pytest.fixture
def clock(monkeypatch):
    """Time passes only as the test's plugins spend it."""
    now = SimpleNamespace(seconds=1e6, spent=lambda: now.seconds - 1e6)
    monkeypatch.setattr("toolkit._util.deadline.time", SimpleNamespace(perf_counter=lambda: now.seconds))
    return now


def slow_draws(clock, seconds):
    def sample(rng, shape):
        clock.seconds += seconds
        return rng.exponential(10, shape)

    return SimpleNamespace(sample=sample, mean=10.0, sd=10.0)


@pytest.mark.slow
def test_scoring_stops_at_the_limit_with_an_honest_interval(clock):
    with pytest.warns(toolkit.ToolkitWarning, match="was scored on .* of the 100,000,000 fresh days"):
        result = toolkit.evaluate(
            lengths=PAPER_OPTIMUM, distribution=slow_draws(clock, 0.001), fresh_days=10**8, time_limit=LIMIT
        )
    assert LIMIT < clock.spent() < ALLOWED + 0.3
    assert (result.status, result.reason) == ("unfinished", "time limit reached")
    assert result.estimate.cost.mean == pytest.approx(228.796, abs=1.5 * result.estimate.cost.half_width)


def test_drawing_the_searchs_days_stops_at_the_limit(clock):
    result = toolkit.solve(
        distribution=slow_draws(clock, 0.01), replications=10**6, fresh_days=1000, time_limit=LIMIT
    )
    assert LIMIT < clock.spent() < ALLOWED
    assert (result.status, sum(result.schedule.patients)) == ("unfinished", 16)


def test_the_exact_backends_preparation_stops_at_the_limit(monkeypatch, clock):
    def tick():
        clock.seconds += 0.5
        toolkit.check_time()

    monkeypatch.setattr("toolkit_plugins.backends.exact.kernels.check_time", tick)
    result = toolkit.solve(Problem(2, 50), backend="exact", fresh_days=100, time_limit=LIMIT)
    assert clock.spent() < ALLOWED
    assert (result.status, result.estimate.method) == ("unfinished", "simulated")


def test_a_strategy_may_check_the_time_in_a_loop_of_its_own(clock):
    def search(objective):
        objective(PAPER_OPTIMUM)
        with toolkit.not_timed():
            clock.seconds += 100
        while True:
            clock.seconds += 0.1
            toolkit.check_time()

    result = toolkit.solve(strategy=SimpleNamespace(search=search), fresh_days=100, time_limit=LIMIT)
    assert LIMIT < clock.spent() - 100 < ALLOWED and list(result.schedule.lengths) == PAPER_OPTIMUM


def test_a_limit_that_is_not_reached_changes_nothing(clock):
    limited, free = (toolkit.solve(distribution=Exponential(), time_limit=limit) for limit in (LIMIT, None))
    assert (limited.status, limited.schedule, limited.estimate) == ("finished", free.schedule, free.estimate)
