"""The rules that each kind of plugin must keep, as test classes for pytest to collect.

    class TestSteady(toolkit.testing.DistributionContract):
        plugin = Steady(minutes=12)

`plugin` is whatever `toolkit.solve` takes: an object, a name, or a dictionary with a name and options.
"""

from toolkit.testing.backends import BackendContract
from toolkit.testing.costs import CostContract
from toolkit.testing.distributions import DistributionContract
from toolkit.testing.models import ModelContract
from toolkit.testing.strategies import StrategyContract

__all__ = ["BackendContract", "CostContract", "DistributionContract", "ModelContract", "StrategyContract"]
