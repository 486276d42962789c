import numpy as np
import pytest

import toolkit
from toolkit_plugins import Linear, Quadratic, ServiceLevel, Tail

# One candidate on two days, with two booked patients and one walk-in.
WAITS = np.array([[[0.0, 30], [4, 31]]])
WALK_INS = np.array([[[40.0, 0]]])
DAYS = toolkit.Measures(
    waiting=np.array([[44.0, 61]]),
    idle=np.array([[5.0, 0]]),
    overtime=np.array([[0.0, 7]]),
    walk_in_waiting=np.array([[40.0, 0]]),
    seen=np.array([[3.0, 2]]),
    waits=WAITS,
    walk_in_waits=WALK_INS,
)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (Linear(2, 3, 4), [88 + 15, 122 + 28]),
        (Linear(walk_in_waiting=0.5, revenue=10), [4 + 20 + 5 - 30, 61 + 7 - 20]),
        (Quadratic(walk_in_waiting=0.5), [16 + 800 + 5, 900 + 961 + 7]),
        (ServiceLevel(threshold=30, charge=100), [49 + 100, 68 + 100]),
    ],
)
def test_each_cost_worked_by_hand(model, expected):
    assert model.cost(DAYS).tolist() == [expected]


def test_the_tail_is_the_mean_of_the_worst_days():
    waiting = np.random.default_rng(0).exponential(size=(3, 200))
    found = Tail(share=0.05).cost(toolkit.Measures(waiting, *np.zeros((4, 3, 200)))).mean(axis=1)
    assert found == pytest.approx(np.sort(waiting)[:, -10:].mean(axis=1))


def test_the_tail_of_exponential_overtime_has_its_closed_form():
    cost = {"name": "tail", "share": 0.1, "idle": 0}
    found = toolkit.evaluate(toolkit.Problem(1, 1), [5], cost=cost, fresh_days=400_000).estimate.cost
    assert found.mean == pytest.approx(10 * np.log(10) + 10 - 5, abs=found.half_width * 1.5)


@pytest.mark.parametrize("cost", ["quadratic", "tail", "service_level"])
def test_costs_beyond_the_mean_buy_fewer_long_waits(cost):
    settings = {"problem": toolkit.Problem(5, 2), "replications": 2000, "fresh_days": 20_000}
    usual = toolkit.solve(**settings)
    wary = toolkit.solve(cost=cost, **settings)
    assert wary.experience.booked.share_over_30 < usual.experience.booked.share_over_30
    assert (
        wary.estimate.cost.mean
        < toolkit.evaluate(schedule=usual.schedule, cost=cost, **settings).estimate.cost.mean
    )
