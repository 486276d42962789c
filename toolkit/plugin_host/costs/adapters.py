"""Everyday Python values as cost models."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from toolkit._util.arrays import Floats
from toolkit.model.measures import EXTRA, Detail, Measures
from toolkit.model.weights import Weights


class FunctionCost:
    """A plain function of the measures."""

    def __init__(self, function: Callable[[Measures], Floats]) -> None:
        self.cost = function
        self.__name__ = getattr(function, "__name__", "function")
        # A function seldom says what it reads, so it gets everything unless it asks for less.
        self.needs: Detail = getattr(function, "needs", "patients")
        self.takes_any = not hasattr(function, "needs")
        self.across_days: bool | None = getattr(function, "across_days", None)


@dataclass(frozen=True)
class WeightedCost:
    """Unit costs alone, for the searches that the host runs at other prices than the user's."""

    weights: Weights
    needs = "means"

    @classmethod
    def of(cls, unit_costs: Mapping[str, float]) -> "WeightedCost":
        """A price that is not given is 1, but a walk-in's is that of waiting, and the revenue is 0."""
        waiting = unit_costs.get("waiting", 1.0)
        weights = Weights(
            waiting=waiting,
            idle=unit_costs.get("idle", 1.0),
            overtime=unit_costs.get("overtime", 1.0),
            walk_in_waiting=unit_costs.get("walk_in_waiting", waiting),
            revenue=unit_costs.get("revenue", 0.0),
            extra={key.removeprefix(EXTRA): unit_costs[key] for key in unit_costs if key.startswith(EXTRA)},
        )
        return cls(weights)

    def cost(self, measures: Measures) -> Floats:
        return self.weights.cost(measures)
