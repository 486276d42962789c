"""A cost model behind the boundary."""

from numbers import Real
from typing import Any

import numpy as np

from toolkit.extension.plugin import resolve
from toolkit.model.arrays import Floats
from toolkit.model.measures import DETAILS, TOTALS, Detail, Measures, Weights

UNIT_COSTS = ("waiting", "idle", "overtime", "walk_in_waiting", "revenue")


class Pricing:
    def __init__(self, given: Any) -> None:
        self.plugin = resolve("cost", given)
        self.needs: Detail = self.plugin.get("needs", "days")
        #: Set if the cost is linear, which is what gradients and proofs need.
        self.weights: Weights | None = self.plugin.get("weights")
        if self.needs not in DETAILS:
            raise self.plugin.fault(f"needs {self.needs!r}, which is none of {', '.join(DETAILS)}.")
        if not isinstance(self.weights, Weights | None):
            raise self.plugin.fault("has weights that are no toolkit.Weights.")
        stated = {name: getattr(self.weights or self.plugin.instance, name, None) for name in UNIT_COSTS}
        unit_costs = {name: float(value) for name, value in stated.items() if isinstance(value, Real)}
        # The two extras appear only where they make a difference.
        neutral = {"walk_in_waiting": unit_costs.get("waiting"), "revenue": 0}
        self.unit_costs = {name: value for name, value in unit_costs.items() if value != neutral.get(name)}

    def expected(self, measures: Measures) -> Floats:
        """One cost for each candidate."""
        costs = self._checked(measures)
        return costs if costs.ndim == 1 else costs.mean(axis=1)

    def daily(self, measures: Measures) -> Floats:
        """(candidates, days) values whose mean is the cost, and whose spread gives its interval."""
        if self.needs != "means" or self.weights is not None:
            return self._checked(measures)
        # Any other function of the means is replaced by its tangent there (the delta method).
        means = measures.means()
        centre = self._checked(means)
        daily = np.repeat(centre[:, None], measures.waiting.shape[1], axis=1)
        for name in TOTALS:
            mean = getattr(means, name)
            step = 1e-6 * (np.abs(mean) + 1)
            slope = (self._checked(Measures(**{**vars(means), name: mean + step})) - centre) / step
            daily += slope[:, None] * (getattr(measures, name) - mean[:, None])
        return daily

    def _checked(self, measures: Measures) -> Floats:
        costs: Floats = self.plugin.run(np.asarray, self.plugin.call("cost", measures), np.float64)
        if costs.shape != measures.waiting.shape:
            wanted = measures.waiting.shape
            raise self.plugin.fault(
                f"returned the shape {costs.shape}, not that of measures.waiting, {wanted}."
            )
        if not np.abs(costs).max() < 1e140:
            raise self.plugin.fault("returned a NaN or an endless cost.")
        return costs
