"""A plugin may return a subclass of a released dataclass, with further fields or attributes."""

import dataclasses
from dataclasses import dataclass, field, fields
from functools import cached_property
from types import SimpleNamespace

import numpy as np
import pytest

import toolkit
from tests.support import assert_same_scores
from toolkit.model.measures import joined_days, some_days
from toolkit_plugins import NumpyBackend

DAY = toolkit.Problem(3, 1, grid=5, end=45)
LENGTHS = [15, 15, 15]
QUICK = {"replications": 60, "fresh_days": 600}


def parts_of(value):
    return {each.name: getattr(value, each.name) for each in fields(value)}


@dataclass(frozen=True, eq=False, kw_only=True)
class WithFields(toolkit.Measures):
    staff_time: np.ndarray
    label: str = "mine"

    @classmethod
    def of(cls, plain):
        return cls(**parts_of(plain), staff_time=plain.idle + plain.overtime)


@dataclass(frozen=True, eq=False, slots=True)
class WithSlots(toolkit.Measures):
    staff_time: np.ndarray = field(init=False)
    label: str = "mine"

    def __post_init__(self):
        object.__setattr__(self, "staff_time", self.idle + self.overtime)

    @classmethod
    def of(cls, plain):
        return cls(**parts_of(plain))


class WithAttributes(toolkit.Measures):
    def __init__(self, plain):
        super().__init__(**parts_of(plain))
        self.staff_time = plain.idle + plain.overtime
        self.label = "mine"

    @classmethod
    def of(cls, plain):
        return cls(plain)


class WithACache(toolkit.Measures):
    label = "mine"

    @cached_property
    def staff_time(self):
        return self.idle + self.overtime

    @classmethod
    def of(cls, plain):
        measures = cls(**parts_of(plain))
        assert measures.staff_time is not None
        return measures


SUBCLASSES = [WithFields, WithSlots, WithAttributes, WithACache]


def backend(convert):
    def load(scenario):
        evaluator = NumpyBackend().load(scenario)
        return SimpleNamespace(measure=lambda lengths: convert(evaluator.measure(lengths)))

    return SimpleNamespace(load=load, details=("means", "days", "patients"))


PLAIN = backend(lambda measures: measures)


def cost_of(staff_time, needs, across_days):
    def cost(measures):
        costs = measures.waiting + staff_time(measures) ** 2
        return costs + costs.std(axis=1, keepdims=True) if across_days else costs

    cost.needs = needs
    return cost


def own_staff_time(measures):
    assert measures.label == "mine"
    return measures.staff_time


def usual_staff_time(measures):
    return measures.idle + measures.overtime


def assert_same_runs(subclass, cost, plain_cost, **settings):
    ours = {"backend": backend(subclass.of), "cost": cost, **QUICK, **settings}
    plain = {**ours, "backend": PLAIN, "cost": plain_cost}
    found = toolkit.compare(DAY, ["greedy", "equal"], **ours)
    expected = toolkit.compare(DAY, ["greedy", "equal"], **plain)
    for run, truth in zip(found, expected, strict=True):
        assert run.schedule == truth.schedule
        assert run.above_best.mean == pytest.approx(truth.above_best.mean)
        assert run.estimate.cost.mean == pytest.approx(truth.estimate.cost.mean)
        assert run.estimate.cost.half_width == pytest.approx(truth.estimate.cost.half_width, rel=1e-4)
    return ours, plain


@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.parametrize(
    "cost", ["linear", "quadratic", "service_level", {"name": "tail", "share": 0.5}], ids=str
)
@pytest.mark.parametrize("subclass", SUBCLASSES)
def test_a_subclass_of_measures_scores_as_the_plain_ones_do(subclass, cost, sampling):
    ours, plain = assert_same_runs(subclass, cost, cost, sampling=sampling)
    del ours["replications"], plain["replications"]
    assert_same_scores(toolkit.evaluate(DAY, LENGTHS, **ours), toolkit.evaluate(DAY, LENGTHS, **plain))


@pytest.mark.parametrize(
    ("needs", "across_days"),
    [("means", False), ("days", False), ("days", True), ("patients", False), ("patients", True)],
)
@pytest.mark.parametrize("subclass", SUBCLASSES)
def test_a_cost_sees_what_a_subclass_of_measures_adds(subclass, needs, across_days):
    cost = cost_of(own_staff_time, needs, across_days)
    assert_same_runs(subclass, cost, cost_of(usual_staff_time, needs, across_days))


@pytest.mark.parametrize("subclass", SUBCLASSES)
def test_added_arrays_are_cut_joined_and_averaged_with_the_days(subclass):
    measures = subclass.of(toolkit.Measures(*np.arange(60.0).reshape(6, 2, 5)))
    first = some_days(measures, slice(2))
    rest = some_days(measures, np.array([2, 3, 4]))
    assert first.staff_time.tolist() == [[30, 32], [40, 42]]
    assert joined_days([first, rest]).staff_time.tolist() == measures.staff_time.tolist()
    assert measures.means().staff_time.tolist() == [34, 44]
    assert measures.means().label == "mine"


def test_a_subclass_of_days_may_hold_more_than_arrays():
    @dataclass(frozen=True, eq=False)
    class Labelled(toolkit.Days):
        label: str = "mine"

    assert Labelled(*np.zeros((5, 2, 3))).count == 3


def test_subclasses_of_a_schedule_and_of_weights_serve_as_those_do(tmp_path):
    @dataclass(frozen=True)
    class Noted(toolkit.Schedule):
        note: str = "mine"

    @dataclass(frozen=True)
    class InEuros(toolkit.Weights):
        currency: str = "EUR"

    weights = InEuros(1, 1, 1, 1)
    cost = SimpleNamespace(cost=weights.cost, weights=weights, needs="means")
    strategy = SimpleNamespace(search=lambda objective: Noted(tuple(LENGTHS), (1, 1, 1)))
    study = toolkit.compare(DAY, [strategy, "equal"], cost=cost, backend="numpy", **QUICK)
    assert study[0].estimate == study[1].estimate
    study.save(tmp_path)
    assert toolkit.load(tmp_path)[0].schedule == study[1].schedule


def test_under_the_counter_a_cost_of_the_patients_sees_what_a_subclass_adds():
    cost = cost_of(own_staff_time, "patients", across_days=False)
    plain_cost = cost_of(usual_staff_time, "patients", across_days=False)
    assert_same_runs(WithFields, cost, plain_cost, sampling="counter")


@pytest.mark.parametrize("sampling", ["classic", "counter"])
@pytest.mark.slow
def test_a_backend_without_each_wait_gives_the_totals_also_on_few_days(sampling):
    def with_more_waiting(measures):
        return WithFields.of(dataclasses.replace(measures, waiting=measures.waiting + 1000))

    own = backend(with_more_waiting)
    own.details = ("means", "days")
    settings = {"problem": toolkit.Problem(2, 1), "lengths": [10, 10], "fresh_days": 50, "sampling": sampling}
    ours = toolkit.evaluate(backend=own, cost=cost_of(own_staff_time, "days", False), **settings)
    usual = toolkit.evaluate(backend="numpy", cost=cost_of(usual_staff_time, "days", False), **settings)
    assert ours.estimate.waiting.mean == pytest.approx(usual.estimate.waiting.mean + 1000)
    assert ours.estimate.cost.mean == pytest.approx(usual.estimate.cost.mean + 1000)
