"""Rows that run in step have the answers that they have alone, and share a backend's calls."""

import dataclasses
import math
import warnings
from collections import Counter
from itertools import product

import numpy as np
import pytest

import toolkit
from tests.support import assert_same_scores
from toolkit.plugin import Percentiles, StrategyBase
from toolkit.study.rows import parcels
from toolkit_plugins.backends.numpy.backend import NumpyBackend
from toolkit_plugins.strategies.greedy import Greedy

SMALL = {"replications": 200, "fresh_days": 700, "problem.blocks": 4}
PRICES = {"cost.idle": [1, 4], "seed": [1, 2], "distribution.mean": [8, 11]}
BUSY = {"problem.doctors": 2, "problem.end": 50, "problem.walk_ins_per_hour": 2, "problem.grid": 5}
STUDIES = {
    "greedy": {"strategy": "greedy", "problem.no_show": 0.2},
    "a fixed end": {"strategy": "greedy", "problem.end": 70, "problem.idle_until": "last_patient"},
    "booking rules": {"strategy": "greedy", "problem.max_gap": 20, "problem.grid": 5},
    "optimal": {"strategy": "optimal", "problem.no_show": 0.1, "problem.idle_until": "day_end"},
    "a rule under counter": {"strategy": "ho_lau", "sampling": "counter"},
    "evaluate": {"task": "evaluate", "schedule.lengths": [20, 25, 25, 20]},
    "compare": {"task": "compare", "strategies": ["greedy", "bailey_welch", "equal"]},
    "dispatch": {"strategy": "greedy", **BUSY},
}


@pytest.fixture(autouse=True)
def _parcels_of_any_time(monkeypatch):
    """On a busy machine, parcels would otherwise shrink to one row, and share nothing."""
    monkeypatch.setattr(parcels, "PARCEL_SECONDS", 1e9)


def answer(run):
    search = run.search and dataclasses.replace(run.search, seconds=0)
    return run.status, run.schedule, search, run.estimate, run.experience, run.above_best, run.warnings


def quietly(settings, **more):
    with warnings.catch_warnings(action="ignore"):
        return toolkit.run({**SMALL, "threads": 1, **settings}, **more)


class Counting(NumpyBackend):
    """It counts its calls and the rows in them, and refuses to stack more than `most` rows."""

    def __init__(self, most=math.inf):
        vars(self).update(calls=Counter(), rows=Counter(), most=most)

    def load(self, scenario):
        self.calls["load"] += 1
        return super().load(scenario)

    def stack_rows(self, evaluators):
        if len(evaluators) > self.most:
            raise MemoryError
        self.calls["stack"] += 1
        self.rows["stack"] = max(self.rows["stack"], len(evaluators))
        return super().stack_rows(evaluators)

    def sum_scores(self, scorings):
        self.calls["sum"] += 1
        self.calls["sets of days"] += len(scorings)
        return super().sum_scores(scorings)


class DayByDay(NumpyBackend):
    """Overriding `load` leaves it without stacks and sums, so the host runs it as it would a stranger's."""

    def load(self, scenario):
        return super().load(scenario)


@pytest.mark.slow
@pytest.mark.parametrize(("study", "backend"), list(product(STUDIES, ["numpy", "numba"])))
def test_each_row_has_the_very_answer_that_it_has_alone(study, backend):
    settings = {**STUDIES[study], "backend": backend}
    together = quietly({**settings, "vary": PRICES})
    alone = []
    for values in product(*PRICES.values()):
        alone += quietly({**settings, **dict(zip(PRICES, values, strict=True))})
    assert list(map(answer, together)) == list(map(answer, alone))


@pytest.mark.slow
@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize("day", [{"problem.no_show": 0.1}, {"problem.end": 70, "cost.revenue": 3}])
def test_the_walk_and_the_sums_give_what_the_plain_loop_and_each_days_figures_give(day, sampling):
    settings = {"task": "compare", "strategies": ["greedy", "soriano"], "fresh_days": 40_000}
    settings |= {**day, "sampling": sampling}
    plain_runs = quietly({**settings, "backend": DayByDay()})
    for fused, plain in zip(quietly({**settings, "backend": "numba"}), plain_runs, strict=True):
        assert fused.schedule == plain.schedule
        assert fused.search.evaluations == plain.search.evaluations
        np.testing.assert_allclose(fused.search.curve, plain.search.curve, rtol=1e-12)
        assert_same_scores(fused, plain)
        assert vars(fused.above_best) == pytest.approx(vars(plain.above_best), rel=1e-9)


def test_a_study_takes_few_calls_and_loads_each_set_of_days_about_once():
    backend = Counting()
    vary = {"cost.idle": list(range(1, 21)), "seed": [1, 2, 3]}
    study = quietly({"strategy": "greedy", "backend": backend, "vary": vary})
    assert [run.varied["seed"] for run in study] == [1, 2, 3] * 20
    assert backend.calls["stack"] <= 12 and backend.calls["sum"] == 3
    assert backend.calls["load"] <= 5 and backend.calls["sets of days"] <= 5


def test_a_group_that_does_not_fit_is_split():
    settings = {"strategy": "greedy", "vary": {"cost.idle": list(range(1, 12))}}
    tight = Counting(most=3)
    split = quietly({**settings, "backend": tight})
    assert tight.rows["stack"] == 3
    assert list(map(answer, split)) == list(map(answer, quietly({**settings, "backend": "numpy"})))


@dataclasses.dataclass(frozen=True)
class Shuffling(StrategyBase):
    """It tries random schedules in a few batches. It fails, or lacks memory, on the seeds that it is told."""

    searches_in_step: bool = True
    failing: int = -1
    hungry: list = dataclasses.field(default_factory=list)
    interrupted: int = -1

    def search(self, objective):
        best, lowest = None, math.inf
        for turn in range(3):
            batch = objective.rng.integers(10, 40, (5, objective.layout.blocks))
            costs = objective(batch)
            if objective.seed == self.failing:
                raise ZeroDivisionError("on purpose")
            if objective.seed in self.hungry:
                self.hungry.remove(objective.seed)
                raise MemoryError
            if objective.seed == self.interrupted and turn:
                raise KeyboardInterrupt
            if costs.min() < lowest:
                best, lowest = batch[costs.argmin()], costs.min()
        return objective.schedule(best)


SEEDS = {"vary": {"seed": list(range(8))}}


def test_a_strangers_strategy_joins_by_one_ability():
    joined, apart = Counting(), Counting()
    in_step = quietly({"strategy": Shuffling(), "backend": joined, **SEEDS})
    in_turn = quietly({"strategy": Shuffling(searches_in_step=False), "backend": apart, **SEEDS})
    assert (joined.rows["stack"], apart.rows["stack"]) == (7, 0)
    assert list(map(answer, in_step)) == list(map(answer, in_turn))


def test_a_subclass_with_a_search_of_its_own_is_not_paused():
    class Own(Greedy):
        def search(self, objective):
            return super().search(objective)

    backend = Counting()
    quietly({"strategy": Own(), "backend": backend, **SEEDS})
    assert backend.rows["stack"] == 1


def test_one_bad_row_fails_alone_and_its_group_goes_on():
    study = quietly({"strategy": Shuffling(failing=4), **SEEDS})
    whole = quietly({"strategy": Shuffling(), **SEEDS})
    assert study[4].status == "failed" and "on purpose" in study[4].reason and study.complete
    assert [answer(run) for run in study if run.row != 4] == [answer(run) for run in whole if run.row != 4]


def test_a_group_in_which_the_memory_runs_out_goes_on_in_halves():
    study = quietly({"strategy": Shuffling(hungry=[5]), **SEEDS})
    assert list(map(answer, study)) == list(map(answer, quietly({"strategy": Shuffling(), **SEEDS})))


def test_ctrl_c_keeps_the_finished_rows_and_the_best_so_far():
    study = quietly({"strategy": Shuffling(interrupted=4), **SEEDS})
    assert study.interrupted and not study.complete and study[0].status == "finished"
    (stopped,) = [run for run in study if run.status != "finished"]
    assert (stopped.row, stopped.reason) == (4, "interrupted") and stopped.schedule is not None


def test_each_row_is_announced_once_with_a_rising_count():
    steps = []
    study = quietly({"strategy": "greedy", "vary": PRICES}, on_step=lambda *step: steps.append(step))
    assert [step[1:] for step in steps] == [(done, 8) for done in range(8)]
    assert sorted(step[0] for step in steps) == sorted(run.label for run in study)


def test_each_row_keeps_its_own_time_limit():
    study = quietly({"strategy": "greedy", "vary": {"time_limit": [600, 1e-9], "seed": [1, 2, 3]}})
    assert [run.status for run in study] == ["finished"] * 3 + ["unfinished"] * 3


def test_a_percentile_is_the_value_of_its_rank_whatever_the_ties_and_the_order():
    rng = np.random.default_rng(0)
    for size, share in product([1, 2, 10, 513, 5000], [0.5, 0.9]):
        smooth = rng.exponential(size=size)
        misleading = np.where(np.arange(size) % (size // 512 + 1) == 0, 100 + smooth, smooth)
        for values in (smooth, smooth.round(), np.maximum(smooth - 2.3, 0), misleading, np.zeros(size)):
            assert Percentiles.of(values, share) == np.sort(values)[math.ceil(share * size) - 1]


def test_a_row_cannot_be_a_comparison_of_its_own():
    with pytest.raises(toolkit.SettingError, match="a row can only run optimize, evaluate"):
        quietly({"vary": {"task": ["compare", "optimize"]}})
