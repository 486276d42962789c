"""Costs that look beyond the mean."""

import math
from dataclasses import dataclass, replace

import numpy as np

from toolkit.plugin import DayTallies, Floats, Measures, check
from toolkit_plugins.costs.linear import UnitCosts

# With this many days in the tail, the spread of the daily values gives an interval that covers.
TAIL_DAYS = 100


@dataclass(frozen=True)
class Quadratic(UnitCosts):
    """The linear cost with each wait squared, so that one long wait is worse than several short ones.

    cost = waiting × the sum of wait² over the patients + idle × D + overtime × V - revenue × those seen
    """

    needs = "patients"
    across_days = False

    def cost_from_tallies(self, tallies: DayTallies) -> Floats:
        return self._linear.cost(
            replace(tallies.measures, waiting=tallies.squares, walk_in_waiting=tallies.walk_in_squares)
        )

    def cost(self, measures: Measures) -> Floats:
        waits, walk_in_waits = _all_waits(measures)  # (candidates, people, days)
        booked = np.einsum("cpd,cpd->cd", waits, waits)
        walk_ins = np.einsum("cpd,cpd->cd", walk_in_waits, walk_in_waits)
        priced = None
        if self._linear.differ_by_patient:
            assert measures.types is not None
            priced = np.einsum("p,cpd,cpd->cd", self._linear.wait_prices(measures.types), waits, waits)
        totals = (booked + walk_ins, measures.idle, measures.overtime, walk_ins, measures.seen)
        return self._linear.cost(Measures(*totals, extra=measures.extra, priced_waiting=priced))


@dataclass(frozen=True)
class Tail(UnitCosts):
    """The mean linear cost of the worst `share` of the days (CVaR).

    With C a day's linear cost, and q the cost that this share of the days reach, each day is charged

        q + max(C - q, 0) / share.

    That is Rockafellar and Uryasev's form. Its mean is the CVaR, and its spread gives the interval.
    """

    share: float = 0.1
    needs = "days"
    across_days = True

    def __post_init__(self) -> None:
        share = check.probability("share", self.share)
        check.positive("share", share)
        super().__post_init__()

    @property
    def fewest_days(self) -> int:
        return math.ceil(round(TAIL_DAYS / self.share, 6))

    def cost(self, measures: Measures) -> Floats:
        daily = self._linear.cost(measures)  # (candidates, days)
        rank = daily.shape[1] - math.ceil(self.share * daily.shape[1])
        threshold = np.partition(daily, rank, axis=1)[:, rank, None]
        return threshold + np.maximum(daily - threshold, 0) / self.share


@dataclass(frozen=True)
class ServiceLevel(UnitCosts):
    """The linear cost, plus a `charge` for each patient who waits over `threshold` minutes."""

    threshold: float = 30.0
    charge: float = 100.0
    needs = "patients"
    across_days = False

    @property
    def wait_threshold(self) -> float:
        # The margin keeps rounding from charging a wait of exactly the threshold.
        return self.threshold + 1e-9

    def cost_from_tallies(self, tallies: DayTallies) -> Floats:
        return self._linear.cost(tallies.measures) + self.charge * tallies.over_threshold

    def cost(self, measures: Measures) -> Floats:
        waits, walk_in_waits = _all_waits(measures)  # (candidates, people, days)
        booked = (waits > self.wait_threshold).sum(axis=1)
        walk_ins = (walk_in_waits > self.wait_threshold).sum(axis=1)
        return np.asarray(self._linear.cost(measures) + self.charge * (booked + walk_ins))


def _all_waits(measures: Measures) -> tuple[Floats, Floats]:
    assert measures.waits is not None and measures.walk_in_waits is not None
    return measures.waits, measures.walk_in_waits
