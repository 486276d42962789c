"""`auto` turns to a device by measured time. Both clocks here are made up, so that no test is timed."""

import sys
import warnings

import pytest

import toolkit
from tests.support import assert_same_scores
from toolkit.plugin_host.backends import contest
from toolkit.simulation.scoring import batch_sizes, histograms

CARD = """
import dataclasses, sys, toolkit
from toolkit_plugins import NumbaBackend

state = sys.modules["card_state"]

def call(name):
    state.calls.append(name)
    if len(state.calls) > state.good_calls:
        raise RuntimeError("cudaErrorIllegalAddress")

@dataclasses.dataclass(frozen=True)
class Card(NumbaBackend):
    on_device = True

    def unavailable(self):
        state.was_started = True

    def load(self, scenario):
        if state.is_full:
            raise toolkit.InputError("The days do not fit.")
        evaluator = super().load(scenario)
        measure = evaluator.measure
        evaluator.measure = lambda lengths: call("measure") or measure(lengths)
        return evaluator

    def stack_rows(self, evaluators):
        call("stack")
        return super().stack_rows(evaluators)

    def sum_scores(self, scorings):
        call("sum")
        return super().sum_scores(scorings)

    def tallier(self, *arguments):
        call("tally")
        return super().tallier(*arguments)

@toolkit.hookimpl
def toolkit_backends(): return {"card": Card}
"""
SMALL = {"strategy": "greedy", "replications": 50, "fresh_days": 600, "problem.blocks": 3, "threads": 1}
SEEDS = {**SMALL, "vary": {"seed": list(range(60))}}

pytestmark = pytest.mark.slow


class State:
    """Each call takes `cpu` seconds on the CPU, and `device` on the card."""

    def __init__(self):
        self.calls = []
        self.good_calls = 10**9
        self.was_started = False
        self.is_full = False
        self.cpu = 1.0
        self.device = 0.1


@pytest.fixture
def card(tmp_path, monkeypatch):
    state = State()
    monkeypatch.setitem(sys.modules, "card_state", state)
    monkeypatch.setitem(sys.modules, "cupy", None)
    (tmp_path / "card.py").write_text(CARD)
    toolkit.load_plugins(tmp_path / "card.py")
    ticks = iter(range(10**9))
    monkeypatch.setattr(contest, "now", lambda: next(ticks) * state.cpu)
    monkeypatch.setattr(contest, "perf_counter", lambda: next(ticks) * state.device)
    return state


def same_as_on_the_cpu(study, settings):
    for run, expected in zip(study, toolkit.run({**settings, "backend": "numba"}), strict=True):
        assert run.schedule == expected.schedule
        assert_same_scores(run, expected)


def test_one_row_does_not_repay_the_start_but_a_study_of_such_rows_does(card):
    card.cpu, card.device = 0.2, 0.01
    assert toolkit.run(SMALL)[0].backend == "numba" and not card.was_started
    study = toolkit.run(SEEDS)
    assert card.was_started and study[-1].backend == "card"
    same_as_on_the_cpu(study, SEEDS)


def test_a_long_search_moves_to_the_device_on_its_way(card):
    settings = {**SMALL, "problem.max_gap": 100}
    study = toolkit.run(settings)
    assert study[0].backend == "card" and len(card.calls) > 20
    same_as_on_the_cpu(study, settings)


def test_a_card_that_is_no_quicker_is_only_tried(card):
    card.device = 0.9
    assert {run.backend for run in toolkit.run(SEEDS)} == {"numba"}
    assert card.calls and len(card.calls) % 2 == 0


def test_a_backend_that_is_named_never_gives_way(card):
    assert {run.backend for run in toolkit.run({**SEEDS, "backend": "numba"})} == {"numba"}
    assert not card.was_started


def test_days_that_do_not_fit_on_the_card_stay_on_the_cpu(card):
    card.is_full = True
    settings = {**SMALL, "problem.max_gap": 100}
    with warnings.catch_warnings(action="error"):
        same_as_on_the_cpu(toolkit.run(settings), settings)
    assert "measure" not in card.calls


@pytest.mark.parametrize("good_calls", [0, 3, 12])
def test_after_an_error_it_goes_on_with_the_cpu_and_says_so_once(card, good_calls):
    card.good_calls = good_calls
    settings = {**SMALL, "problem.max_gap": 100, "vary": {"seed": [1, 2]}}
    with pytest.warns(toolkit.ToolkitWarning, match="cudaErrorIllegalAddress.*goes on with the CPU") as said:
        study = toolkit.run(settings)
    assert len(said) == 1 and len(card.calls) == good_calls + 1
    same_as_on_the_cpu(study, settings)


@pytest.mark.filterwarnings("ignore:.*goes on with the CPU")
@pytest.mark.parametrize("good_calls", [5, 10**9])
def test_a_score_that_is_tallied_partly_on_each_is_the_same(card, monkeypatch, good_calls):
    monkeypatch.setattr(batch_sizes, "BATCH_DAYS", 1024)
    monkeypatch.setattr(histograms, "MOST_DAYS", 1024)
    card.good_calls = good_calls
    settings = {
        **SMALL,
        "strategy": "equal",
        "cost": "quadratic",
        "sampling": "counter",
        "fresh_days": 20_000,
    }
    study = toolkit.run(settings)
    assert card.calls.count("tally") > 5 and study[0].backend == "card"
    same_as_on_the_cpu(study, settings)
