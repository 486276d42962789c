"""A linear cost's weights in the forms that the kernels take."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, Scenario, Weights


class FlowPrices(NamedTuple):
    """Of a minute."""

    #: (patients,)
    waiting: Floats
    walk_in_waiting: float
    idle: float
    overtime: float

    @classmethod
    def of(cls, scenario: Scenario, weights: Weights) -> "FlowPrices":
        waiting = scenario.wait_prices
        if waiting is None:
            waiting = np.full(len(scenario.layout.kinds), weights.waiting)
        others = (weights.walk_in_waiting, weights.idle, weights.overtime)
        return cls(np.array(waiting, dtype=float), *map(float, others))

    @classmethod
    def for_measures(cls, scenario: Scenario) -> "FlowPrices":
        """Those that `priced_waiting` needs, and otherwise zeros."""
        return cls.of(scenario, Weights(0.0, 0.0, 0.0, 0.0))


def price_table(weights: Sequence[Weights]) -> Floats:
    """(5, rows): what each row's cost gains for a unit of each of the totals, in the order of `Measures`."""
    rows = [
        (own.waiting, own.idle, own.overtime, own.walk_in_waiting - own.waiting, -own.revenue)
        for own in weights
    ]
    return np.array(rows, dtype=float).T
