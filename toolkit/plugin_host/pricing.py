"""A cost model behind the boundary."""

import math
from dataclasses import replace
from functools import cached_property
from numbers import Real

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import PluginError
from toolkit.model.measures import DETAILS, TOTALS, Detail, Measures, Weights, some_days
from toolkit.plugin_api.tallies import DayTallies
from toolkit.plugin_host.cost_adapters import WeightedCost
from toolkit.plugin_host.cost_probes import contradicts_weights, depends_on_other_days, reads_patients
from toolkit.plugin_host.resolving import resolve

UNIT_COSTS = ("waiting", "idle", "overtime", "walk_in_waiting", "revenue")
# Squares of costs up to this, summed over any number of days, do not overflow.
LARGEST_COST = 1e140


class Pricing:
    def __init__(self, given: object) -> None:
        self.plugin = resolve("cost", given)
        self.needs: Detail = self.plugin.get("needs")
        #: Set if the cost is linear, which is what gradients and proofs need.
        self.weights: Weights | None = self.plugin.get("weights")
        if self.needs not in DETAILS:
            raise self.plugin.fault(f"needs {self.needs!r}, which is none of {', '.join(DETAILS)}.")
        if not isinstance(self.weights, Weights | None):
            raise self.plugin.fault("has weights that are no toolkit.Weights.")
        self._is_ours = self.plugin.is_built_in or isinstance(self.plugin.instance, WeightedCost)
        #: Whether its weights are not those of its cost. They are then set aside.
        self.has_false_weights = (
            self.weights is not None
            and not self._is_ours
            and contradicts_weights(self.plugin, self.weights, self.needs)
        )
        if self.has_false_weights:
            self.weights = None
        #: Whether it reads each patient's wait without saying so. It is given them all the same.
        self.reads_unasked = self.needs == "days" and reads_patients(self.plugin)
        if self.reads_unasked:
            self.needs = "patients"
        stated = {name: getattr(self.weights or self.plugin.instance, name, None) for name in UNIT_COSTS}
        unit_costs = {name: float(value) for name, value in stated.items() if isinstance(value, Real)}
        # The two extras appear only where they make a difference.
        neutral = {"walk_in_waiting": unit_costs.get("waiting"), "revenue": 0}
        self.unit_costs = {name: value for name, value in unit_costs.items() if value != neutral.get(name)}

    @cached_property
    def takes_tallies(self) -> bool:
        return (
            self.needs == "patients"
            and self.plugin.vouches("cost_from_tallies", "cost")
            and not self._across_days
        )

    @cached_property
    def wait_threshold(self) -> float:
        stated = self.plugin.get("wait_threshold") if self.takes_tallies else None
        return math.inf if stated is None else self.plugin.run(float, stated)

    @cached_property
    def fewest_days(self) -> int | None:
        stated = self.plugin.get("fewest_days") if self._across_days else None
        return None if stated is None else self.plugin.run(int, stated)

    @cached_property
    def _across_days(self) -> bool | None:
        stated = self.plugin.get("across_days") if self.plugin.vouches("across_days", "cost") else None
        return stated if isinstance(stated, bool) else None

    def looks_across_days(self, measures: Measures) -> bool:
        """Whether its cost for one day depends on the others. `measures` are days to try that on."""
        if self.weights is not None:
            return False
        if self.needs == "means":
            return True
        return (
            depends_on_other_days(self._checked, measures) if self._across_days is None else self._across_days
        )

    def from_tallies(self, tallies: DayTallies) -> Floats:
        return self._in_bounds(self.plugin.call("cost_from_tallies", tallies), tallies.measures)

    def check_tallies(self, tallies: DayTallies, measures: Measures) -> None:
        """`measures` are those of the tallies' first days."""
        expected = self._checked(measures)
        found = self.from_tallies(tallies)[:, : expected.shape[1]]
        if (wrong := ~np.isclose(found, expected, rtol=1e-5, atol=1e-6)).mean() > 0.02:
            raise self.plugin.fault(
                f"prices a day at {expected[wrong][0]:.6g} by cost, but at {found[wrong][0]:.6g} by "
                "cost_from_tallies. The tallies' squares and over_threshold include the walk-ins, and "
                "over_threshold counts nothing without wait_threshold."
            )

    def expected(self, measures: Measures) -> Floats:
        """One cost for each candidate. It is infinite for one that is not allowed."""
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
            daily += self._slope(means, name, centre)[:, None] * (getattr(measures, name) - mean[:, None])
        return daily

    def _slope(self, means: Measures, name: str, centre: Floats) -> Floats:
        """0 where the cost is infinite, here or just beside."""
        mean = getattr(means, name)
        step = 1e-6 * (np.abs(mean) + 1)
        beside = self._checked(replace(means, **{name: mean + step}))
        allowed = np.isfinite(beside) & np.isfinite(centre)
        return np.asarray(np.subtract(beside, centre, out=np.zeros(len(centre)), where=allowed) / step)

    def _checked(self, measures: Measures) -> Floats:
        if self.needs != "patients" and measures.waits is not None:  # It must see the same as in the search.
            measures = some_days(measures, slice(None), by_patient=False)
        if not self._is_ours:  # One that adds in place must not change the totals that are reported.
            measures = replace(measures, **{name: getattr(measures, name).copy() for name in TOTALS})
        try:
            found = self.plugin.call("cost", measures)
        except PluginError as error:
            if "NoneType" not in str(error) or measures.waits is not None:
                raise
            hint = f'It was given the detail "{self.needs}". For more, set its attribute needs.'
            raise PluginError(f"{str(error).rstrip('.')}. {hint}") from error.__cause__
        return self._in_bounds(found, measures)

    def _in_bounds(self, found: object, measures: Measures) -> Floats:
        costs: Floats = self.plugin.run(np.asarray, found, np.float64)
        if costs.shape != measures.waiting.shape:
            wanted = measures.waiting.shape
            raise self.plugin.fault(
                f"returned the shape {costs.shape}, not that of measures.waiting, {wanted}."
            )
        if not np.abs(costs).max() < LARGEST_COST:
            if not ((np.abs(costs) < LARGEST_COST) | (costs == np.inf)).all():
                raise self.plugin.fault(
                    "returned a NaN, or a cost too large to add up. To forbid a schedule, return numpy.inf."
                )
            if self.weights is not None:
                raise self.plugin.fault("returned an infinite cost, so it is not linear. Remove its weights.")
        return costs
