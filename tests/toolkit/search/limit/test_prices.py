"""The search is a stand-in whose schedule has an overtime of 12 / price, so the right price is known."""

from types import SimpleNamespace

import pytest

import toolkit
from tests.support import linear, setup_of
from toolkit.search.limit.prices import Limit, PriceRange, at_price, bisect_price, sweep_prices
from toolkit.search.series import Series

PRICES = PriceRange(1, 256)
WITHIN_TWO = Limit("overtime", 2.0, lambda answer: 12 / answer.price)


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=1e6)
    monkeypatch.setattr("toolkit._util.deadline.time", SimpleNamespace(perf_counter=lambda: now.seconds))
    return now


def search(setup, strategy, progress, reason=None):
    return SimpleNamespace(
        price=setup.pricing.unit_costs["overtime"],
        time_limit=setup.settings.time_limit,
        search=toolkit.Search(cost=0, evaluations=5, seconds=1),
        reason=reason,
    )


def bisected(series, steps):
    setup = setup_of()
    first = series.run(at_price(setup, "overtime", PRICES.middle), None)
    return bisect_price(series, setup, None, WITHIN_TWO, PRICES, steps, first)


def test_another_price_leaves_the_other_prices_and_the_days():
    setup = setup_of(cost=linear(2, 3, 4))
    other = at_price(setup, "idle", 7)
    assert other.pricing.unit_costs == {"waiting": 2, "idle": 7, "overtime": 4}
    assert other.search_days is setup.search_days


def test_the_bisection_closes_in_from_the_side_that_keeps_the_limit():
    series = Series(search)
    assert 6 <= bisected(series, steps=12) < 6.01
    assert [answer.price for answer in series.answers[:3]] == [16, 4, 8]
    assert series.evaluations == 13 * 5


def test_the_searches_share_the_time_limit(clock):
    def slow_search(*given):
        clock.seconds += 4
        return search(*given)

    series = Series(slow_search, time_limit=10)
    assert bisected(series, steps=12) == 8
    assert [answer.time_limit for answer in series.answers] == pytest.approx([10, 6, 2])
    assert series.out_of_time


def test_without_a_shared_limit_a_search_that_runs_out_of_its_own_stops_no_other():
    series = Series(lambda *given: search(*given, reason="time limit reached"))
    answers = sweep_prices(series, setup_of(time_limit=3), None, "overtime", [1, 2])
    assert [answer.time_limit for answer in answers] == [3, 3] and not series.out_of_time


def test_ctrl_c_ends_the_series_and_keeps_what_that_search_had():
    series = Series(lambda *given: search(*given, reason="interrupted"))
    with pytest.raises(KeyboardInterrupt):
        sweep_prices(series, setup_of(), None, "overtime", [1, 2])
    assert [answer.price for answer in series.answers] == [1]


def test_a_sweep_leaves_out_a_price_that_is_refused_unless_it_may_skip_nothing():
    def choosy(setup, *rest):
        if setup.pricing.unit_costs["overtime"] == 2:
            raise toolkit.NotApplicable("Not at this price.")
        return search(setup, *rest)

    answers = sweep_prices(Series(choosy), setup_of(), None, "overtime", [1, 2, 3])
    assert [answer.price for answer in answers] == [1, 3]
    with pytest.raises(toolkit.NotApplicable):
        sweep_prices(Series(choosy, skips=()), setup_of(), None, "overtime", [1, 2, 3])
