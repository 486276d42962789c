"""Every built-in plugin keeps its contract. The GPU backend's turn is in backends/cupy/."""

import pytest

import toolkit_plugins
from toolkit import testing

OPTIONS = {
    "scipy": {"family": "betabinom", "args": [90, 4, 9]},
    "empirical": {"values": [4, 4, 9.5, 30]},
    "mixture": {"parts": ["gamma", {"name": "lognormal", "mean": 30}], "weights": [2, 1]},
    "given": {"starts": [0, 20, 35]},
    "optuna": {"trials": 12},
    "optimal": {"effort": 0.3},
}
SEARCHES = ["optimal", "greedy", "optuna", "sequential", "simple"]
MORE_DISTRIBUTIONS = [
    {"name": "scipy", "family": "fisk", "args": [6, 0, 10]},
    {"name": "normal", "mean": -12, "sd": 24},
    {"name": "gamma", "sd": 25},
    {"name": "phase_type", "cv": 1.5},
]


def each(names, more=()):
    @pytest.fixture(autouse=True, params=[*names, *more], ids=str)
    def choose(self, request):
        name = request.param
        self.plugin = {"name": name, **OPTIONS.get(name, {})} if isinstance(name, str) else name

    return choose


class TestDistributions(testing.DistributionContract):
    choose = each(toolkit_plugins.toolkit_distributions(), MORE_DISTRIBUTIONS)


class TestCosts(testing.CostContract):
    choose = each(
        toolkit_plugins.toolkit_cost_models(), [{"name": "linear", "walk_in_waiting": 3, "revenue": 9}]
    )


@pytest.mark.slow
class TestBackends(testing.BackendContract):
    choose = each(name for name in toolkit_plugins.toolkit_backends() if name != "cupy")


class TestStrategies(testing.StrategyContract):
    choose = each(name for name in toolkit_plugins.toolkit_strategies() if name not in SEARCHES)


@pytest.mark.slow
class TestSearches(testing.StrategyContract):
    choose = each(SEARCHES, [{"name": "optuna", "sampler": "cmaes", "trials": 12}])
