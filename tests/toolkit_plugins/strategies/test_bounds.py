"""No bound is ever false. The true costs here come from enumeration, closed forms and a Markov chain."""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from scipy import stats

import toolkit
from tests.support import linear, setup_of
from toolkit import PatientType, Problem
from toolkit.plugin_host.backends.choice import named_backend
from toolkit.report.sentences import method
from toolkit.search.budget import Budget
from toolkit.search.meter import Meter
from toolkit.search.objective import Objective
from toolkit_plugins.strategies.optimal.bounds import chain, floor, linear_day
from toolkit_plugins.strategies.optimal.bounds.ceiling import cost_ceiling
from toolkit_plugins.strategies.optimal.bounds.floor import cost_floor
from toolkit_plugins.strategies.optimal.bounds.linear_day import LinearDay
from toolkit_plugins.strategies.optimal.bounds.works import greater_work, lesser_work
from toolkit_plugins.strategies.optimal.claims import conclude
from toolkit_plugins.strategies.optimal.point import Point
from toolkit_plugins.strategies.optimal.quick_moves.settling import QuickMoves
from toolkit_plugins.strategies.optimal.timing import Timing

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")


def objective_of(problem, **settings):
    setup = setup_of(problem, **settings)
    layout = setup.population.layout(problem)
    return Objective(Meter(setup, named_backend("exact"), Budget(None, math.inf), layout, 1), problem)


@dataclass
class SmallDay:
    """A day of a few discrete service times, whose every outcome can be listed."""

    problem: Problem
    settings: dict
    #: For each patient, the equally likely minutes and the chance of staying away.
    patients: list

    def costs(self, lengths):
        """The expected cost of each row of lengths, from the model's definitions."""
        problem = self.problem
        prices = self.settings["cost"]
        choices = []
        for minutes, no_show in self.patients:
            visits = [(each, True, (1 - no_show) / len(minutes)) for each in minutes]
            choices.append(visits + [(0, False, no_show)] * (no_show > 0))
        service, came, chances = np.array(list(product(*choices))).transpose(2, 1, 0)
        ends = np.cumsum(lengths, axis=1)
        appointments = np.repeat(ends - lengths, problem.block_sizes, axis=1)
        finish = np.zeros((len(lengths), service.shape[1]))
        waiting = np.zeros_like(finish)
        for appointment, minutes, comes in zip(appointments.T[:, :, None], service, came, strict=True):
            start = np.maximum(finish, appointment)
            waiting += comes * (start - appointment)
            finish = np.where(comes, start + minutes, finish)
        overtime = np.maximum(finish - ends[:, -1:], 0)
        on_duty = finish if problem.idle_until == "last_patient" else ends[:, -1:] + overtime
        daily = prices["waiting"] * waiting + prices["idle"] * (on_duty - service.sum(axis=0))
        daily += prices["overtime"] * overtime - prices["revenue"] * came.sum(axis=0)
        return daily @ chances.prod(axis=0)

    def schedules(self):
        """All that keep the rules. Without a grid, those on a grid of 4 stand in for them."""
        problem = self.problem
        grid = problem.grid or 4
        if problem.end is None:
            slots = np.arange(0, 21 * problem.patients + grid, grid)
            times = list(combinations_with_replacement(slots, problem.blocks))
        else:
            slots = np.arange(0, problem.end, grid)
            starts = combinations_with_replacement(slots, problem.blocks - 1)
            times = [(*each, problem.end) for each in starts]
        lengths = np.diff(times, prepend=0)
        return lengths[toolkit.Timetable(problem).keeps_rules(lengths)]


def small_day(seed, round_numbers=False):
    """Any kind of day that has a bound, or None if its rules clash."""
    rng = np.random.default_rng(seed)

    def sometimes(value, chance=0.3):
        return value if rng.random() < chance else None

    def some_minutes():
        digits = 0 if round_numbers else int(rng.choice([0, 1, 7]))
        return np.round(rng.uniform(0.5, 16, rng.integers(1, 4)), digits).tolist()

    end = sometimes(float(rng.choice([12, 30, 41.5, 47.3, 60])), 0.6)
    sizes = rng.choice([1, 1, 1, 2], rng.integers(1, 5 if end else 4)).tolist()[:4]
    count = sum(sizes)
    patients = [(some_minutes(), float(rng.choice([0, 0.2, 0.7])))] * count
    day = {
        "end": end,
        "grid": float(rng.choice([3, 5, 8] if round_numbers else [0, 2.5, 5, 8])),
        "no_show": patients[0][1],
        "idle_until": str(rng.choice(["day_end", "last_patient"])),
        "pace": sometimes([1.3, 0.8]) if count > 1 and not round_numbers else None,
        "min_gap": sometimes(int(rng.integers(1, 12)), 0.2),
        "max_gap": sometimes(int(rng.integers(8, 16)), 0.2),
        "last_start": sometimes(int(rng.integers(5, 12)) * (len(sizes) - 1), 0.2) or None,
        "windows": sometimes({len(sizes): (10, 24)}, 0.2),
        "max_together": sometimes(max(sizes) + int(rng.integers(2)), 0.2),
    }
    settings = {"distribution": patients[0][0]}
    if count > 1 and rng.random() < 0.3:
        place = int(rng.integers(count))
        patients[place] = (some_minutes(), 0.1)
        gap = sometimes(12) if max(sizes) == 1 else None
        day["types"] = [PatientType("odd", 1, *patients[place], min_gap=gap), PatientType("usual", count - 1)]
        day["sequence"] = ["odd" if each == place else "usual" for each in range(count)]
    if day["pace"]:
        paces = np.linspace(1.3, 0.8, count)
        patients = [(pace * np.array(each), away) for pace, (each, away) in zip(paces, patients, strict=True)]
    waiting, idle, overtime = rng.choice([0.1, 1, 1, 6], 3).tolist()
    if end is None and day["idle_until"] == "last_patient":
        overtime = 0
    settings["cost"] = linear(waiting, idle, overtime, revenue=sometimes(20) or 0)
    try:
        found = SmallDay(Problem(len(sizes), sizes, **day), settings, patients)
    except toolkit.InputError:
        return None
    return found if len(found.schedules()) else None


def check_small_day(seed):
    """The best floor's distance from the least cost, as a share of the spread of the costs."""
    small = small_day(seed)
    if small is None:
        return None
    lengths = small.schedules()
    costs = small.costs(lengths)
    day = LinearDay(objective_of(small.problem, **small.settings))
    ranked = np.argsort(costs)
    chosen = [*ranked[:3], *np.random.default_rng(seed).choice(ranked, 3)]
    floors = [cost_floor(day, lengths[each]) for each in chosen]
    assert max(floors) <= costs.min() + 1e-9
    for each in chosen:
        assert costs[each] - 1e-9 <= cost_ceiling(day, lengths[each]) <= costs[each] + 0.5
    return (costs.min() - floors[0]) / (np.ptp(costs) or 1)


@pytest.mark.slow
def test_on_small_days_of_every_kind_no_schedule_is_below_a_floor_or_above_its_ceiling():
    shortfalls = [share for share in map(check_small_day, range(70)) if share is not None]
    assert len(shortfalls) > 40 and np.median(shortfalls) < 0.01


def check_quick_moves(seed):
    """Whether the day could be tried."""
    small = small_day(seed, round_numbers=True)
    if small is None:
        return False
    lengths = small.schedules()
    costs = small.costs(lengths)
    objective = objective_of(small.problem, **small.settings)
    for start in (lengths[0], lengths[len(lengths) // 2]):
        for effort in (0.001, 100):
            moves = QuickMoves.of(objective, 100)
            point, gap = moves.settle(Point(start, objective(start)), 1e-4, effort)
            assert objective.timetable.keeps_rules(point.lengths)
            assert small.costs(point.lengths[None])[0] - gap <= costs.min() + 1e-6
        assert gap <= 1e-4
    return True


@pytest.mark.slow
def test_the_quick_moves_reach_the_enumerated_optimum_and_never_claim_too_much():
    assert sum(map(check_quick_moves, range(40))) > 25


@cache
def after_block(length, size, no_show, most=160):
    """The chances of each number present after a block, by the number before it. Visits are exponential."""
    numbers = np.arange(most)
    arrive = stats.binom.pmf(numbers - numbers[:, None], size, 1 - no_show)
    leave = stats.poisson.pmf(numbers[:, None] - numbers, length / 10)
    leave[:, 0] = stats.poisson.sf(numbers - 1, length / 10)
    return arrive @ leave


def markov_cost(lengths, size, no_show=0.0):
    """At unit costs of 1, with a mean of 10."""
    shows = 1 - no_show
    present = np.eye(160)[0]
    waiting = len(lengths) * 10 * shows**2 * size * (size - 1) / 2
    for length in lengths.tolist():
        waiting += 10 * size * shows * (present @ np.arange(160))
        present = present @ after_block(length, size, no_show)
    overtime = 10 * (present @ np.arange(160))
    return waiting + 2 * overtime + lengths.sum() - 10 * shows * size * len(lengths)


def perturbed(objective, lengths, rng, count):
    """Schedules that move one to three runs of times by a step, and keep the rules."""
    timetable = objective.timetable
    place = np.arange(len(lengths) + 1)
    edges = np.sort(rng.integers(1, len(lengths) + 2, (2, count, 3, 1)), axis=0)
    signs = rng.integers(-1, 2, (count, 3, 1)) * (objective.problem.grid or 0.25)
    times = timetable.times(lengths) + (signs * ((edges[0] <= place) & (place < edges[1]))).sum(axis=1)
    return timetable.place(times[:, :-1], times[:, -1])


def check_perturbed(problem, seed, count):
    """The search's claim, and the floors from some of its rivals, against all the rivals' true costs."""
    result = toolkit.solve(problem, fresh_days=2)
    lengths = np.array(result.schedule.lengths, dtype=float)
    objective = objective_of(problem)
    rivals = np.vstack([lengths, perturbed(objective, lengths, np.random.default_rng(seed), count)])
    costs = [markov_cost(each.round(9), problem.per_block, problem.no_show) for each in rivals]
    assert costs[0] - result.search.gap_bound <= min(costs) + 1e-9
    day = LinearDay(objective)
    for rival, cost in zip(rivals[:4], costs, strict=False):
        assert cost_floor(day, rival) <= min(costs)
        assert cost <= cost_ceiling(day, rival) <= 1.0003 * cost
    return result, 1 - cost_floor(day, lengths) / costs[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "share"),
    [
        (Problem(22, 2), 1e-4),
        (Problem(22, 1, end=250.4, no_show=0.1), 1e-3),
        (Problem(24, 1, end=150, grid=5), 1e-2),
        (Problem(21, 1, min_gap=12, windows={9: (150, 160)}), 1e-3),
    ],
    ids=["open", "fixed", "ties", "rules"],
)
def test_no_perturbed_schedule_beats_a_proof_or_a_floor(problem, share):
    result, shortfall = check_perturbed(problem, 0, 600)
    assert result.search.proved_optimal and shortfall < share


@pytest.mark.slow
def test_100_blocks_are_proved_by_default():
    result = toolkit.solve(Problem(100, 2), fresh_days=2)
    assert result.search.proved_optimal
    assert markov_cost(np.array(result.schedule.lengths), 2) == pytest.approx(3020.560, abs=5e-4)


def test_a_long_day_that_repeats_itself_is_bounded_tightly():
    lengths = np.array([27, 32, 32, *[33] * 14_993, 32, 32, 30, 20], dtype=float)
    day = LinearDay(objective_of(Problem(15_000, 2)))
    cost = markov_cost(lengths, 2)
    assert 0.9999 * cost < cost_floor(day, lengths) < cost < cost_ceiling(day, lengths) < 1.0001 * cost


def test_bounds_do_not_depend_on_how_much_is_kept_in_memory(monkeypatch):
    lengths = np.random.default_rng(0).integers(14, 18, 40).astype(float)
    day = LinearDay(objective_of(Problem(40, 1, end=lengths.sum())))
    whole = cost_floor(day, lengths), cost_ceiling(day, lengths)
    monkeypatch.setattr(chain, "MOST_KEPT", 10_000)
    monkeypatch.setattr(floor, "MOST_KEPT", 10_000)
    assert (cost_floor(day, lengths), cost_ceiling(day, lengths)) == pytest.approx(whole, rel=1e-9)


def test_paces_that_share_a_distribution_are_rounded_to_the_safe_side(monkeypatch):
    monkeypatch.setattr(linear_day, "MOST_PACES", 2)
    monkeypatch.setattr(linear_day, "PACE_RATIO", 1.1)
    patients = [(pace * np.array([4, 13]), 0) for pace in (1.3, 1.05, 0.8)]
    settings = {"distribution": [4, 13], "cost": linear(revenue=0)}
    small = SmallDay(Problem(3, 1, end=24, pace=[1.3, 0.8]), settings, patients)
    lengths = small.schedules()
    costs = small.costs(lengths)
    day = LinearDay(objective_of(small.problem, **settings))
    assert cost_floor(day, lengths[costs.argmin()]) < costs.min() < cost_ceiling(day, lengths[costs.argmin()])


def lognormal_excess(minutes, sd):
    shape = math.sqrt(math.log(1 + sd**2 / 100))
    score = (np.log(np.maximum(minutes, 1e-300) / 10) + shape**2 / 2) / shape
    return 10 * stats.norm.sf(score - shape) - minutes * stats.norm.sf(score)


def gamma_excess(minutes, sd):
    shape = 100 / sd**2
    scale = 10 / shape
    return 10 * stats.gamma.sf(minutes, shape + 1, 0, scale) - minutes * stats.gamma.sf(
        minutes, shape, 0, scale
    )


def uniform_excess(minutes, sd):
    half = sd * math.sqrt(3)
    return np.clip(10 + half - minutes, 0, 2 * half) ** 2 / (4 * half) + np.maximum(10 - half - minutes, 0)


#: Distributions with a mean of 10, each with E[max(time - minutes, 0)].
EXCESSES = {
    "lognormal": ({"name": "lognormal", "sd": 6}, lambda minutes: lognormal_excess(minutes, 6)),
    "heavy": ({"name": "lognormal", "sd": 20}, lambda minutes: lognormal_excess(minutes, 20)),
    "pole": ({"name": "gamma", "sd": 25}, lambda minutes: gamma_excess(minutes, 25)),
    "corners": ({"name": "uniform", "sd": 2}, lambda minutes: uniform_excess(minutes, 2)),
    "jump": (
        {"name": "mixture", "parts": ["constant", {"name": "gamma", "sd": 5}], "weights": [1, 1]},
        lambda minutes: (np.maximum(10 - minutes, 0) + gamma_excess(minutes, 5)) / 2,
    ),
}


@pytest.mark.parametrize("name", EXCESSES)
@pytest.mark.parametrize(("step", "no_show", "extra"), [(0.37, 0, 0), (1.5, 0.2, 0), (0.6, 0.2, 0.7)])
def test_the_real_time_lies_between_its_two_roundings(name, step, no_show, extra):
    distribution, excess = EXCESSES[name]
    (group,), _ = LinearDay(objective_of(Problem(1, 1, no_show=no_show), distribution=distribution)).groups
    minutes = np.linspace(0, 80, 499)
    shifted = minutes - extra
    truth = np.maximum(-shifted, 0) + (1 - no_show) * excess(np.maximum(shifted, 0))

    def on_lattice(chances):
        return np.maximum(step * np.arange(len(chances)) - minutes[:, None], 0) @ chances

    lesser = on_lattice(lesser_work(group, step, extra))
    greater = on_lattice(greater_work(group, step, extra))
    cut_tail = max(truth[0] - greater[0], 0)
    assert (lesser <= truth + 1e-7).all() and (truth <= greater + cut_tail + 1e-7).all()
    assert (greater - lesser).max() < step / 2 and cut_tail < 0.01
    assert lesser[0] == pytest.approx(truth[0], abs=1e-6)


@dataclass
class Claim:
    """What `optimal` would claim of these lengths."""

    lengths: np.ndarray

    def search(self, objective):
        conclude(objective, Timing(Point(self.lengths, objective(self.lengths))), 1e-5)
        return objective.schedule(self.lengths)


@pytest.mark.parametrize("backend", ["exact", "numpy"])
def test_a_poor_schedule_gets_a_bound_on_its_true_gap(backend):
    poor = np.full(8, 30.0)
    gap = markov_cost(poor, 2) - markov_cost(np.array([27, 32, 32, 33, 32, 32, 30, 20]), 2)
    result = toolkit.solve(strategy=Claim(poor), backend=backend, replications=5, fresh_days=20)
    assert gap <= result.search.gap_bound < 2 * gap and not result.search.proved_optimal


def test_on_few_simulated_days_the_bound_covers_every_number_of_patients():
    problem = Problem(end=30, grid=5, book_between=(1, 5))
    settings = {"distribution": [3, 8, 19], "cost": linear(revenue=10)}
    days = {}
    for number in range(1, 6):
        days[number] = SmallDay(problem.booking(number), settings, [([3, 8, 19], 0)] * number)
    least = min(day.costs(day.schedules()).min() for day in days.values())
    gaps = []
    for seed in range(3):
        result = toolkit.solve(problem, backend="numpy", replications=2, fresh_days=2, seed=seed, **settings)
        lengths = np.array([result.schedule.lengths], dtype=float)
        gaps.append(days[lengths.size].costs(lengths)[0] - least)
        assert gaps[-1] <= result.search.gap_bound + 1e-9
    assert max(gaps) > 0.5


class OnlyDraws:
    def sample(self, rng, shape):
        return rng.exponential(10, shape)


class WholeDays(OnlyDraws):
    def cdf(self, minutes):
        return 1 - np.exp(-minutes / 10)

    def sample_days(self, rng, shape):
        return np.broadcast_to(rng.exponential(10, shape[1]), shape)


@pytest.mark.parametrize(("service", "reason"), [(OnlyDraws(), "neither a cdf"), (WholeDays(), "whole days")])
def test_without_a_bound_the_note_says_why(service, reason):
    search = toolkit.solve(
        Problem(3), distribution=service, backend="numpy", replications=50, fresh_days=2
    ).search
    assert search.gap_bound is None and reason in search.note


@pytest.mark.parametrize(
    ("share", "said"),
    [(0.000101, "within 0.02% of"), (0.0123, "within 1.3% of"), (1.5, "but none is cheaper")],
)
def test_the_gap_is_said_as_a_share_of_the_best_possible_and_rounded_up(share, said):
    result = toolkit.solve(Problem(2), fresh_days=2)
    gap = result.estimate.cost.mean * share / (1 + share)
    unproved = replace(result, search=replace(result.search, proved_optimal=False, gap_bound=gap))
    assert said in " ".join(method(unproved))
