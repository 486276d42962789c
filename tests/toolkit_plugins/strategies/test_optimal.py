import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest

import toolkit
from benchmarks.optimal import linear_program
from tests.support import PAPER_ROWS, PUBLISHED, engine, linear, paper_row, random_problem, scenario
from toolkit_plugins.strategies.optimal.point import Point
from toolkit_plugins.strategies.optimal.set_moves import settle

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
SERVICES = ["exponential", "lognormal", "uniform", "constant", [2, 9, 9, 31], {"name": "gamma", "sd": 20}]


def solve(problem, **settings):
    return toolkit.solve(problem, fresh_days=100, **settings)


@pytest.mark.parametrize("row", PAPER_ROWS, ids=lambda row: "-".join(list(row.values())[:4]))
def test_every_row_of_the_paper_is_reached_and_proved(row):
    problem, cost = paper_row(row)
    result = solve(problem, cost=cost)
    assert (result.backend, result.search.proved_optimal) == ("exact", True)
    assert result.estimate.cost.mean == pytest.approx(float(row["optimal_cost"]), rel=2e-5)


@pytest.mark.parametrize("case", PUBLISHED, ids=lambda case: case["name"])
def test_published_optima_are_reached_to_their_printed_digits(cli, case):
    run = cli("fresh_days=100", *case["overrides"]).run
    allowance = 0.002 * case["published_cost"] if case["name"] == "kuiper_lognormal" else 0.005
    assert run["estimate"]["cost"]["mean"] == pytest.approx(case["published_cost"], abs=allowance)
    assert run["search"]["proved_optimal"]


def test_35_patients_without_a_grid():
    problem = toolkit.Problem(35, 1, grid=0, idle_until="last_patient")
    result = solve(
        problem, distribution={"name": "gamma", "mean": 1, "sd": 0.5**0.5}, cost=linear(0.5, 0.5, 0)
    )
    assert result.estimate.cost.mean == pytest.approx(13.05, abs=5e-5) and result.search.proved_optimal
    # With nothing to price it, the end of the day is the expected finish: all the work and all the idle time.
    assert result.schedule.end == pytest.approx(35 + result.estimate.idle.mean, rel=0.02)


@cache
def small_day(seed):
    """A problem, its settings, every schedule that could be the best, and their exact costs."""
    rng = np.random.default_rng(seed)
    problem = replace(
        random_problem(rng, ["types"] * (seed % 4 == 0), most_blocks=4), grid=float(rng.choice([8, 15]))
    )
    prices = rng.choice([0.1, 1, 1, 6], 3)
    if problem.end is None and problem.idle_until == "last_patient":
        prices[2] = 0
    settings = {"distribution": SERVICES[seed % len(SERVICES)], "cost": linear(*prices)}
    if problem.end is None:
        problem = replace(problem, grid=25.0)
        times = list(combinations_with_replacement(np.arange(0, 351, 25.0), problem.blocks))
    else:
        slots = np.arange(0, problem.end, problem.grid)
        times = [
            (*starts, problem.end) for starts in combinations_with_replacement(slots, problem.blocks - 1)
        ]
    lengths = np.diff(times, prepend=0)
    costs = toolkit.Weights(*prices, prices[0]).cost(engine(problem, "exact", **settings).measure(lengths))
    return problem, settings, lengths, costs


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_the_enumerated_optimum(seed):
    problem, settings, _, costs = small_day(seed)
    result = solve(problem, **settings)
    assert result.search.proved_optimal
    assert result.search.cost == pytest.approx(costs.min(), rel=1e-5, abs=1e-8)


@dataclass
class SettleFrom:
    """The set moves alone, from a given schedule and with a given budget."""

    lengths: np.ndarray
    effort: float

    def search(self, objective):
        point, gap = settle(objective, Point(self.lengths, objective(self.lengths)), 1e-6, self.effort)
        objective.conclude("", None if math.isinf(gap) else gap, 1e-6)
        return objective.schedule(point.lengths)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_the_certificate_never_passes_a_schedule_that_is_not_optimal(seed):
    problem, settings, lengths, costs = small_day(seed)
    near = np.argsort(costs)[1:4]
    for start in [*near, 0, len(lengths) - 1]:
        for effort in (0.002, 0.005, 100):
            search = solve(
                problem, strategy=SettleFrom(lengths[start], effort), backend="exact", **settings
            ).search
            if search.gap_bound is not None:
                assert search.cost - costs.min() <= search.gap_bound + 1e-9
        assert search.proved_optimal


def test_on_simulated_days_it_matches_the_linear_program_and_claims_no_proof():
    problem = toolkit.Problem(10, 1, grid=0)
    search = solve(problem, backend="numba", replications=300).search
    assert search.cost == pytest.approx(linear_program(scenario(problem, 300).days.service), rel=1e-5)
    assert not search.proved_optimal and "simulated days" in search.note


def test_without_effort_for_a_proof_it_still_bounds_the_gap():
    result = solve(toolkit.Problem(grid=5), strategy={"name": "optimal", "proof_effort": 0})
    assert not result.search.proved_optimal
    assert result.search.cost - result.search.gap_bound <= solve(toolkit.Problem(grid=5)).search.cost


def test_a_very_fine_grid_is_proved_too():
    assert solve(toolkit.Problem(grid=0.001)).search.proved_optimal


@pytest.mark.slow
def test_a_large_simulated_day_has_middle_blocks_that_level_off():
    result = solve(toolkit.Problem(400, 2), replications=4000, backend="numba")
    assert (result.estimate.method, result.search.proved_optimal) == ("simulated", False)
    middle = solve(toolkit.Problem(20, 2, grid=0)).schedule.lengths[10]
    assert np.mean(result.schedule.lengths[100:300]) == pytest.approx(middle, abs=0.2)


def test_it_needs_neither_a_gradient_nor_a_cdf():
    class OnlyDraws:
        def sample(self, rng, shape):
            return rng.exponential(10, shape)

    def total(measures):
        return measures.waiting + measures.idle + measures.overtime

    found = solve(toolkit.Problem(), distribution=OnlyDraws(), cost=total, replications=5000)
    assert not found.search.proved_optimal
    exact = toolkit.evaluate(toolkit.Problem(), found.schedule, backend="exact", fresh_days=2)
    assert exact.estimate.cost.mean == pytest.approx(228.7958, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "patients"), [(PUBLISHED[-2], 20), (PUBLISHED[-1], 17)], ids=["0.7", "0.8"])
def test_overbooking_chooses_the_published_number(cli, case, patients):
    day = [setting for setting in case["overrides"] if not setting.startswith("problem.blocks")]
    outcome = cli("problem.book_between=[14,24] fresh_days=100", *day)
    assert sum(outcome.run["schedule"]["patients"]) == patients and "Numbers tried" in outcome.out
    assert outcome.run["estimate"]["cost"]["mean"] == pytest.approx(case["published_cost"], abs=0.005)
    assert [number for number, _ in outcome.run["search"]["numbers_tried"]] == list(range(14, 25))


@pytest.mark.slow
def test_revenue_books_more():
    problem = toolkit.Problem(end=100, grid=5, book_between=(4, 14))
    booked = [len(solve(problem, cost=linear(revenue=revenue)).schedule.lengths) for revenue in (0, 30, 300)]
    assert booked[0] < booked[1] < booked[2] == 14


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "counts"), list(enumerate([(3, 3), (2, 6), (2, 2, 1), (1, 2, 3), (4, 4), (1, 1, 6)]))
)
def test_the_order_of_types_is_the_best_by_enumeration(seed, counts):
    rng = np.random.default_rng(seed)
    types = [
        toolkit.PatientType(
            str(number),
            count,
            {"name": "gamma", "mean": rng.uniform(8, 25), "sd": rng.uniform(3, 10)},
            rng.random() / 2,
        )
        for number, count in enumerate(counts)
    ]
    problem = toolkit.Problem(sum(counts), 1, types=types, grid=5, end=13 * sum(counts) if seed % 2 else None)
    orders = set(permutations(each.name for each in types for _ in range(each.count)))
    fixed = {order: solve(replace(problem, sequence=order)) for order in orders}
    assert all(result.search.proved_optimal for result in fixed.values())
    free = solve(problem)
    assert not free.search.proved_optimal
    assert free.estimate.cost.mean <= 1.001 * min(result.estimate.cost.mean for result in fixed.values())
    steadiest_first = min(orders, key=lambda order: [types[int(name)].service["sd"] for name in order])
    assert free.estimate.cost.mean <= fixed[steadiest_first].estimate.cost.mean + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("name", ["family_practice", "specialist", "three_doctors", "nurse_and_rooms"])
def test_on_the_ready_problems_no_other_strategy_is_better(cli, name):
    rules = "equal,bailey,bailey_welch,white_pike,soriano,ho_lau"
    rivals = f"strategies=[optimal,greedy,{{name:optuna,sampler:cmaes,trials:200}},sequential,{rules}]"
    ours, *others = cli(f"task=compare problem={name} {rivals} fresh_days=30000").saved["runs"]
    assert ours["above_best"]["mean"] <= ours["above_best"]["half_width"]
    assert not ours["search"]["proved_optimal"] and "No proof" in ours["search"]["note"]
    assert sum(run["status"] == "finished" for run in others) >= 6
