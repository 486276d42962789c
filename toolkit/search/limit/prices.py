"""Searching at other prices than the user's: at one, at each of a list, or at the one that meets a limit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

from toolkit._util import check
from toolkit.plugin_host.costs.adapters import WeightedCost
from toolkit.plugin_host.plugin import Plugin
from toolkit.search.series import Answer, Series
from toolkit.simulation.setup import Setup


@dataclass(frozen=True)
class PriceRange:
    """The prices of a minute that a bisection still has to choose from."""

    low: float
    high: float

    @classmethod
    def around(cls, price: float, factor: float) -> "PriceRange":
        return cls(price / factor, price * factor)

    @property
    def middle(self) -> float:
        """The geometric mean, since only the ratios of prices matter."""
        return math.sqrt(self.low * self.high)


@dataclass(frozen=True)
class Limit(Generic[Answer]):
    """A limit that is kept by putting a price on a measure."""

    #: The measure that gets the price, such as "overtime".
    measure: str
    #: The most that `figure` may be.
    most: float
    #: The limited figure of a search's schedule. It falls as the price rises.
    figure: Callable[[Answer], float]

    def is_kept(self, answer: Answer) -> bool:
        return self.figure(answer) <= self.most


def at_price(setup: Setup, measure: str, price: float) -> Setup:
    """The same run on the same days, under a linear cost with that price for a minute of the measure."""
    unit_costs = setup.pricing.unit_costs | {measure: min(price, check.LARGEST)}
    return setup.replace(cost=WeightedCost.of(unit_costs))


def sweep_prices(
    series: Series[Answer],
    setup: Setup,
    strategy: Plugin,
    measure: str,
    prices: Sequence[float],
    on_step: Callable[[int, int], None] | None = None,
) -> list[Answer]:
    """Search at each price of the measure, and leave out those that give no schedule.

    Before each search, `on_step` is told how many are done and how many there are.
    """
    answers = []
    for done, price in enumerate(prices):
        if on_step is not None:
            on_step(done, len(prices))
        answer = series.attempt(at_price(setup, measure, price), strategy)
        if answer is not None:
            answers.append(answer)
    return answers


def bisect_price(
    series: Series[Answer],
    setup: Setup,
    strategy: Plugin,
    limit: Limit[Answer],
    prices: PriceRange,
    steps: int,
    first: Answer,
) -> float:
    """The lowest price at which the search's schedule keeps the limit, as far as the steps can tell.

    A schedule that minimises f + λ g has the least f of all whose g is no larger than its own, and that g
    falls as λ rises. So each step searches at λ = √(low × high). It keeps the lower half of the range if the
    schedule keeps the limit, and the upper half if not. The schedules themselves are in `series.answers`.

    Args:
        series: It runs the searches. The bisection ends early if it leaves one out.
        setup: The run, with the prices of the other measures.
        strategy: What searches at each price.
        limit: Which measure gets the price, and what its schedule must keep to.
        prices: The range to start from.
        steps: How many searches follow the first.
        first: What a search gave at the middle of that range.
    """
    prices = _narrowed(prices, limit.is_kept(first))
    for _ in range(steps):
        answer = series.attempt(at_price(setup, limit.measure, prices.middle), strategy)
        if answer is None:
            break
        prices = _narrowed(prices, limit.is_kept(answer))
    return prices.high


def _narrowed(prices: PriceRange, middle_is_enough: bool) -> PriceRange:
    if middle_is_enough:
        return PriceRange(prices.low, prices.middle)
    return PriceRange(prices.middle, prices.high)
