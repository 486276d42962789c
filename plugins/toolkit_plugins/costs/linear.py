"""The paper's cost."""

from dataclasses import dataclass
from functools import cached_property

from toolkit.plugin import CostBase, Floats, Measures, Weights, check


@dataclass(frozen=True)
class UnitCosts(CostBase):
    """The options that every built-in cost has. Walk-ins wait at the booked patients' price unless told."""

    waiting: float = 1.0
    idle: float = 1.0
    overtime: float = 1.0
    walk_in_waiting: float | None = None
    revenue: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                check.number(name, value)

    @cached_property
    def _linear(self) -> Weights:
        walk_ins = self.waiting if self.walk_in_waiting is None else self.walk_in_waiting
        return Weights(self.waiting, self.idle, self.overtime, walk_ins, self.revenue)


@dataclass(frozen=True)
class Linear(UnitCosts):
    """A price for each minute of waiting, idle time and overtime, less revenue for each patient seen.

        cost = waiting × W + idle × D + overtime × V - revenue × the patients seen

    W, D and V are a day's waiting, idle time and overtime. Without revenue, it is the cost of Chew (2011).
    Its mean needs only the means of the measures.
    """

    needs = "means"

    def weights(self) -> Weights:
        return self._linear

    def cost(self, measures: Measures) -> Floats:
        return self._linear.cost(measures)
