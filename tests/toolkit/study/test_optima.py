"""The setting `optimum`: each run beside the best schedule of its own day."""

import csv
import itertools
import json
import shutil
from pathlib import Path

import pytest

import toolkit
from toolkit.study import optima

TESTS = Path(__file__).parents[2]
PAPER = list(csv.DictReader((TESTS / "reference/paper_optima.csv").read_text().splitlines()))
FEW = {"replications": 100, "fresh_days": 200}
SMALL = toolkit.Problem(blocks=3, per_block=2, grid=10)
STUDY = {"problem": SMALL, "strategy": "greedy", "optimum": True, **FEW}


def lengths_of(text):
    return tuple(map(int, text.split()))


@pytest.fixture
def searched(monkeypatch):
    """The settings of each search for an optimum."""
    found = []
    search = optima.search_for_best

    def counted(setup):
        found.append(setup.settings)
        return search(setup)

    monkeypatch.setattr(optima, "search_for_best", counted)
    return found


def test_the_gap_of_a_given_schedule_is_that_of_the_reference():
    row = max(PAPER, key=lambda row: float(row["greedy_cost"]) / float(row["optimal_cost"]))
    cost = {name: float(row[f"unit_{name}"]) for name in ("waiting", "idle", "overtime")}
    problem = toolkit.Problem(per_block=int(row["per_block"]))
    run = toolkit.evaluate(problem, lengths_of(row["greedy_lengths"]), cost=cost, fresh_days=50, optimum=True)
    gap = float(row["greedy_cost"]) - float(row["optimal_cost"])
    assert run.estimate.method == "simulated"
    assert (run.optimum.proved, run.optimum.method) == (True, "exact")
    assert run.optimum.schedule.lengths == lengths_of(row["optimal_lengths"])
    assert run.optimum.cost.mean == pytest.approx(float(row["optimal_cost"]), rel=1e-6)
    assert run.above_optimum == toolkit.Interval(pytest.approx(gap, rel=1e-2), 0.0)
    assert run.optimum.share == pytest.approx(gap / float(row["optimal_cost"]), rel=1e-2)


def test_the_optimum_is_the_cheapest_of_all_schedules():
    problem = toolkit.Problem(blocks=2, per_block=2, grid=10)
    costs = {
        lengths: toolkit.evaluate(problem, lengths, backend="exact", fresh_days=2).estimate.cost.mean
        for lengths in itertools.product((10, 20, 30, 40), repeat=2)
    }
    run = toolkit.evaluate(problem, (40, 40), fresh_days=2, optimum=True)
    assert run.optimum.schedule.lengths == min(costs, key=costs.get)
    assert run.above_optimum.mean == pytest.approx(costs[40, 40] - min(costs.values()))


def test_seeds_strategies_and_multiples_of_the_prices_share_one_search(searched):
    prices = [{"waiting": 1 * times, "idle": 3 * times, "overtime": 7 * times} for times in (1, 0.1, 50)]
    vary = {"seed": [1, 2, 3], "cost": [{"name": "linear", **each} for each in prices]}
    settings = {"task": "compare", "strategies": ["greedy", "equal"], "problem": SMALL, "vary": vary}
    study = toolkit.run(settings | FEW | {"optimum": True})
    assert len(searched) == 1
    per_minute = [run.optimum.cost.mean / run.unit_costs["waiting"] for run in study]
    assert per_minute == pytest.approx([per_minute[0]] * 18)


def test_each_day_has_its_own_optimum(searched):
    study = toolkit.run(STUDY | {"vary": {"distribution.mean": [10, 20], "cost.idle": [1, 9]}})
    assert len(searched) == 4
    for run in study:
        mean = run.varied["distribution.mean"]
        day = {"distribution": {"mean": mean}, "cost": {"idle": run.varied["cost.idle"]}}
        assert run.optimum.schedule == toolkit.solve(SMALL, **day, **FEW).schedule


def test_a_simple_template_keeps_its_released_figure():
    problem = toolkit.Problem(blocks=3, per_block=2)
    unasked = toolkit.solve(problem, strategy="simple", **FEW)
    asked = toolkit.solve(problem, strategy="simple", optimum=True, **FEW)
    assert unasked.optimum is None
    assert asked.optimum.schedule.patients == (1,) * 6
    assert asked.above_optimum.mean == pytest.approx(unasked.above_optimum.mean, rel=1e-6)


@pytest.mark.slow
def test_a_day_by_dispatch_is_paired_with_the_best_found(cli):
    day = "problem.blocks=2 problem.doctors=2 problem.grid=10 fresh_days=500"
    ran = cli(f"task=evaluate {day} schedule.lengths=[50,50] optimum=true")
    best = ran.run["optimum"]
    alone = cli(f"task=evaluate {day}", f"schedule.lengths={best['schedule']['lengths']}").run
    assert (best["proved"], best["method"]) == (False, "simulated")
    assert best["cost"]["mean"] == pytest.approx(alone["estimate"]["cost"]["mean"])
    assert best["run_cost"]["mean"] == pytest.approx(ran.run["estimate"]["cost"]["mean"])
    assert ran.run["above_optimum"]["mean"] == pytest.approx(best["run_cost"]["mean"] - best["cost"]["mean"])
    assert ran.run["above_optimum"]["half_width"] > 0
    assert "best schedule found" in ran.out
    assert "optimum" not in ran.out.replace(str(ran.folder), "")


def test_a_goal_is_judged_at_the_price_that_met_it():
    run = toolkit.solve(SMALL, max_mean_wait=6, optimum=True, **FEW)
    assert run.unit_costs["waiting"] != 1
    assert run.optimum.cost.mean == pytest.approx(run.estimate.cost.mean)


def test_a_day_without_an_optimum_keeps_its_run_and_says_why(cli):
    ran = cli("problem.blocks=2 problem.idle_until=last_patient strategy=equal fresh_days=50 optimum=true")
    assert ran.run["status"] == "finished"
    assert ran.run["optimum"] is None
    assert "no finite optimum" in ran.run["warnings"][-1]


def test_it_is_saved_loaded_and_run_again(tmp_path):
    study = toolkit.run(STUDY | {"vary": {"cost.idle": [1, 9]}}, tmp_path)
    again = toolkit.run({"rerun": str(tmp_path / "results.json")})
    assert [run.optimum for run in toolkit.load(tmp_path)] == [run.optimum for run in study]
    assert [run.optimum for run in again] == [run.optimum for run in study]
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text("utf-8-sig").splitlines()))
    for row in rows:
        share = float(row["above_optimum"]) / float(row["optimum.cost"])
        assert float(row["above_optimum_share"]) == pytest.approx(share)
    assert len(rows) == 2


@pytest.mark.parametrize("task", ["improve", "fit", "plan", "week", "replan"])
def test_a_task_that_cannot_honour_it_refuses_it(cli, task):
    cli(f"task={task} optimum=true").refused("optimum", f"task={task}")


def test_a_study_that_a_release_began_goes_on_without_it(cli, tmp_path):
    stored = TESTS / "compatibility/format1/unfinished.json"
    (tmp_path / "old").mkdir()
    shutil.copy(stored, tmp_path / "old/results.json")
    command = "problem.blocks=3 strategy=greedy replications=200 fresh_days=200 vary={cost.idle:[1,5,9]}"
    ran = cli(f"{command} optimum=true", output="old")
    assert ran.saved["complete"]
    assert (
        ran.saved["runs"][0]["search"].items() >= json.loads(stored.read_text())["runs"][0]["search"].items()
    )
    assert "begun before optimum existed" in ran.err
    assert not any(run["optimum"] for run in ran.saved["runs"])
