"""Booking rules, against their definitions and against every schedule of a small day."""

import re
import warnings
from dataclasses import replace
from itertools import combinations_with_replacement, groupby, pairwise

import numpy as np
import pytest

import toolkit
from tests.support import engine, linear
from toolkit import PatientType, Problem

SEARCHES = [
    {"name": "optimal", "effort": 1},
    "greedy",
    "sequential",
    "simple",
    {"name": "optuna", "trials": 12},
]
RULES = ["equal", "bailey", "bailey_welch", "white_pike", "soriano", "ho_lau"]
GAMMA = {"name": "gamma", "mean": 10, "sd": 6}


def keeps(problem, starts, end, sequence):
    """The manual's table of rules, one line each."""
    tiny = 1e-6
    types = {each.name: each for each in problem.types or ()}
    for before, after in pairwise(starts):
        pause = sum(max(min(stop, after) - max(start, before), 0) for start, stop in problem.breaks)
        if after - before < (problem.min_gap or 0) - tiny:
            return False
        if problem.max_gap is not None and after - before - pause > problem.max_gap + tiny:
            return False
    together = max(map(starts.count, starts))
    for block, window in (problem.windows or {}).items():
        low, high = window if isinstance(window, tuple) else (window, window)
        if not low - tiny <= starts[block - 1] <= high + tiny:
            return False
    for place, name in enumerate(sequence or ()):
        following = starts[place + problem.doctors] if place + problem.doctors < len(starts) else end
        if following - starts[place] < (types[name].min_gap or 0) - tiny:
            return False
    return (
        together <= (problem.max_together or together)
        and (problem.last_start is None or starts[-1] <= problem.last_start + tiny)
        and all(len(list(run)) <= (types[name].max_in_a_row or 99) for name, run in groupby(sequence or ()))
        and not any(start <= time < stop for time in starts for start, stop in problem.breaks)
    )


def ruled_problem(rng, fixed_order=True, **more):
    blocks = int(rng.integers(4, 7))
    low = int(rng.integers(5, 40))
    rules = {
        "min_gap": int(rng.integers(1, 12)),
        "max_gap": int(rng.integers(8, 22)),
        "max_together": int(rng.integers(1, 3)),
        "last_start": int(rng.integers(25, 55)),
        "windows": {int(rng.integers(2, blocks + 1)): (low, low + int(rng.integers(0, 15)))},
    }
    rules = {name: value for name, value in rules.items() if rng.random() < 0.4}
    if rng.random() < 0.4:
        first = PatientType(
            "first", 2, min_gap=int(rng.integers(10, 22)), max_in_a_row=None if fixed_order else 1
        )
        rules["types"] = [first, PatientType("return", blocks - 2, {"name": "gamma", "mean": 6, "sd": 2})]
        if fixed_order:
            rules["sequence"] = rng.permutation(["first"] * 2 + ["return"] * (blocks - 2)).tolist()
    return Problem(
        blocks, 1, **{"end": 60, "grid": 5, "no_show": float(rng.choice([0, 0.3])), **rules, **more}
    )


def allowed_starts(problem):
    every = combinations_with_replacement(range(0, int(problem.end), int(problem.grid)), problem.blocks - 1)
    return [(0, *rest) for rest in every if keeps(problem, (0, *rest), problem.end, problem.sequence)]


@pytest.mark.parametrize("seed", range(40))
def test_the_proved_schedule_is_the_best_of_all_that_keep_the_rules(seed):
    problem = ruled_problem(rng := np.random.default_rng(seed))
    idle, overtime = rng.choice([0.3, 1, 8], 2).tolist()
    settings = {"distribution": GAMMA, "cost": linear(1, idle, overtime)}
    if not (allowed := allowed_starts(problem)):
        with pytest.raises(toolkit.InputError, match="No schedule"):
            toolkit.solve(problem, **settings)
        return
    found = engine(problem, "exact", **settings).measure(np.diff([(*each, 60.0) for each in allowed]))
    costs = found.waiting + idle * found.idle + overtime * found.overtime
    best = toolkit.solve(problem, **settings, fresh_days=2)
    assert best.search.proved_optimal
    assert costs[allowed.index(best.schedule.starts)] == pytest.approx(costs.min(), rel=2e-5)


@pytest.mark.parametrize("seed", range(30))
def test_rules_are_refused_only_if_no_schedule_keeps_them_around_a_break(seed):
    problem = ruled_problem(np.random.default_rng(seed), breaks=[(18, 31)], doctors=1 + seed % 2)
    if allowed := allowed_starts(problem):
        assert (
            toolkit.solve(problem, strategy=SEARCHES[0], replications=50, fresh_days=2).schedule.starts
            in allowed
        )
    else:
        with pytest.raises(toolkit.InputError, match="No schedule"):
            toolkit.solve(problem)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(18))
def test_no_strategy_breaks_a_rule(seed):
    more = [
        {},
        {"breaks": [(20, 30)], "end": 80},
        {"doctors": 2},
        {"end": None},
        {"walk_ins_per_hour": 2},
        {"grid": 1},
    ]
    rng = np.random.default_rng(100 + seed)
    runs = []
    while not runs:
        problem = ruled_problem(rng, fixed_order=False, **more[seed % len(more)])
        try:
            runs = toolkit.compare(problem, SEARCHES + RULES, replications=60, fresh_days=20).runs
        except toolkit.InputError as error:
            assert "No schedule" in str(error)
    assert runs[0].status == "finished"
    for run in runs:
        assert run.status in ("finished", "not_applicable"), run.reason
        if found := run.schedule:
            times = np.repeat(found.starts, found.patients).tolist()
            assert keeps(problem, times, found.end, found.sequence), run.label


def test_without_a_grid_the_optimum_rests_on_the_rules():
    # With visits of exactly 10 minutes, each gap of 12 leaves 2 idle.
    problem = Problem(4, 1, grid=0, min_gap=12, idle_until="last_patient", end=60)
    found = toolkit.solve(problem, distribution={"name": "constant", "mean": 10}, fresh_days=2)
    assert found.schedule.starts == pytest.approx((0, 12, 24, 36), abs=1e-4)
    assert found.cost_of_rules.mean == pytest.approx(6, abs=0.01)


@pytest.mark.slow
def test_the_cost_of_the_rules_is_the_difference_of_two_optima(tmp_path):
    problem = Problem(8, 1, end=100, grid=5)
    free, ruled = (toolkit.solve(each, fresh_days=2) for each in (problem, replace(problem, last_start=55)))
    assert free.cost_of_rules is None
    assert ruled.cost_of_rules.mean == pytest.approx(ruled.estimate.cost.mean - free.estimate.cost.mean)
    assert ruled.cost_of_rules.mean > 1
    stated = {"blocks": 8, "per_block": 1, "end": 100, "grid": 5, "last_start": 55, "windows": {2: [0, 50]}}
    study = toolkit.run({"problem": stated, "fresh_days": 2}, tmp_path / "a")
    assert toolkit.load(tmp_path / "a")[0].cost_of_rules == study[0].cost_of_rules
    assert toolkit.run({"rerun": str(tmp_path / "a/results.json")})[0].schedule == ruled.schedule


def test_a_clash_names_its_rules_and_values_that_work():
    problem = Problem(6, 1, end=100, grid=5, min_gap=15, last_start=60, max_gap=40)
    with pytest.raises(toolkit.InputError) as refusal:
        toolkit.solve(problem)
    assert "max_gap" not in str(refusal.value)
    cures = dict(re.findall(r"problem\.(\w+)=(\d+)", str(refusal.value).partition("would work")[2]))
    assert cures == {"min_gap": "10", "last_start": "75"}  # Five gaps.


@pytest.mark.parametrize("rule", ["max_together", "min_gap"])
def test_a_classic_rule_that_breaks_one_is_not_applicable(rule):
    with pytest.raises(toolkit.NotApplicable, match=rule):
        toolkit.solve(Problem(6, 1, **{rule: 1}), strategy="bailey_welch")


def test_every_broken_rule_is_named():
    with pytest.warns(toolkit.ToolkitWarning, match="min_gap=10 and problem.last_start=20"):
        toolkit.evaluate(Problem(3, 1, min_gap=10, last_start=20), starts=[0, 5, 25], fresh_days=2)


def test_numbers_that_the_rules_exclude_are_named():
    with pytest.warns(toolkit.ToolkitWarning, match="No schedule of 5, 6 patients"):
        toolkit.solve(
            Problem(end=40, grid=5, min_gap=10, book_between=(3, 6)), cost={"revenue": 20}, fresh_days=2
        )


def test_the_users_own_schedule_is_scored_with_a_warning():
    problem = Problem(3, 1, end=45, min_gap=10)
    starts = [0, 5, 25]
    with warnings.catch_warnings(action="ignore"):
        free = toolkit.evaluate(replace(problem, min_gap=None), starts=starts, fresh_days=50)
    with pytest.warns(toolkit.ToolkitWarning, match="min_gap"):
        assert toolkit.evaluate(problem, starts=starts, fresh_days=50).estimate == free.estimate
    with pytest.warns(toolkit.ToolkitWarning, match="min_gap"):
        given = toolkit.solve(problem, strategy={"name": "given", "starts": starts}, fresh_days=50)
    assert given.schedule == free.schedule
