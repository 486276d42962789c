"""One budget of evaluations for every strategy, and the true cost on a search's way."""

from dataclasses import dataclass, field

import numpy as np
import pytest

import toolkit
from toolkit import Problem

DAY = Problem(blocks=3, per_block=2)
FEW = {"replications": 40, "fresh_days": 500}


@dataclass
class Listed:
    """It scores its candidates in batches of one size."""

    candidates: np.ndarray
    size: int
    costs: list = field(default_factory=list)

    def search(self, objective):
        for first in range(0, len(self.candidates), self.size):
            self.costs += objective(self.candidates[first : first + self.size]).tolist()
        return objective.schedule(self.candidates[np.argmin(self.costs)])


def candidates():
    return np.random.default_rng(3).integers(1, 60, (60, 3)).astype(float)


def path(result):
    return [(each.evaluations, each.cost) for each in result.search.checkpoints]


def exact_cost(lengths):
    return toolkit.evaluate(DAY, lengths=lengths, backend="exact", fresh_days=2).estimate.cost.mean


@pytest.mark.parametrize("size", [1, 7, 60])
def test_a_search_gives_the_best_of_just_so_many_schedules_whatever_its_batches(size):
    all_of_them = Listed(candidates(), 1)
    toolkit.solve(DAY, strategy=all_of_them, **FEW)
    costs = all_of_them.costs[:17]
    falls = [place for place in range(17) if costs[place] < min(costs[:place], default=np.inf)]
    assert min(all_of_them.costs) < min(costs)

    result = toolkit.solve(DAY, strategy=Listed(candidates(), size), max_evaluations=17, **FEW)
    assert (result.status, result.search.evaluations) == ("finished", 17)
    assert result.schedule.lengths == tuple(candidates()[falls[-1]])
    expected = [(place + 1, pytest.approx(exact_cost(candidates()[place]))) for place in falls]
    assert path(result) == [*expected, (17, expected[-1][1])]


@pytest.mark.parametrize("strategy", ["greedy", "optimal"])
def test_a_checkpoint_is_what_a_search_that_is_stopped_there_gives(strategy):
    whole = toolkit.solve(DAY, strategy=strategy, max_evaluations=1000, **FEW)
    on_the_way = path(whole)[:-1]
    assert len(on_the_way) >= 3
    for evaluations, cost in on_the_way[:: len(on_the_way) // 3]:
        stopped = toolkit.solve(DAY, strategy=strategy, max_evaluations=evaluations, **FEW)
        assert exact_cost(stopped.schedule.lengths) == pytest.approx(cost)
    seconds = [each.seconds for each in whole.search.checkpoints]
    assert seconds == sorted(seconds)
    assert seconds[-1] == whole.search.seconds


def test_a_budget_that_is_not_reached_leaves_the_schedule_as_it_was():
    free = toolkit.solve(DAY, strategy="greedy", **FEW)
    bound = toolkit.solve(DAY, strategy="greedy", max_evaluations=10_000, **FEW)
    assert (bound.schedule, bound.search.evaluations) == (free.schedule, free.search.evaluations)
    assert free.search.checkpoints == ()


class Sloping:
    def search(self, objective):
        while True:
            objective.gradient([20, 20, 20])


class Measuring:
    def __init__(self, detail):
        self.detail = detail

    def search(self, objective):
        while True:
            objective.measures(np.full((4, 3), 20.0), self.detail)


def test_a_gradient_counts_as_finite_differences_would():
    search = toolkit.solve(DAY, strategy=Sloping(), max_evaluations=11, **FEW).search
    assert (search.gradients, search.evaluations) == (2, 8)


@pytest.mark.parametrize("detail", [None, "days"])
def test_measures_are_within_the_budget_too(detail):
    assert toolkit.solve(DAY, strategy=Measuring(detail), max_evaluations=10, **FEW).search.evaluations == 10


def test_no_strategy_gets_exact_costs_by_preferring_them():
    study = toolkit.compare(DAY, ["optimal", "greedy"], max_evaluations=500, **FEW)
    assert study[0].backend == study[1].backend != "exact"


@pytest.mark.parametrize(("blocks", "budget"), [(24, 10**6), (400, 1000)])
def test_optimal_works_out_no_costs_by_itself(blocks, budget, monkeypatch):
    def uncounted(*arguments):
        raise AssertionError("It has left the objective.")

    monkeypatch.setattr("toolkit_plugins.strategies.optimal.timing.QuickMoves.of", uncounted)
    monkeypatch.setattr("toolkit_plugins.strategies.optimal.strategy.long_day_timing", uncounted)
    day = Problem(blocks=blocks, per_block=1)
    assert toolkit.solve(day, backend="exact", max_evaluations=budget, fresh_days=2).search.gradients
    with pytest.raises(toolkit.PluginError, match="left the objective"):
        toolkit.solve(day, backend="exact", fresh_days=2)


def test_without_exact_costs_a_checkpoint_has_that_of_the_fresh_days():
    day = Problem(blocks=4, per_block=1, doctors=2)
    result = toolkit.solve(day, strategy="greedy", max_evaluations=30, **FEW)
    assert result.search.checkpoints[-1].cost == pytest.approx(result.estimate.cost.mean)
    assert result.search.cost != pytest.approx(result.estimate.cost.mean)


def test_checkpoints_are_saved_and_opened_again(tmp_path):
    study = toolkit.run({"strategy": "greedy", "max_evaluations": 30, **FEW}, tmp_path)
    assert toolkit.load(tmp_path)[0].search.checkpoints == study[0].search.checkpoints != ()


@pytest.mark.parametrize("value", [0, 2.5, "many"])
def test_a_budget_must_be_a_count(value):
    with pytest.raises(toolkit.SettingError, match="max_evaluations"):
        toolkit.solve(DAY, max_evaluations=value)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["tpe", "cmaes", "qmc", "random"])
def test_optuna_spends_just_the_budget_also_where_its_trials_repeat(sampler):
    coarse = Problem(blocks=2, per_block=1, grid=20)
    strategy = {"name": "optuna", "sampler": sampler, "trials": 5}
    with pytest.warns(toolkit.ToolkitWarning, match="trials is not used"):
        assert toolkit.solve(coarse, strategy=strategy, max_evaluations=40, **FEW).search.evaluations == 40
