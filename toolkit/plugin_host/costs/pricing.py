"""A cost model behind the boundary: it is given the detail that it declares, and its costs are checked."""

import math
from functools import cached_property
from numbers import Real

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import PluginError
from toolkit.model.measures import (
    BY_PATIENT,
    DETAILS,
    EXTRA,
    PEOPLE,
    Detail,
    Measures,
    daily_parts,
    plain,
    totals_of,
    with_parts,
    without_patients,
)
from toolkit.model.weights import Weights
from toolkit.plugin_api.tallies import DayTallies
from toolkit.plugin_host.backends.times import OF_ANY_DAY
from toolkit.plugin_host.costs.adapters import FunctionCost, WeightedCost
from toolkit.plugin_host.costs.probes import contradicts_weights, depends_on_other_days, reads_patients
from toolkit.plugin_host.costs.withheld import Withheld, undeclared_part
from toolkit.plugin_host.models.day_model import DayModel
from toolkit.plugin_host.resolving import resolve

UNIT_COSTS = ("waiting", "idle", "overtime", "walk_in_waiting", "revenue")
# Squares of costs up to this, summed over any number of days, do not overflow.
LARGEST_COST = 1e140


class Pricing:
    """A run's cost model, with what the host knows of it."""

    def __init__(self, given: object, model: DayModel | None = None) -> None:
        self.plugin = resolve("cost", given)
        self._model = model
        #: The detail of the measures that it is given.
        self.needs: Detail = self.plugin.get("needs")
        #: Set if the cost is linear, which is what gradients and proofs need.
        self.weights: Weights | None = self.plugin.get("weights")
        if self.needs not in DETAILS:
            raise self.plugin.fault(f"needs {self.needs!r}, which is none of {', '.join(DETAILS)}.")
        if not isinstance(self.weights, Weights | None):
            raise self.plugin.fault("has weights that are no toolkit.Weights.")
        self._is_ours = self.plugin.is_built_in or isinstance(self.plugin.instance, WeightedCost)
        self._states_needs = self.plugin.states("needs")
        lacks_waits = model is not None and "waits" not in model.gives
        if lacks_waits and isinstance(self.plugin.instance, FunctionCost) and self.plugin.instance.takes_any:
            self.needs = "days"
        #: Whether its weights are not those of its cost. They are then set aside.
        self.has_false_weights = (
            self.weights is not None
            and not self._is_ours
            and contradicts_weights(self.plugin, self.weights, self.needs)
        )
        if self.has_false_weights:
            self.weights = None
        #: Whether it reads each patient's figures without saying so. It is given them all the same.
        self.reads_unasked = (
            self.needs == "days" and not (self._is_ours or lacks_waits) and reads_patients(self.plugin)
        )
        if self.reads_unasked:
            self.needs = "patients"
        #: Whether its cost is known to be that of its weights, so that a backend may price by those.
        self.is_its_weights = self._is_ours and self.needs == "means" and _are_plain(self.weights)
        #: Its weights or, if it is not linear, those of its linear part.
        self.prices: Weights | None = self.weights or self.plugin.get("linear_part")
        if not isinstance(self.prices, Weights | None):
            raise self.plugin.fault("has a linear_part that is no toolkit.Weights.")
        #: The prices that it states, whether it is linear or not.
        self.unit_costs = _unit_costs(self.weights or self.plugin.instance) | _named_prices(self.prices)

    @cached_property
    def takes_tallies(self) -> bool:
        """Whether the final score can be priced from tallies, in place of each wait."""
        return (
            self.needs == "patients"
            and self.plugin.vouches("cost_from_tallies", "cost")
            and not self._across_days
            and (self.prices is None or _are_plain(self.prices))
        )

    @cached_property
    def wait_threshold(self) -> float:
        """The minutes above which the tallies count a wait for it."""
        if not self.takes_tallies:
            return math.inf
        stated = self.plugin.get("wait_threshold")
        if stated is None:
            return math.inf
        return self.plugin.run(float, stated)

    @cached_property
    def fewest_days(self) -> int | None:
        """For a cost that looks across days: from this many on, its daily values give a sound interval."""
        if not self._across_days:
            return None
        stated = self.plugin.get("fewest_days")
        if stated is None:
            return None
        return self.plugin.run(int, stated)

    @cached_property
    def _across_days(self) -> bool | None:
        if not self.plugin.vouches("across_days", "cost"):
            return None
        stated = self.plugin.get("across_days")
        return stated if isinstance(stated, bool) else None

    def looks_across_days(self, measures: Measures) -> bool:
        """Whether its cost for one day depends on the others. `measures` are days to try that on."""
        if self.weights is not None:
            return False
        if self.needs == "means":
            return True
        if self._across_days is not None:
            return self._across_days
        return depends_on_other_days(self._costs, measures)

    def from_tallies(self, tallies: DayTallies) -> Floats:
        """Each day's cost, shaped (1, days)."""
        return self._checked(self.plugin.call("cost_from_tallies", tallies), tallies.measures)

    def check_tallies(self, tallies: DayTallies, measures: Measures) -> None:
        """Refuse a cost whose two methods disagree. `measures` are those of the tallies' first days."""
        expected = self._costs(measures)
        found = self.from_tallies(tallies)[:, : expected.shape[1]]
        wrong = ~np.isclose(found, expected, rtol=1e-5, atol=1e-6)
        if wrong.mean() > 0.02:
            raise self.plugin.fault(
                f"prices a day at {expected[wrong][0]:.6g} by cost, but at {found[wrong][0]:.6g} by "
                "cost_from_tallies. The tallies' squares and over_threshold include the walk-ins, and "
                "over_threshold counts nothing without wait_threshold."
            )

    def expected(self, measures: Measures) -> Floats:
        """One cost for each candidate. It is infinite for one that is not allowed."""
        costs = self._costs(measures)
        if costs.ndim == 1:
            return costs
        return np.asarray(costs.mean(axis=1))

    def daily(self, measures: Measures) -> Floats:
        """(candidates, days) values whose mean is the cost, and whose spread gives its interval.

        A cost f of the means m that is not linear is replaced by its tangent there, which is the delta
        method: a day with the totals x gets f(m) + Σ ∂f/∂m · (x − m).
        """
        if self.needs != "means" or self.weights is not None:
            return self._costs(measures)
        means = measures.means()
        centre = self._costs(means)
        daily = np.repeat(centre[:, None], measures.waiting.shape[1], axis=1)
        totals = totals_of(means)
        for name, values in daily_parts(measures).items():
            mean = totals[name] if name in totals else getattr(means, name)
            if np.shape(mean) == centre.shape:
                daily += self._slope(means, name, mean, centre)[:, None] * (values - mean[:, None])
        return daily

    def _slope(self, means: Measures, name: str, mean: Floats, centre: Floats) -> Floats:
        """The cost's slope in one mean. It is 0 where the cost is infinite, here or just beside."""
        step = 1e-6 * (np.abs(mean) + 1)
        beside = self._costs(with_parts(means, {name: mean + step}))
        allowed = np.isfinite(beside) & np.isfinite(centre)
        return np.asarray(np.subtract(beside, centre, out=np.zeros(len(centre)), where=allowed) / step)

    def _costs(self, measures: Measures) -> Floats:
        """The plugin's costs, in the shape of `measures.waiting`."""
        if self.needs != "patients" and measures.waits is not None:  # It must see the same as in the search.
            measures = with_parts(measures, without_patients(measures))
        if self._is_ours:
            return self._checked(self.plugin.call("cost", plain(measures)), measures)
        # A cost that adds in place must not change the totals that are reported.
        measures = with_parts(measures, {name: total.copy() for name, total in totals_of(measures).items()})
        if self._states_needs or self.needs == "patients":
            return self._checked(self._call_as_declared(measures), measures)
        return self._checked(self._call_undeclared(measures), measures)

    def _call_as_declared(self, measures: Measures) -> object:
        """What it did not ask for is None, which it may test for. If it fails, that may be the cause."""
        try:
            return self.plugin.call("cost", measures)
        except PluginError as error:
            part = undeclared_part(self.plugin, measures)
            if part is None:
                raise
            raise PluginError(f"{str(error).rstrip('.')}. It {self._lacks(part)}") from error.__cause__

    def _call_undeclared(self, measures: Measures) -> object:
        """A cost that states no detail may expect everything, so it never goes on without a part it reads."""
        withheld = Withheld(measures)
        try:
            found = self.plugin.call("cost", withheld.measures)
        except PluginError as error:
            if not withheld.used:
                raise
            raise self.plugin.fault(self._lacks(withheld.used[0])) from error.__cause__
        if withheld.used:
            raise self.plugin.fault(self._lacks(withheld.used[0]))
        return found

    def _lacks(self, part: str) -> str:
        if self._model is not None and part not in (*self._model.gives, *PEOPLE, *OF_ANY_DAY):
            return f"reads measures.{part}, which the {self._model.plugin} does not give."
        wanted = "patients" if part in BY_PATIENT else "days"
        return (
            f'reads measures.{part}, which the detail "{self.needs}" does not have. '
            f'Give it the attribute needs = "{wanted}".'
        )

    def _checked(self, found: object, measures: Measures) -> Floats:
        if found is None:
            cause = "its needs do not ask for it"
            if self._model is not None:
                cause += f", or the {self._model.plugin} does not give it"
            raise self.plugin.fault(f"returned None. A part of the measures is None if {cause}.")
        costs: Floats = self.plugin.run(np.asarray, found, np.float64)
        wanted = measures.waiting.shape
        if costs.shape != wanted:
            fault = f"returned the shape {costs.shape}, not that of measures.waiting, {wanted}."
            raise self.plugin.fault(fault)
        if np.abs(costs).max() < LARGEST_COST:
            return costs
        if not ((np.abs(costs) < LARGEST_COST) | (costs == np.inf)).all():
            raise self.plugin.fault(
                "returned a NaN, or a cost too large to add up. To forbid a schedule, return numpy.inf."
            )
        if self.weights is not None:
            raise self.plugin.fault("returned an infinite cost, so it is not linear. Remove its weights.")
        return costs


def _are_plain(weights: Weights | None) -> bool:
    """Whether they price the five totals, and nothing else."""
    return weights is not None and not weights.differ_by_patient and not weights.extra


def _unit_costs(holder: object) -> dict[str, float]:
    """The prices that weights or a plugin state. The last two appear only where they make a difference."""
    found = {}
    for name in UNIT_COSTS:
        price = getattr(holder, name, None)
        if isinstance(price, Real):
            found[name] = float(price)
    neutral = {"walk_in_waiting": found.get("waiting"), "revenue": 0}
    return {name: price for name, price in found.items() if price != neutral.get(name)}


def _named_prices(prices: Weights | None) -> dict[str, float]:
    """Those of single types and of a model's own measures, by their keys within `cost`."""
    if prices is None:
        return {}
    by_type = {f"waiting_by_type.{name}": price for name, price in (prices.waiting_by_type or {}).items()}
    return by_type | {EXTRA + name: price for name, price in prices.extra.items()}
