"""`score_under`: a schedule's cost under other settings, and its regret there."""

import csv
import itertools
import math
import time
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

import toolkit
from tests.leaving import LEAVING_FILE, Leaving
from tests.oracles import markov_totals
from tests.support import setup_of
from toolkit import PatientType, Problem
from toolkit.model.visits import visits_of

pytestmark = pytest.mark.filterwarnings("ignore:.*The day is overloaded")

DAY = Problem(3, 1, end=30)
LINE = "problem.blocks=3 problem.per_block=1 problem.end=30 replications=200 fresh_days=400"
FEW = {"replications": 200, "fresh_days": 400}
TEN = {"name": "constant", "mean": 10}
TYPED = Problem(3, 1, end=40, grid=5, types=[PatientType("a", 1, TEN), PatientType("b", 2)])


def markov_cost(lengths, mean, prices=(1, 1, 1)):
    return float(np.dot(prices, markov_totals(lengths, 1, mean)))


@cache
def markov_best(mean, prices=(1, 1, 1)):
    """The cheapest of all schedules of DAY, with its lengths."""
    pairs = itertools.combinations_with_replacement(range(30), 2)
    schedules = [(second, third - second, 30 - third) for second, third in pairs]
    return min((markov_cost(lengths, mean, prices), lengths) for lengths in schedules)


def daily_costs(setup, schedule):
    """Waiting + idle + overtime on each fresh day, by the plain loop."""
    problem = setup.problem
    days = setup.fresh.draw(setup.population.layout_of(schedule), 0, setup.settings.fresh_days)
    costs = []
    for day in range(days.count):
        visits = list(visits_of(problem, np.array(schedule.starts), days, day))
        cost = sum(visit.wait - (visit.finish - visit.start) for visit in visits)
        for doctor in range(problem.doctors):
            finish = max((visit.finish for visit in visits if visit.doctor == doctor), default=0)
            cost += problem.end + 2 * max(finish - problem.end, 0)
        if days.doctor_lateness is not None:
            cost -= days.doctor_lateness[:, day].sum()
        costs.append(cost)
    return np.array(costs)


def rows_of(file):
    with file.open(encoding="utf-8-sig") as content:
        return list(csv.DictReader(content))


@pytest.mark.parametrize(
    ("changes", "mean", "prices"),
    [
        ({"distribution.mean": 4}, 4, (1, 1, 1)),
        ({"distribution": {"name": "gamma", "mean": 5, "sd": 5}}, 5, (1, 1, 1)),
        ({"cost": {"overtime": 9}, "distribution": {"mean": 14}}, 14, (1, 1, 9)),
    ],
)
def test_an_exact_regret_is_that_of_enumerating_a_markov_chain(changes, mean, prices):
    found = toolkit.solve(DAY, cost={"waiting": 1}, score_under=changes, **FEW)
    own_cost, own = markov_best(10)
    best_cost, best = markov_best(mean, prices)
    scored = found.scored_under
    assert (found.schedule.lengths, scored.best_schedule.lengths) == (own, best) and own != best
    assert found.estimate.cost.mean == pytest.approx(own_cost, rel=1e-5)
    assert scored.estimate.cost.mean == pytest.approx(markov_cost(own, mean, prices), rel=1e-5)
    assert scored.best_cost.mean == pytest.approx(best_cost, rel=1e-5)
    assert scored.regret.mean == pytest.approx(markov_cost(own, mean, prices) - best_cost, abs=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {"doctors": 2},
        {"stages": [{"name": "nurse", "service": {"name": "gamma", "mean": 6, "sd": 2}}], "rooms": 1},
        {"doctor_lateness": 12, "turnover": 2, "doctor_pace": [1.2]},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_simulated_regret_is_paired_day_by_day(changes):
    settings = {"strategy": "greedy", "backend": "numpy", "seed": 3, **FEW}
    found = toolkit.solve(DAY, score_under={"problem": changes}, **settings)
    other = replace(DAY, **changes)
    scored = found.scored_under
    assert found.schedule == toolkit.solve(DAY, **settings).schedule
    assert scored.best_schedule == toolkit.solve(other, **settings).schedule != found.schedule

    setup = setup_of(other, **settings)
    ours = daily_costs(setup, found.schedule)
    best = daily_costs(setup, scored.best_schedule)
    assert scored.estimate.cost.mean == pytest.approx(ours.mean())
    assert scored.best_cost.mean == pytest.approx(best.mean())
    assert scored.regret.mean == pytest.approx((ours - best).mean())
    assert scored.regret.half_width == pytest.approx(
        stats.t.ppf(0.975, 399) * stats.sem(ours - best), rel=0.01
    )


def test_another_model_worked_by_hand():
    # Visits of 10 are booked at 0, 10 and 20. At 20 minutes each, the second patient leaves at 15.
    changes = {"model": Leaving(5), "distribution.mean": 20, "cost.extra": {"left": 100}}
    found = toolkit.solve(Problem(3, 1, end=30, grid=5), distribution=TEN, score_under=changes, **FEW)
    scored = found.scored_under
    assert found.schedule.starts == (0, 10, 20) and found.estimate.extra == {}
    assert (scored.estimate.waiting.mean, scored.estimate.extra["left"].mean) == (5, 1)
    assert scored.estimate.cost.mean == 5 + 10 + 100
    # Nobody can be booked late enough to follow two visits. One who is booked at 0 leaves no sooner.
    assert scored.best_cost.mean == 115 and scored.regret.mean == 0
    assert scored.experience is None


def test_prices_for_each_patient_worked_by_hand():
    # Two visits of 10 fill the day. If they take 15, the second patient waits 5, unless booked at 15.
    changes = {"distribution.mean": 15, "cost.waiting_by_patient": [1, 7]}
    found = toolkit.solve(Problem(2, 1, end=20, grid=5), distribution=TEN, score_under=changes, **FEW)
    assert found.scored_under.estimate.cost.mean == pytest.approx(35 + 10, abs=1e-3)
    assert found.scored_under.regret.mean == pytest.approx(35, abs=1e-3)


def test_the_order_of_the_types_goes_with_the_schedule():
    swapped = [PatientType("b", 2, TEN), PatientType("a", 1)]
    cost = {"waiting_by_type": {"b": 3}}
    found = toolkit.solve(TYPED, score_under={"problem.types": swapped, "cost": cost}, backend="exact", **FEW)
    other = replace(TYPED, types=swapped)
    given = toolkit.evaluate(other, found.schedule, cost=cost, backend="exact", fresh_days=2)
    assert found.scored_under.estimate.cost.mean == pytest.approx(given.estimate.cost.mean)
    assert found.schedule.sequence[0] == "a" and found.scored_under.best_schedule.sequence[0] == "b"


def test_a_whole_problem_stands_for_what_differs_in_it():
    whole = toolkit.solve(DAY, score_under={"problem": replace(DAY, no_show=0.3)}, **FEW)
    part = toolkit.solve(DAY, score_under={"problem": {"no_show": 0.3}}, **FEW)
    assert whole.scored_under == part.scored_under and part.scored_under.regret.mean > 0


def test_a_given_schedule_has_a_score_and_no_regret():
    found = toolkit.evaluate(
        DAY, [9, 12, 9], backend="exact", score_under={"distribution.mean": 7}, fresh_days=2
    )
    assert found.scored_under.estimate.cost.mean == pytest.approx(markov_cost((9, 12, 9), 7), rel=1e-5)
    assert found.scored_under.regret is None and "no strategy" in found.scored_under.reason


def test_each_member_of_a_comparison_has_the_regret_of_its_own_strategy():
    day = Problem(3, 1)
    study = toolkit.compare(
        day, ["optimal", "bailey"], backend="exact", score_under={"distribution.mean": 14}, **FEW
    )
    rule = study["bailey"].scored_under
    assert rule.best_schedule.lengths == (14, 14, 14)
    expected = markov_cost((10, 10, 10), 14) - markov_cost((14, 14, 14), 14)
    assert rule.regret.mean == pytest.approx(expected, abs=1e-3)
    assert study["optimal"].scored_under.best_cost.mean < rule.best_cost.mean


@pytest.mark.slow
def test_under_a_goal_both_schedules_are_priced_as_the_other_days_goal_implies():
    found = toolkit.solve(DAY, max_mean_wait=3, score_under={"distribution.mean": 7}, **FEW)
    scored = found.scored_under
    price = toolkit.solve(DAY, max_mean_wait=3, distribution={"mean": 7}, **FEW).unit_costs["waiting"]
    assert scored.unit_costs["waiting"] == price != found.unit_costs["waiting"]
    expected = markov_cost(found.schedule.lengths, 7, (price, 1, 1)) - markov_best(7, (price, 1, 1))[0]
    assert scored.regret.mean == pytest.approx(expected, abs=1e-3)


def test_a_found_schedule_that_breaks_a_rule_of_the_other_day_is_not_called_the_users_own():
    # Visits of exactly ten minutes are booked ten minutes apart.
    with pytest.warns(toolkit.ToolkitWarning):
        run = toolkit.solve(DAY, distribution=TEN, score_under={"problem": {"min_gap": 12}}, **FEW)
    assert run.schedule.starts == (0, 10, 20)
    assert run.warnings == (
        "Under score_under: The schedule breaks the booking rule problem.min_gap=12. "
        "It is scored all the same.",
    )


def test_a_rule_that_does_not_apply_to_the_other_day_is_still_scored():
    with pytest.warns(toolkit.ToolkitWarning) as said:
        found = toolkit.solve(DAY, strategy="equal", score_under={"problem.max_gap": 5}, **FEW)
    assert any("There is no regret" in str(each.message) for each in said)
    assert found.scored_under.regret is None and "problem.max_gap" in found.scored_under.reason
    assert found.scored_under.estimate == found.estimate


@pytest.mark.parametrize(
    ("problem", "changes", "cause"),
    [
        (DAY, {"problem.end": 50}, "score_under.problem.end is 50, but .* another end"),
        (DAY, {"problem.blocks": 4}, "other blocks or patients"),
        (DAY, {"problem.per_block": 2}, "other blocks or patients"),
        (DAY, {"problem.grid": 10}, "off that other grid"),
        (replace(DAY, last_start=60), {"problem.last_start": None}, "later than the other day allows"),
        (DAY, {"problem.types": TYPED.types}, "who comes when"),
        (TYPED, {"problem.types": [PatientType("a", 2), PatientType("b", 1)]}, "other numbers of each type"),
        (TYPED, {"problem.sequence": ["b", "b", "a"]}, "order of the types is part of the schedule"),
        (DAY, {"seed": 2}, "score_under.seed is not a setting of the day"),
        (DAY, {"no_show": 0.1}, "Did you mean score_under.problem.no_show"),
        (DAY, {"problem.no_show": 15}, "score_under.problem.no_show is 15"),
        (DAY, {"distribution.means": 15}, "score_under.*means"),
        (DAY, {"cost.extra": {"left": 1}}, "score_under.cost.extra .* built-in day has none"),
        (DAY, {"cost.waiting_by_patient": [1]}, "a price for each patient"),
        (DAY, {"problem": "paper"}, "takes no ready problem"),
        (DAY, "gamma", "must be a dictionary of settings"),
    ],
)
def test_what_cannot_make_sense_is_refused_before_any_search(problem, changes, cause):
    spy = Spy()
    with pytest.raises(toolkit.InputError, match=cause):
        toolkit.solve(problem, strategy=spy, score_under=changes, **FEW)
    assert spy.searches == 0


def test_a_models_prices_must_be_dropped_for_the_built_in_day():
    settings = {"model": Leaving(5), "cost": {"extra": {"left": 9}}, "strategy": "equal", **FEW}
    with pytest.raises(toolkit.InputError, match=r"add score_under\.cost\.extra=\{\}"):
        toolkit.solve(DAY, score_under={"model": None}, **settings)
    found = toolkit.solve(DAY, score_under={"model": None, "cost.extra": {}}, **settings)
    assert found.scored_under.estimate == toolkit.solve(DAY, strategy="equal", **FEW).estimate


@dataclass(eq=False)
class Spy:
    """It counts its searches, and may stop in one of them."""

    interrupted_in: int = 0
    endless_in: int = 0
    searches: int = 0

    def search(self, objective):
        self.searches += 1
        lengths = [3 * self.searches, 10, 20 - 3 * self.searches]
        objective(lengths)
        if self.searches == self.interrupted_in:
            raise KeyboardInterrupt
        while self.searches == self.endless_in:
            time.sleep(0.01)
            objective([15, 10, 5])
        return objective.schedule(lengths)


def test_a_study_repeats_no_search():
    spy = Spy()
    vary = {"distribution.mean": [8, 12], "score_under.distribution.mean": [5, 6, 7]}
    study = toolkit.run({"problem": DAY, "strategy": spy, "vary": vary, **FEW})
    assert len(study) == 6 and all(run.scored_under.regret for run in study)
    assert spy.searches == 2 + 3


@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
def test_ctrl_c_in_the_other_search_keeps_the_runs_own_schedule():
    found = toolkit.solve(DAY, strategy=Spy(interrupted_in=2), score_under={"problem.no_show": 0.1}, **FEW)
    assert (found.status, found.reason, found.scored_under) == ("unfinished", "interrupted", None)
    assert found.schedule.lengths == (3, 10, 17)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
@pytest.mark.parametrize("endless_in", [1, 2])
def test_a_run_is_unfinished_if_either_search_runs_out_of_time(endless_in):
    spy = Spy(endless_in=endless_in)
    found = toolkit.solve(DAY, strategy=spy, score_under={"problem.no_show": 0.1}, time_limit=0.6, **FEW)
    assert found.status == "unfinished" and spy.searches == 2 and found.scored_under.regret is not None


def test_one_run_shows_its_regret_everywhere(cli):
    outcome = cli(f"{LINE} score_under.distribution.mean=4")
    cost = markov_cost(markov_best(10)[1], 4)
    regret = cost - markov_best(4)[0]
    assert regret > 0.01
    scored = outcome.run["scored_under"]
    (row,) = rows_of(outcome.folder / "results.csv")
    assert scored["estimate"]["cost"]["mean"] == float(row["cost_under"]) == pytest.approx(cost, rel=1e-5)
    assert scored["regret"]["mean"] == float(row["regret"]) == pytest.approx(regret, abs=1e-3)
    assert float(row["regret_share"]) == pytest.approx(regret / (cost - regret), abs=1e-4)
    for text in (outcome.out, (outcome.folder / "report.html").read_text("utf-8")):
        text = " ".join(text.split())
        assert "Under distribution.mean=4," in text and "The same schedule under other settings" in text
        assert float(text.split("The regret is ")[1].split(",")[0].split()[0]) == pytest.approx(
            regret, abs=1e-3
        )


@pytest.mark.parametrize(
    "varying",
    ["vary={score_under.distribution.mean:[4,10]}", "--multirun score_under.distribution.mean=4,10"],
)
def test_a_study_or_a_sweep_gives_the_robustness_table(cli, varying):
    outcome = cli(f"{varying} {LINE}")
    own_cost, own = markov_best(10)
    rows = rows_of(outcome.folder / "summary.csv")
    for mean, row, run in zip((4, 10), rows, toolkit.load(outcome.folder), strict=True):
        best = markov_best(mean)[0]
        expected = [mean, own_cost, markov_cost(own, mean), best, markov_cost(own, mean) - best]
        columns = ["score_under.distribution.mean", "cost", "cost_under", "best_cost_under", "regret"]
        assert [float(row[name]) for name in columns] == pytest.approx(expected, abs=1e-3)
        assert run.scored_under.regret.mean == float(row["regret"])
    assert float(rows[0]["regret"]) > 0.01
    share = f"{100 * float(rows[0]['regret_share']):.2f}"
    files = [(outcome.folder / name).read_text("utf-8") for name in ("summary.tex", "report.html")]
    assert all(share in text and "Regret" in text for text in [outcome.out, *files])


def test_regrets_are_gathered_over_the_seeds(cli):
    outcome = cli(f"{LINE} strategy=greedy score_under.problem.doctors=2 vary={{seed:[1,2,3]}}")
    regrets = [run["scored_under"]["regret"]["mean"] for run in outcome.saved["runs"]]
    (row,) = rows_of(outcome.folder / "summary.csv")
    assert (row["score_under"], row["runs"]) == ("doctors=2", "3")
    assert float(row["regret"]) == pytest.approx(np.mean(regrets))
    assert float(row["regret_half_width"]) == pytest.approx(
        stats.t.ppf(0.975, 2) * stats.sem(regrets), rel=1e-3
    )


def test_a_row_whose_other_rules_clash_fails_alone(cli):
    runs = cli(f"{LINE} vary={{score_under.problem.min_gap:[5,30]}}").saved["runs"]
    assert [run["status"] for run in runs] == ["finished", "failed"]
    assert "score_under" in runs[1]["reason"] and "problem.min_gap" in runs[1]["reason"]


def test_it_is_loaded_resumed_and_run_again(cli, tmp_path):
    (tmp_path / "leaving.py").write_text(LEAVING_FILE)
    (tmp_path / "minutes.csv").write_text("minutes\n5\n9\n22\n")
    line = f"{LINE} strategy=greedy plugin_files=[leaving.py] score_under.model=leaving"
    line += " score_under.cost.extra.left=9 score_under.distribution={name:empirical,path:minutes.csv}"
    first = toolkit.load(cli(line, output="first").folder)
    assert first[0].scored_under.estimate.extra["left"].mean > 0
    assert "Already done" in cli(line, output="first").out
    again = toolkit.load(cli("rerun=first/results.json plugin_files=[leaving.py]").folder)
    assert again[0].scored_under == first[0].scored_under

    cli(f"{line} score_under.model.patience=1", output="first").refused("score_under differs")
    (tmp_path / "minutes.csv").write_text("minutes\n5\n9\n23\n")
    cli(line, output="first").refused("minutes.csv differs")


def test_a_setting_that_refers_to_a_changed_one_follows_it(cli, tmp_path):
    (tmp_path / "day.yaml").write_text("distribution: {name: gamma, mean: 10, sd: '${distribution.mean}'}")
    scored = cli(f"{LINE} +experiment=day.yaml score_under.distribution.mean=4").run["scored_under"]
    assert scored["best_cost"]["mean"] == pytest.approx(markov_best(4)[0], rel=1e-5)


def test_its_times_may_be_on_the_clock(cli):
    on_the_clock = cli(f"{LINE} opens=08:00 strategy=equal score_under.problem.breaks=[[8:05,8:09]]").run
    in_minutes = cli(f"{LINE} strategy=equal score_under.problem.breaks=[[5,9]]").run
    assert on_the_clock["scored_under"]["estimate"] == in_minutes["scored_under"]["estimate"]
    assert not math.isclose(
        in_minutes["scored_under"]["estimate"]["idle"]["mean"], in_minutes["estimate"]["idle"]["mean"]
    )
