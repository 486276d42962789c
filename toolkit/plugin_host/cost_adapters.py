"""Everyday Python values as cost models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from toolkit._util.arrays import Floats
from toolkit.model.measures import Detail, Measures, Weights


class FunctionCost:
    """A plain function of the measures."""

    def __init__(self, function: Callable[[Measures], Floats]) -> None:
        self.cost = function
        self.__name__ = getattr(function, "__name__", "function")
        # A function cannot be asked what it reads, so it gets everything unless it says less.
        self.needs: Detail = getattr(function, "needs", "patients")
        self.across_days: bool | None = getattr(function, "across_days", None)


@dataclass(frozen=True)
class WeightedCost:
    """Unit costs alone, for the searches that the host runs at other prices than the user's."""

    weights: Weights
    needs = "means"

    @classmethod
    def of(cls, unit_costs: Mapping[str, float]) -> "WeightedCost":
        waiting, idle, overtime = (unit_costs.get(name, 1.0) for name in ("waiting", "idle", "overtime"))
        walk_ins, revenue = unit_costs.get("walk_in_waiting", waiting), unit_costs.get("revenue", 0.0)
        return cls(Weights(waiting, idle, overtime, walk_ins, revenue))

    def cost(self, measures: Measures) -> Floats:
        return self.weights.cost(measures)
