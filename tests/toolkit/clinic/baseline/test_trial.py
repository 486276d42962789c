"""A trial puts the same patients in other orders, and each takes all of their own times along."""

import numpy as np
import pytest

from tests.support import setup_of
from toolkit import PatientType, Problem
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.trial import Trial
from toolkit.model.schedule import Layout
from toolkit.model.visits import visits_of

TYPES = [PatientType("long", 1, {"name": "gamma", "mean": 20, "sd": 6}, 0.4), PatientType("short", 2)]
DAY = Problem(
    3,
    1,
    end=45,
    types=TYPES,
    pace=[1.5, 0.5],
    turnover=2,
    walk_ins_per_hour=1,
    stages=[{"name": "nurse", "service": {"name": "gamma", "mean": 7, "sd": 4}}],
    rooms=2,
    doctor_lateness={"name": "exponential", "mean": 8},
)
STARTS = np.array([0.0, 10, 20])
DAYS = 60


def plain_days(setup, orders):
    """Each day's order and visits, on days that were drawn in that very order."""
    for day in range(DAYS):
        order = orders[day * len(orders) // DAYS]
        days = setup.fresh.draw(Layout.one_a_block(order), 0, DAYS)
        yield order, list(visits_of(DAY, STARTS, days, day))


@pytest.mark.parametrize("orders", [[[1, 1, 0]], [[1, 1, 0], [0, 1, 1], [1, 0, 1]]])
def test_reordered_days_are_those_drawn_in_that_order(orders):
    setup = setup_of(DAY, fresh_days=DAYS, backend="numpy")
    score = Trial.fresh(setup).score(Bookings(STARTS[None], 45, np.array(orders)))
    days = [visits for _, visits in plain_days(setup, orders)]
    assert score.mean("waiting") == pytest.approx(sum(visit.wait for day in days for visit in day) / DAYS)
    overtime = [max([45, *(visit.finish for visit in day)]) - 45 for day in days]
    assert score.mean("overtime") == pytest.approx(np.mean(overtime))


def test_a_cost_finds_each_types_own_times_in_any_order():
    def start_of_the_long_visit(measures):
        return measures.starts[:, measures.types == "long"].sum(axis=1)

    orders = [[1, 1, 0], [1, 0, 1]]
    setup = setup_of(DAY, fresh_days=DAYS, backend="numpy", cost=start_of_the_long_visit)
    score = Trial.fresh(setup).score(Bookings(STARTS[None], 45, np.array(orders)))
    starts = []
    for order, visits in plain_days(setup, orders):
        starts += [visit.start for visit in visits if visit.place == order.index(0)]
    assert score.mean("cost") == pytest.approx(sum(starts) / DAYS)
