"""A cost that is worked out on all its days at once, with an interval that holds if it looks across days."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit._util.errors import PluginError
from toolkit.model.measures import Measures, some_days
from toolkit.plugin_host.costs.pricing import Pricing
from toolkit.results.estimate import Interval
from toolkit.simulation.scoring.running_mean import RunningMean, student_quantile

SECTIONS = 20


@dataclass(frozen=True, eq=False)
class CostSample:
    """One schedule's cost, day by day."""

    #: (days,). Their mean is the cost.
    daily: Floats
    #: The cost on each of some separate groups of the days, where the spread of `daily` may say too little.
    sections: Floats | None

    @classmethod
    def of(cls, pricing: Pricing, measures: Measures, repeats: int = 1) -> "CostSample":
        """With `repeats`, the columns of the measures go through the same days that many times."""
        daily = pricing.daily(measures)[0].reshape(repeats, -1).mean(axis=0)
        days = len(daily)
        is_trusted = pricing.needs == "means" or days >= (pricing.fewest_days or math.inf)
        if is_trusted or not pricing.looks_across_days(measures):
            return cls(daily, None)
        count = min(SECTIONS, days)
        section_of = np.tile(np.arange(days) * count // days, repeats)
        sections = [_cost_on(pricing, measures, section_of == section) for section in range(count)]
        return cls(daily, np.array(sections))

    def less(self, other: "CostSample") -> "CostSample":
        """The difference from another schedule's cost on the same days."""
        daily = daily_difference(self.daily, other.daily)
        if self.sections is None or other.sections is None:
            return CostSample(daily, None)
        with np.errstate(invalid="ignore"):
            return CostSample(daily, self.sections - other.sections)

    def interval(self) -> Interval:
        """Student's 95% interval or, if there are sections, the wider of two more careful ones."""
        plain = RunningMean().add(self.daily).interval()
        if self.sections is None or plain.mean == math.inf:
            return plain
        half_width = max(
            _half_width_by_days(self.daily, plain), _half_width_by_sections(self.sections, plain)
        )
        return Interval(plain.mean, half_width)


def daily_difference(daily: Floats, other: Floats) -> Floats:
    """The other's infinite costs count as 0. No difference from a schedule that is not allowed is shown."""
    return daily - np.where(other < np.inf, other, 0)


def _half_width_by_days(daily: Floats, plain: Interval) -> float:
    """Where a few days make all the spread, it has few degrees of freedom (Satterthwaite).

    With d as each day's distance from the mean, they are (Σ d²)² / Σ d⁴.
    """
    if not plain.half_width > 1e-12 * abs(plain.mean):
        return 0.0
    distances = daily - plain.mean
    squares = (distances / np.abs(distances).max()) ** 2
    freedom = len(squares) - 1
    few = min(freedom, max(1, int(squares.sum() ** 2 / (squares**2).sum())))
    return plain.half_width * student_quantile(few) / student_quantile(freedom)


def _half_width_by_sections(sections: Floats, plain: Interval) -> float:
    """Sectioning: t × √(mean((section − cost)²) / (k − 1)), for k sections.

    The spread is taken around the cost of all the days, which allows for that cost's bias.
    """
    known = sections[np.isfinite(sections)]
    if len(known) < 2:
        return 0.0
    variance = ((known - plain.mean) ** 2).mean() / (len(sections) - 1)
    return student_quantile(len(known) - 1) * math.sqrt(variance)


def _cost_on(pricing: Pricing, measures: Measures, chosen: Flags) -> float:
    """The cost on the chosen days, or NaN if it cannot be worked out on so few."""
    try:
        with np.errstate(all="ignore"):
            return float(pricing.expected(some_days(measures, np.flatnonzero(chosen)))[0])
    except PluginError:
        return math.nan
