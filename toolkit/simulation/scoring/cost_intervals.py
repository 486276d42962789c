"""Schedules' costs on the same days, with intervals that also hold for a cost that looks across days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit._util.errors import PluginError
from toolkit.model.measures import Measures, joined_days, some_days
from toolkit.plugin_host.pricing import Pricing
from toolkit.results.estimate import Interval
from toolkit.simulation.scoring.fresh_days import Batch
from toolkit.simulation.scoring.running_mean import RunningMean, student_quantile

#: A cost that looks across days is given as many as fit in this, for each schedule.
HELD_BYTES = 2**29
SECTIONS = 20


@dataclass(frozen=True, eq=False)
class CostSample:
    """A cost that was worked out on all its days at once."""

    #: Their mean is the cost.
    daily: Floats
    #: The cost on each of some separate groups of the days, where the spread of `daily` may say too little.
    sections: Floats | None

    @classmethod
    def of(cls, pricing: Pricing, measures: Measures, repeats: int = 1) -> "CostSample":
        """With `repeats`, the columns go through the same days that many times."""
        daily = pricing.daily(measures)[0].reshape(repeats, -1).mean(axis=0)
        trusted = pricing.needs == "means" or len(daily) >= (pricing.fewest_days or math.inf)
        if trusted or not pricing.looks_across_days(measures):
            return cls(daily, None)
        count = min(SECTIONS, len(daily))
        section_of = np.tile(np.arange(len(daily)) * count // len(daily), repeats)
        return cls(
            daily, np.array([_cost_on(pricing, measures, section_of == each) for each in range(count)])
        )

    def less(self, other: "CostSample") -> "CostSample":
        with np.errstate(invalid="ignore"):
            both = None if self.sections is None or other.sections is None else self.sections - other.sections
        return CostSample(self.daily - _finite(other.daily), both)

    def interval(self) -> Interval:
        plain = RunningMean().add(self.daily).interval()
        if self.sections is None or plain.mean == math.inf:
            return plain
        return Interval(plain.mean, max(self._by_days(plain), self._by_sections(plain.mean)))

    def _by_days(self, plain: Interval) -> float:
        """Where a few days make all the spread, it has few degrees of freedom (Satterthwaite)."""
        if not plain.half_width > 1e-12 * abs(plain.mean):
            return 0.0
        squares = ((self.daily - plain.mean) / np.abs(self.daily - plain.mean).max()) ** 2
        freedom = len(squares) - 1
        few = min(freedom, max(1, int(squares.sum() ** 2 / (squares**2).sum())))
        return plain.half_width * student_quantile(few) / student_quantile(freedom)

    def _by_sections(self, cost: float) -> float:
        """Sectioning. The spread is taken around the whole's cost, which allows for that cost's bias."""
        assert self.sections is not None
        known = self.sections[np.isfinite(self.sections)]
        if len(known) < 2:
            return 0.0
        return student_quantile(len(known) - 1) * math.sqrt(
            ((known - cost) ** 2).mean() / (len(self.sections) - 1)
        )


class CostIntervals:
    """Takes the same batch of days for each of some schedules."""

    def __init__(self, pricing: Pricing, schedules: int) -> None:
        self._pricing, self.days = pricing, 0
        self._costs = [RunningMean() for _ in range(schedules)]
        self._differences = [[RunningMean() for _ in range(schedules)] for _ in range(schedules)]
        #: For a cost that looks across days: each schedule's batches, and how many more days fit.
        self._held: list[list[Measures]] | None = None
        self._room = 0
        self._samples: list[CostSample] = []

    def add(self, batches: Sequence[Batch]) -> None:
        count = batches[0].measures.waiting.shape[1]
        if not self.days and any(
            not b.tallies and self._pricing.looks_across_days(b.measures) for b in batches
        ):
            self._held = [[] for _ in batches]
            self._room = max(2, HELD_BYTES // self._day_bytes(batches[0].measures))
        self.days += count
        if self._held is None:
            self._tally([self._daily(batch) for batch in batches])
        elif self._room:
            kept = min(count, self._room)
            self._room -= kept
            for held, batch in zip(self._held, batches, strict=True):
                held.append(some_days(batch.measures, slice(kept), self._pricing.needs == "patients"))

    def costs(self) -> list[Interval]:
        return [each.interval() for each in (self._costs if self._held is None else self._priced())]

    def differences(self, best: int) -> list[Interval]:
        """Each schedule's cost less that one's, paired day by day."""
        if self._held is None:
            return [row[best].interval() for row in self._differences]
        return [sample.less(self._priced()[best]).interval() for sample in self._priced()]

    def cautions(self) -> list[str]:
        used = len(self._priced()[0].daily) if self._held else self.days
        cost = self._pricing.plugin
        found = []
        if used < self.days:
            found.append(
                f"The {cost} looks across days, so it is given them all at once. Only the first {used:,} of "
                f"{self.days:,} fit in {HELD_BYTES >> 20} MB, and the cost and its interval rest on those."
            )
        if used < (fewest := self._pricing.fewest_days or 0):
            found.append(
                f"The {cost} rests on too few days, so its interval is only rough, and the true cost may lie "
                f"above it. It has {used:,} fresh days in all, and needs fresh_days={fewest} or more."
            )
        return found

    def _daily(self, batch: Batch) -> Floats:
        costs = (
            self._pricing.from_tallies(batch.tallies)
            if batch.tallies
            else self._pricing.daily(batch.measures)
        )
        return np.asarray(costs[0])

    def _tally(self, dailies: list[Floats]) -> None:
        for daily, cost, row in zip(dailies, self._costs, self._differences, strict=True):
            cost.add(daily)
            if len(dailies) > 1:
                for other, difference in zip(dailies, row, strict=True):
                    difference.add(daily - _finite(other))

    def _priced(self) -> list[CostSample]:
        for held in self._held or ():
            if held:
                whole = joined_days(held)
                held.clear()
                self._samples.append(CostSample.of(self._pricing, whole))
        return self._samples

    def _day_bytes(self, measures: Measures) -> int:
        waits = (measures.waits, measures.walk_in_waits) if self._pricing.needs == "patients" else ()
        return 6 * 8 + sum(9 * each.shape[1] for each in waits if each is not None)


def _cost_on(pricing: Pricing, measures: Measures, chosen: Integers | np.ndarray) -> float:
    """NaN if the cost cannot be worked out on so few days."""
    try:
        with np.errstate(all="ignore"):
            return float(pricing.expected(some_days(measures, np.flatnonzero(chosen)))[0])
    except PluginError:
        return math.nan


def _finite(daily: Floats) -> Floats:
    """No difference from a schedule that is not allowed is ever shown."""
    return np.where(daily < np.inf, daily, 0)
