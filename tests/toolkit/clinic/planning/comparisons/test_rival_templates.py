"""What the host sets beside a template comes from the built-in plugins, whatever strangers register."""

from dataclasses import dataclass, fields
from types import SimpleNamespace

import numpy as np
import pytest

import toolkit
from toolkit_plugins import NumpyBackend

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
DAY = toolkit.Problem(3, 1, end=45, grid=5)
FEW_DAYS = {"replications": 100, "fresh_days": 200}
STRANGER = """
from dataclasses import dataclass
import toolkit

@dataclass(frozen=True)
class AllAtOnce:
    is_rule = True

    def search(self, objective):
        return objective.schedule([0] * objective.layout.blocks)

@toolkit.hookimpl
def toolkit_strategies():
    return dict.fromkeys({names}, AllAtOnce)
"""


@pytest.fixture
def register(tmp_path):
    def load(*names):
        (tmp_path / "stranger.py").write_text(STRANGER.format(names=names))
        toolkit.load_plugins(tmp_path / "stranger.py")

    return load


@pytest.fixture
def log(tmp_path):
    minutes = np.random.default_rng(0).gamma(4, 3, 40).round(1)
    (tmp_path / "log.csv").write_text("Minutes\n" + "\n".join(map(str, minutes)))
    return tmp_path / "log.csv"


@pytest.mark.slow
def test_the_comparisons_of_a_template_within_todays_overtime_are_the_built_in_ones(register):
    usual = toolkit.improve(DAY, [0, 0, 0], strategy="greedy", **FEW_DAYS)
    register("simple", "equal", "optimal")
    found = toolkit.improve(DAY, [0, 0, 0], strategy="greedy", **FEW_DAYS)
    assert found.comparison == usual.comparison and found.schedule == usual.schedule
    assert found.comparison.equal.starts == (0, 15, 30) and found.comparison.simple.starts[-1] > 0


@pytest.mark.slow
def test_a_plans_baselines_and_classic_rules_are_the_built_in_ones(register, log):
    usual = toolkit.plan(log, DAY, strategy="greedy", **FEW_DAYS)
    register("simple", "equal", "bailey", "all_at_once")
    found = toolkit.plan(log, DAY, strategy="greedy", **FEW_DAYS)
    assert found.result.comparison == usual.result.comparison
    assert (found.trade_off.points, found.trade_off.saving) == (
        usual.trade_off.points,
        usual.trade_off.saving,
    )
    # A stranger's rule of a name of its own is shown beside them.
    *built_in, strangers = found.trade_off.rules
    assert tuple(built_in) == usual.trade_off.rules
    assert (strangers.name, strangers.starts) == ("all_at_once", (0, 0, 0))


def test_a_simple_template_is_measured_against_the_built_in_optimum(register):
    usual = toolkit.solve(DAY, strategy="simple", **FEW_DAYS)
    register("optimal")
    assert toolkit.solve(DAY, strategy="simple", **FEW_DAYS).above_optimum == usual.above_optimum is not None


def test_the_strategy_that_the_user_names_stays_the_strangers(register):
    register("simple")
    with pytest.warns(toolkit.ToolkitWarning, match="hides the built-in one"):
        assert toolkit.solve(DAY, strategy="simple", **FEW_DAYS).schedule.starts == (0, 0, 0)


def test_an_object_that_is_only_called_optimal_keeps_the_form_of_its_schedules():
    class AllAtOnce:
        __name__ = "optimal"

        def search(self, objective):
            return objective.schedule([0, 0, 0])

    assert toolkit.improve(DAY, [0, 0, 0], strategy=AllAtOnce(), **FEW_DAYS).schedule.starts == (0, 0, 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Signed(toolkit.Measures):
    signature: str


class Signing:
    """A backend whose measures have a field more."""

    details = NumpyBackend.details

    def load(self, scenario):

        return SigningEvaluator(NumpyBackend().load(scenario))


@dataclass
class SigningEvaluator:
    evaluator: object

    def measure(self, lengths):
        measures = self.evaluator.measure(lengths)
        return Signed(**{each.name: getattr(measures, each.name) for each in fields(measures)}, signature="x")


@pytest.mark.slow
@pytest.mark.parametrize("cost", ["linear", "quadratic", "tail"])
def test_a_backends_own_class_of_measures_gives_the_same_plan(log, cost):
    settings = {"strategy": "greedy", "cost": cost, **FEW_DAYS}
    # It is summed day by day too, so that even the last bits must agree.
    unsigned = SimpleNamespace(details=NumpyBackend.details, load=NumpyBackend().load)
    plain = toolkit.plan(log, DAY, backend=unsigned, **settings).result
    signed = toolkit.plan(log, DAY, backend=Signing(), **settings).result
    assert (signed.estimate, signed.comparison.equal) == (plain.estimate, plain.comparison.equal)
