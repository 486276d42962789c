import threading
from functools import partial

import numpy as np
import pytest
from scipy import stats

from tests import support
from toolkit import Layout, PatientType, Problem
from toolkit_plugins import Exponential

TYPES = [PatientType("new", 20, {"name": "gamma", "mean": 30}, 0.4), PatientType("return", 20)]
DAY = Problem(40, 1, end=150, types=TYPES, no_show=0.1, walk_ins_per_hour=[6, 0, 4], lateness="normal")
IN_RUNS = Layout.one_a_block([0] * 20 + [1] * 20)
MIXED = Layout((2,) * 18, (1, 0) * 18)


@pytest.fixture(params=["classic", "counter"])
def setup_of(request):
    return partial(support.setup_of, sampling=request.param)


def test_a_types_kth_patient_draws_the_same_in_any_layout(setup_of):
    first, second = (setup_of(DAY).search_days.draw(layout, 0, 600) for layout in (IN_RUNS, MIXED))
    for name in ("service", "came", "lateness"):
        np.testing.assert_array_equal(getattr(first, name)[20:38], getattr(second, name)[::2])


def test_days_do_not_depend_on_the_pieces_in_which_they_are_drawn(setup_of):
    whole = setup_of(DAY).fresh.draw(MIXED, 0, 1500)
    part = setup_of(DAY).fresh.draw(MIXED, 500, 1030)
    for name, values in vars(part).items():
        np.testing.assert_array_equal(values, getattr(whole, name)[: len(values), 500:1030])


def test_fresh_days_and_other_seeds_share_no_draw_with_the_search():
    first = support.setup_of()
    second = support.setup_of(seed=1)
    sources = [first.search_days, first.fresh, second.search_days]
    draws = np.array([source.draw(Layout.one_a_block([0] * 40), 0, 1100).service for source in sources])
    assert len(np.unique(draws)) == draws.size


def test_no_shows_and_walk_ins_come_at_their_rates(setup_of):
    days = setup_of(DAY).fresh.draw(IN_RUNS, 0, 20_000)
    assert [days.came[:20].mean(), days.came[20:].mean()] == pytest.approx([0.6, 0.9], abs=0.004)
    assert not days.service[~days.came].any()
    arrivals = days.walk_in_arrivals[days.walked_in]
    counts = days.walked_in.sum(axis=0)
    assert np.histogram(arrivals, [0, 60, 120, 150, 999])[0] / 20_000 == pytest.approx([6, 0, 2, 0], abs=0.07)
    assert np.bincount(counts)[:15] / 20_000 == pytest.approx(stats.poisson.pmf(range(15), 8), abs=0.01)


def test_the_threads_change_no_draw(setup_of):
    one, three = (setup_of(DAY).fresh.draw(IN_RUNS, 0, 20_000, threads) for threads in (1, 3))
    for name, values in vars(one).items():
        np.testing.assert_array_equal(values, getattr(three, name))


@pytest.mark.parametrize("says_so", [False, True])
def test_classic_draws_on_several_threads_only_for_a_plugin_that_allows_it(says_so):
    callers = set()
    both = threading.Event()

    class Watched(Exponential):
        def sample(self, rng, shape):
            callers.add(threading.get_ident())
            if len(callers) > 1:
                both.set()
            assert not says_so or both.wait(60)
            return super().sample(rng, shape)

    if says_so:
        Watched.thread_safe = True
    source = support.setup_of(distribution=Watched(), sampling="classic").fresh
    source.draw(Layout.one_a_block([0] * 40), 0, 50_000, threads=2)
    assert len(callers) == 1 + says_so
