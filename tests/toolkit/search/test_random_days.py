import numpy as np
import pytest
from scipy import stats

from tests.support import setup_of
from toolkit import Layout, PatientType, Problem

TYPES = [PatientType("new", 20, {"name": "gamma", "mean": 30}, 0.4), PatientType("return", 20)]
DAY = Problem(40, 1, end=150, types=TYPES, no_show=0.1, walk_ins_per_hour=[6, 0, 4], lateness="normal")
IN_RUNS, MIXED = Layout.one_a_block([0] * 20 + [1] * 20), Layout((2,) * 18, (1, 0) * 18)


def test_a_types_kth_patient_draws_the_same_in_any_layout():
    first, second = (setup_of(DAY).search_days.draw(layout, 0, 600) for layout in (IN_RUNS, MIXED))
    for name in ("service", "came", "lateness"):
        np.testing.assert_array_equal(getattr(first, name)[20:38], getattr(second, name)[::2])


def test_days_do_not_depend_on_the_pieces_in_which_they_are_drawn():
    whole, part = setup_of(DAY).fresh.draw(MIXED, 0, 1500), setup_of(DAY).fresh.draw(MIXED, 500, 1030)
    for name, values in vars(part).items():
        np.testing.assert_array_equal(values, getattr(whole, name)[: len(values), 500:1030])


def test_fresh_days_and_other_seeds_share_no_draw_with_the_search():
    sources = [setup_of().search_days, setup_of().fresh, setup_of(seed=1).search_days]
    draws = np.array([source.draw(Layout.one_a_block([0] * 40), 0, 1100).service for source in sources])
    assert len(np.unique(draws)) == draws.size


def test_no_shows_and_walk_ins_come_at_their_rates():
    days = setup_of(DAY).fresh.draw(IN_RUNS, 0, 20_000)
    assert [days.came[:20].mean(), days.came[20:].mean()] == pytest.approx([0.6, 0.9], abs=0.004)
    assert not days.service[~days.came].any()
    arrivals, counts = days.walk_in_arrivals[days.walked_in], days.walked_in.sum(axis=0)
    assert np.histogram(arrivals, [0, 60, 120, 150, 999])[0] / 20_000 == pytest.approx([6, 0, 2, 0], abs=0.07)
    assert np.bincount(counts)[:15] / 20_000 == pytest.approx(stats.poisson.pmf(range(15), 8), abs=0.01)
