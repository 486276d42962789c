import copy
import inspect
import json
import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest

import toolkit
import toolkit.testing
from tests.oracles import markov_totals

QUICK = {"replications": 500, "fresh_days": 500}
DAY = toolkit.Problem(3, 1, grid=5)


@dataclass(frozen=True)
class LittleOvertime(toolkit.CostBase):
    most: float = 2.0
    needs = "means"

    def cost(self, measures):
        return np.where(measures.overtime > self.most, np.inf, measures.waiting + measures.idle)


class TestLittleOvertime(toolkit.testing.CostContract):
    plugin = LittleOvertime(15)


@pytest.mark.slow
def test_the_optimum_within_a_limit_is_the_enumerated_one():
    totals = (markov_totals(lengths, 1) for lengths in product(range(0, 60, 5), repeat=3))
    lowest = min(waiting + idle for waiting, idle, overtime in totals if overtime <= 2)
    result = toolkit.solve(DAY, cost=LittleOvertime())
    assert result.estimate.cost.mean == pytest.approx(lowest, rel=1e-5) and not result.search.proved_optimal


@pytest.mark.parametrize("strategy", ["optimal", "greedy", {"name": "optuna", "trials": 60}])
@pytest.mark.parametrize("day", [DAY, toolkit.Problem(types=[toolkit.PatientType(name, 2) for name in "ab"])])
@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
@pytest.mark.slow
def test_every_search_keeps_the_limit(strategy, day):
    result = toolkit.solve(day, strategy=strategy, cost=LittleOvertime(), backend="exact", fresh_days=50)
    assert result.estimate.overtime.mean <= 2 and all(map(math.isfinite, dict(result.search.curve).values()))


@pytest.mark.parametrize(
    "strategy", ["optimal", "greedy", "sequential", "equal", {"name": "optuna", "trials": 15}]
)
def test_a_search_that_finds_nothing_allowed_says_so(strategy):
    with pytest.raises(
        toolkit.NotApplicable, match="found no schedule that the cost 'LittleOvertime' allows"
    ):
        toolkit.solve(DAY, strategy=strategy, cost=LittleOvertime(-1), **QUICK)


def test_a_strategy_that_ends_on_a_forbidden_schedule_gives_its_best_allowed_one():
    class Careless:
        def search(self, objective):
            objective([[30, 30, 30], [50, 50, 50]])
            return objective.schedule([5, 5, 5])

    assert (
        toolkit.solve(DAY, strategy=Careless(), cost=LittleOvertime(), **QUICK).schedule.lengths == (30,) * 3
    )


def test_a_limit_that_fails_on_the_fresh_days_is_said_and_can_be_saved(tmp_path):
    def never_late(measures):
        return np.where(measures.overtime > 0, np.inf, measures.idle)

    def sparse(objective):
        return objective.schedule([200, 200, 200])

    roomy = type("Roomy", (), {"search": staticmethod(sparse)})()
    with pytest.warns(toolkit.ToolkitWarning, match="does not allow this schedule on the fresh days"):
        study = toolkit.compare(
            DAY, ["optimal", roomy, "equal"], cost=never_late, replications=20, fresh_days=5000
        )
    tight, safe, rule = study
    assert (tight.estimate.cost.mean, tight.above_best.mean, safe.above_best.mean) == (math.inf, math.inf, 0)
    assert rule.status == "not_applicable" and math.isfinite(tight.estimate.waiting.half_width)
    study.save(tmp_path)
    json.loads((tmp_path / "results.json").read_text(), parse_constant=pytest.fail)
    assert toolkit.load(tmp_path) == study and "not allowed" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("backend", ["exact", "numba"])
def test_a_given_schedule_that_is_not_allowed_is_still_scored(backend):
    with pytest.warns(toolkit.ToolkitWarning, match="does not allow this schedule"):
        found = toolkit.evaluate(DAY, [5, 5, 5], cost=LittleOvertime(), backend=backend).estimate
    assert found.cost == toolkit.Interval(math.inf, 0)
    assert found.overtime.mean == pytest.approx(markov_totals([5, 5, 5], 1)[2], rel=0.02)


def test_minus_infinity_and_a_linear_cost_that_forbids_are_faults():
    class NotQuiteLinear(LittleOvertime):
        def weights(self):
            return toolkit.Weights(1, 1, 0, 1)

    with pytest.raises(toolkit.PluginError, match="To forbid a schedule"):
        toolkit.solve(DAY, cost=lambda measures: measures.idle - np.inf, **QUICK)
    with pytest.raises(toolkit.PluginError, match="Remove its weights"):
        toolkit.solve(DAY, cost=NotQuiteLinear(), **QUICK)


def longest(measures):
    return measures.waits.max(axis=1) + measures.idle


class Directly:
    def cost(self, measures):
        return measures.waits.max(axis=1) + measures.idle


class ThroughAHelper:
    def cost(self, measures):
        return longest(measures)


def longest_if_known(measures):
    return 0 if measures.waits is None else measures.waits.max(axis=1)


class Guarded:
    def cost(self, measures):
        return longest_if_known(measures) + measures.idle


class OnABranch:
    def cost(self, measures):
        return measures.idle if (measures.seen % 1).any() else measures.waits.max(axis=1) + measures.idle


class Forgiving:
    def cost(self, measures):
        try:
            return np.max(measures.waits, axis=1) + measures.idle
        except Exception:
            return measures.idle


class ByItsClass:
    def cost(self, measures):
        return longest(measures) if isinstance(measures.waits, np.ndarray) else measures.idle


class AskingForTooLittle(Directly):
    needs = "days"


@pytest.mark.parametrize("fresh_days", [200, 200_000])
@pytest.mark.parametrize(
    "cost",
    [Directly(), ThroughAHelper(), Guarded(), OnABranch(), Forgiving(), ByItsClass(), AskingForTooLittle()],
    ids=lambda cost: type(cost).__name__,
)
def test_a_cost_that_reads_the_waits_unasked_works_at_every_size(cost, fresh_days):
    settings = {"strategy": "greedy", "replications": 200, "fresh_days": fresh_days}
    with pytest.warns(toolkit.ToolkitWarning, match='Add needs = "patients"'):
        found = toolkit.solve(DAY, cost=cost, **settings)
    assert found.estimate == toolkit.solve(DAY, cost=longest, **settings).estimate


def test_a_cost_that_only_copies_the_measures_is_not_given_the_waits():
    class Copying:
        waits = 3

        def cost(self, measures):
            scaled = replace(copy.deepcopy(measures), idle=self.waits * measures.idle)
            return scaled.idle + 0 * scaled.means().idle[:, None]

    assert toolkit.solve(DAY, strategy="equal", cost=Copying(), **QUICK).warnings == ()


def test_a_cost_that_reads_the_types_unasked_is_given_them():
    class ByType(toolkit.CostBase):
        def cost(self, measures):
            return measures.idle * np.sum(measures.types == "")

    with pytest.warns(toolkit.ToolkitWarning, match="without asking"):
        result = toolkit.solve(DAY, strategy="equal", cost=ByType(), **QUICK)
    assert result.search.cost == pytest.approx(3 * result.estimate.idle.mean, rel=0.2)


@pytest.mark.parametrize("reader", [Directly, Guarded, Forgiving, ByItsClass, AskingForTooLittle])
def test_a_reading_that_the_trial_misses_is_an_error_and_never_a_wrong_number(reader):
    class OnRealDaysOnly(reader):
        def cost(self, measures):
            return super().cost(measures) if (measures.seen == 3).all() else measures.idle

    remedy = r'reads measures\.waits, which the detail "days" does not have\. .* needs = "patients"'
    with pytest.raises(toolkit.PluginError, match=remedy):
        toolkit.solve(DAY, strategy="greedy", cost=OnRealDaysOnly(), **QUICK)


@pytest.mark.parametrize(
    ("part", "remedy"), [("finish", "days"), ("waits", "patients"), ("came", "patients")]
)
def test_a_cost_of_the_means_is_told_which_detail_has_what_it_reads(part, remedy):
    def cost(measures):
        return measures.idle + len(getattr(measures, part))

    cost.needs = "means"
    with pytest.raises(toolkit.PluginError, match=rf'reads measures\.{part}, .* needs = "{remedy}"'):
        toolkit.solve(DAY, cost=cost, **QUICK)


@pytest.mark.parametrize("declared", [{}, {"needs": "days"}])
def test_a_none_of_the_costs_own_is_not_blamed_on_its_detail(declared):
    cost = type("Careless", (), {"fee": None, "cost": lambda self, measures: self.fee.amount, **declared})()
    with pytest.raises(toolkit.PluginError, match="NoneType") as error:
        toolkit.solve(DAY, strategy="equal", cost=cost, **QUICK)
    assert "needs" not in str(error.value)


def test_a_cost_that_asks_for_less_sees_the_same_at_every_size():
    class Modest(Guarded):
        needs = "days"

    found = toolkit.evaluate(DAY, [10, 10, 10], cost=Modest(), fresh_days=100).estimate
    assert found.cost == found.idle


def test_an_exact_optimum_that_breaks_its_limit_on_the_shared_days_is_explained():
    with pytest.warns(toolkit.ToolkitWarning, match="allowed by its exact measures"):
        study = toolkit.compare(
            toolkit.Problem(2, 1, grid=0), ["optimal", "greedy"], cost=LittleOvertime(), seed=1, **QUICK
        )
    assert study[0].estimate.cost.mean < math.inf == study[0].compared_cost.mean and study[0].warnings


@dataclass(frozen=True)
class OwnPrices(toolkit.CostBase):
    waiting: float = 3.0
    idle: float = 7.0
    overtime: float = 20.0

    needs = "means"

    def weights(self):
        return toolkit.Weights(self.waiting, self.idle, self.overtime, self.waiting)

    def cost(self, measures):
        return self.waiting * measures.waiting + self.idle * measures.idle + self.overtime * measures.overtime


@pytest.mark.slow
def test_a_cost_that_is_named_keeps_its_own_defaults_and_takes_only_prices_that_were_given(cli, tmp_path):
    (tmp_path / "own.py").write_text(
        "from dataclasses import dataclass\nimport toolkit\n\n"
        + inspect.getsource(OwnPrices)
        + "\n@toolkit.hookimpl\ndef toolkit_cost_models():\n    return {'own': OwnPrices}\n"
    )
    (tmp_path / "day.yaml").write_text("cost: {idle: 1}")
    line = "plugin_files=[own.py] cost=own problem.blocks=2 fresh_days=10"
    assert cli(line).run["unit_costs"] == {"waiting": 3, "idle": 7, "overtime": 20}
    assert cli(line, "problem_file=day.yaml").run["unit_costs"] == {"waiting": 3, "idle": 1, "overtime": 20}


def test_weights_that_a_subclass_has_outgrown_give_no_proof_and_no_wrong_schedule():
    class DearIdle(OwnPrices):
        def cost(self, measures):
            return super().cost(measures) + 50 * measures.idle

    class Unchanged(OwnPrices):
        def cost(self, measures):
            return super().cost(measures)

    day = toolkit.Problem(3, 2, grid=5)
    with pytest.warns(toolkit.ToolkitWarning, match="weights that do not give its cost"):
        found = toolkit.solve(day, cost=DearIdle(), fresh_days=10)
    truth = toolkit.solve(day, cost={"waiting": 3, "idle": 57, "overtime": 20}, fresh_days=10)
    assert found.schedule == truth.schedule and not found.search.proved_optimal
    assert toolkit.solve(day, cost=Unchanged(), fresh_days=10).search.proved_optimal


@pytest.mark.parametrize(("needs", "backend"), [("means", "exact"), ("days", "numba"), ("patients", "numpy")])
def test_a_cost_that_adds_in_place_changes_no_total(needs, backend):
    def in_place(measures):
        total = measures.waiting
        total += measures.idle + measures.overtime
        return total

    in_place.needs = needs
    found, truth = (
        toolkit.evaluate(toolkit.Problem(3, 2), [20, 20, 20], cost=cost, backend=backend, fresh_days=500)
        for cost in (in_place, "linear")
    )
    assert found.estimate.waiting.mean == pytest.approx(truth.estimate.waiting.mean)
    assert found.estimate.cost.mean == pytest.approx(truth.estimate.cost.mean)
