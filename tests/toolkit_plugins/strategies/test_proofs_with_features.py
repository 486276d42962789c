"""Proofs and bounds with prices for each patient, a late doctor, turnover and starts past the end."""

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
import pytest

import toolkit
from tests.listed_days import listed_day
from tests.support import engine, linear
from tests.toolkit_plugins.strategies.test_bounds import markov_cost, objective_of, perturbed
from toolkit import PatientType, Problem
from toolkit.plugin import Weights
from toolkit_plugins.strategies.optimal.bounds.ceiling import cost_ceiling
from toolkit_plugins.strategies.optimal.bounds.floor import cost_floor
from toolkit_plugins.strategies.optimal.bounds.linear_day import LinearDay
from toolkit_plugins.strategies.optimal.point import Point
from toolkit_plugins.strategies.optimal.quick_moves.settling import QuickMoves
from toolkit_plugins.strategies.optimal.set_moves import settle

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
QUICK = {"name": "optimal", "effort": 0.3}


def solve(problem, **settings):
    return toolkit.solve(problem, fresh_days=2, **settings)


def check_search(seed):
    """Whether the answer was proved."""
    day = listed_day(seed)
    if day is None:
        return False
    least = day.costs(day.schedules()).min()
    result = solve(day.problem, **day.settings)
    cost = day.costs(np.array([result.schedule.lengths], dtype=float))[0]
    assert cost - result.search.gap_bound <= least + 1e-7
    assert cost <= least + 1e-3 * (1 + least)
    return result.search.proved_optimal


@pytest.mark.slow
def test_it_finds_and_proves_the_enumerated_optimum():
    assert sum(map(check_search, range(30))) >= 18


def check_bounds(seed):
    """The floor's distance from the least cost, as a share of the spread of the costs."""
    listed = listed_day(seed)
    if listed is None:
        return np.nan
    lengths = listed.schedules()
    costs = listed.costs(lengths)
    day = LinearDay(objective_of(listed.problem, **listed.settings))
    chosen = [costs.argmin(), len(costs) - 1, *np.random.default_rng(seed).integers(len(costs), size=2)]
    floors = [cost_floor(day, lengths[each]) for each in chosen]
    assert max(floors) <= costs.min() + 1e-9
    for each in chosen:
        assert costs[each] - 1e-9 <= cost_ceiling(day, lengths[each]) <= costs[each] + day.overcharge + 1
    return (costs.min() - floors[0]) / (np.ptp(costs) or 1)


@pytest.mark.slow
def test_no_schedule_is_below_a_floor_or_above_its_ceiling():
    assert np.nanmedian([check_bounds(seed) for seed in range(80)]) < 0.02


def check_moves(seed):
    """Both kinds of move, from the most crowded and the roomiest schedule. It says if the quick ones ran."""
    day = listed_day(seed, round_numbers=True)
    if day is None:
        return False
    lengths = day.schedules()
    least = day.costs(lengths).min()
    objective = objective_of(day.problem, **day.settings)
    for start in (lengths[0], lengths[-1]):
        for effort in (0.002, 100):
            point = Point(start, objective(start))
            found = [settle(objective, point, 1e-4, effort)]
            quick = QuickMoves.of(objective, 100)
            if quick is not None:
                found.append(quick.settle(point, 1e-4, effort))
            for moved, gap in found:
                assert day.costs(moved.lengths[None])[0] - gap <= least + 1e-6
                assert effort < 100 or gap <= 1e-4
    return quick is not None


@pytest.mark.slow
def test_set_moves_reach_the_enumerated_optimum_and_never_claim_too_much():
    assert sum(map(check_moves, range(40))) > 15


@pytest.mark.parametrize("idle_until", ["day_end", "last_patient"])
def test_the_cost_is_convex_past_the_end_though_patients_may_not_come(idle_until):
    """Discrete midpoint convexity, which is the same as L♮-convexity, for every two schedules."""
    listed = replace(
        listed_day(0),
        problem=Problem(4, 1, end=7, last_start=16, grid=2, no_show=0.5, idle_until=idle_until),
        settings={"cost": linear(1, 2, 5)},
        patients=[([1, 6], 0.5, price) for price in (1, 0, 4, 2)],
        lateness=[0, 9],
    )
    steps = np.cumsum(listed.schedules()[:, :-1], axis=1).astype(int) // 2
    costs = np.full((9, 9, 9), np.inf)
    costs[*steps.T] = listed.costs(listed.schedules())
    sums = (steps[:, None] + steps).reshape(-1, 3).T
    ends = (costs[*steps.T][:, None] + costs[*steps.T]).ravel()
    assert (costs[*(sums // 2)] + costs[*((sums + 1) // 2)] <= ends + 1e-9).all()


@pytest.mark.parametrize("last_start", [12, 500])
def test_dear_waiting_books_past_the_end_as_in_denton_and_gupta(last_start):
    problem = Problem(7, 1, end=7, grid=0, idle_until="last_patient", last_start=last_start)
    result = solve(problem, distribution={"name": "uniform", "mean": 1, "sd": 0.57735}, cost=linear(9))
    assert result.schedule.starts == pytest.approx([0, 1.66, 3.36, 5.05, 6.75, 8.44, 10.11], abs=0.02)
    assert result.estimate.cost.mean == pytest.approx(9.92, abs=0.01) and result.search.proved_optimal


@pytest.mark.slow
def test_a_doctor_who_is_late_by_a_visit_is_proved_like_a_patient_more():
    problem = Problem(24, 1, doctor_lateness="exponential")
    result = solve(problem)
    lengths = np.array(result.schedule.lengths, dtype=float)
    objective = objective_of(problem)
    rivals = np.vstack([lengths, perturbed(objective, lengths, np.random.default_rng(0), 300)])
    costs = [markov_cost(np.append(0, each), 1) for each in rivals]
    assert result.search.proved_optimal and costs[0] - result.search.gap_bound <= min(costs) + 1e-9
    day = LinearDay(objective)
    assert 0.999 * costs[0] < cost_floor(day, lengths) < min(costs)
    assert costs[0] < cost_ceiling(day, lengths) < 1.001 * costs[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "day",
    [
        {"doctor_lateness": 12.5, "no_show": 0.1},
        {"turnover": 2.3, "pace": [1.3, 0.8], "end": 330},
        {"end": 200, "last_start": 280},
    ],
    ids=str,
)
def test_the_quick_moves_agree_with_scoring_each_set_on_smooth_visits(day):
    settings = {"distribution": "lognormal", "cost": linear(waiting_by_patient=[1, 5, 0.5] * 8)}
    objective = objective_of(Problem(24, 1, **day), **settings)
    start = objective.timetable.snap(np.full(24, 14.0))
    quick, quick_gap = QuickMoves.of(objective, 100).settle(Point(start, objective(start)), 1e-3, 100)
    slow, slow_gap = settle(objective, quick, 1e-3, 100)
    assert max(quick_gap, slow_gap) <= 1e-3 and slow.cost == pytest.approx(quick.cost, abs=2e-3)
    assert 0.99 * slow.cost < cost_floor(LinearDay(objective), slow.lengths) < slow.cost


@pytest.mark.slow
def test_a_long_day_with_prices_gets_a_bound_on_its_true_cost():
    problem = Problem(130, 1, turnover=2, doctor_lateness=[0, 15], no_show=0.1)
    prices = [1] * 65 + [6] * 65
    cost = linear(waiting_by_patient=prices)
    result = solve(problem, cost=cost, replications=1000, backend="numpy", strategy=QUICK)
    lengths = np.array(result.schedule.lengths, dtype=float)
    weights = Weights(1, 1, 1, 1, waiting_by_patient=prices)
    rivals = np.vstack([lengths, perturbed(objective_of(problem), lengths, np.random.default_rng(0), 30)])
    truth, *others = weights.cost(engine(problem, "exact", cost=cost).measure(rivals))
    assert lengths[80:120].mean() > lengths[10:50].mean() + 5
    assert truth - min(others) < result.search.gap_bound < 0.02 * truth


@pytest.mark.slow
def test_a_free_order_is_chosen_by_the_prices():
    types = [PatientType("routine", 3), PatientType("frail", 2)]
    problem = Problem(5, 1, types=types, end=45, grid=5)
    cost = linear(waiting_by_type={"frail": 8})
    orders = set(permutations(["routine"] * 3 + ["frail"] * 2))
    costs = {order: solve(replace(problem, sequence=order), cost=cost).estimate.cost.mean for order in orders}
    free = solve(problem, cost=cost)
    assert free.schedule.sequence == min(costs, key=costs.get)
    assert free.schedule.sequence[0] == "frail"


@pytest.mark.slow
def test_with_little_effort_many_types_still_go_by_their_prices():
    prices = dict(zip("abcdef", [0.1, 0.3, 1, 3, 9, 27], strict=True))
    problem = Problem(18, 1, types=[PatientType(name, 3) for name in prices], end=150, grid=5)
    cost = linear(waiting_by_type=prices)
    dearest_first = replace(problem, sequence=[name for name in "fedcba" for _ in range(3)])
    found = solve(problem, cost=cost, strategy={"name": "optimal", "effort": 1})
    assert found.search.cost <= solve(dearest_first, cost=cost).search.cost + 1e-9


@dataclass
class OwnDay:
    """An exact backend with a gradient, whose cost has a shallow dip near the first guess and a deep one."""

    exact = True

    def load(self, scenario):
        return self

    def measure(self, lengths):
        dips = np.minimum(5 + (lengths - 15) ** 2, (lengths - 27) ** 2).sum(axis=1)
        return toolkit.Measures(dips, 0 * dips, 0 * dips, 0 * dips, 0 * dips)

    def gradient(self, lengths, weights):
        shallow = 5 + (lengths - 15) ** 2 < (lengths - 27) ** 2
        return self.measure(lengths[None]), 2 * (lengths - np.where(shallow, 15, 27))


def test_a_strangers_backend_is_not_taken_to_be_convex():
    result = solve(Problem(2, 1), backend=OwnDay())
    assert result.schedule.lengths == (27, 27)
    assert not result.search.proved_optimal and result.search.gap_bound is None
