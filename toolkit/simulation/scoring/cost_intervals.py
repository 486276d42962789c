"""The costs of some schedules on the same days, and their differences, gathered batch by batch."""

from collections.abc import Sequence

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.model.measures import TOTALS, Measures, joined_days, some_days
from toolkit.plugin_host.costs.pricing import Pricing
from toolkit.results.estimate import Interval
from toolkit.simulation.scoring.cost_sample import CostSample, daily_difference
from toolkit.simulation.scoring.fresh_days import Measured
from toolkit.simulation.scoring.running_mean import RunningMean

#: A cost that looks across days is given as many as fit in this, for each schedule.
HELD_BYTES = 2**29


class CostIntervals:
    """It keeps only running means, unless the cost looks across days. Then it holds the days themselves."""

    def __init__(self, pricing: Pricing, schedules: int) -> None:
        self._pricing = pricing
        #: How many days were added.
        self.days = 0
        self._costs = [RunningMean() for _ in range(schedules)]
        self._differences = [[RunningMean() for _ in range(schedules)] for _ in range(schedules)]
        #: For a cost that looks across days: each schedule's batches, and how many more days fit.
        self._held: list[list[Measures]] | None = None
        self._room = 0
        self._samples: list[CostSample] = []

    def add(self, batches: Sequence[Measured]) -> None:
        """Add the same days for each schedule."""
        if not self.days and any(self._looks_across_days(batch) for batch in batches):
            self._held = [[] for _ in batches]
            self._room = max(2, HELD_BYTES // self._day_bytes(batches[0].measures))
        count = batches[0].measures.waiting.shape[1]
        self.days += count
        if self._held is None:
            self._add_daily([self._daily(batch) for batch in batches])
        elif self._room:
            kept = min(count, self._room)
            self._room -= kept
            for held, batch in zip(self._held, batches, strict=True):
                held.append(some_days(batch.measures, slice(kept), self._pricing.needs == "patients"))

    def costs(self) -> list[Interval]:
        if self._held is None:
            return [cost.interval() for cost in self._costs]
        return [sample.interval() for sample in self._held_samples()]

    def differences(self, best: int) -> list[Interval]:
        """Each schedule's cost less that one's, paired day by day."""
        if len(self._costs) == 1:
            return [Interval(0.0, 0.0)]
        if self._held is None:
            return [row[best].interval() for row in self._differences]
        samples = self._held_samples()
        return [sample.less(samples[best]).interval() for sample in samples]

    def cautions(self) -> list[str]:
        """What the user should know if the cost rests on too few days."""
        cost = self._pricing.plugin
        used = self.days
        if self._held is not None:
            used = len(self._held_samples()[0].daily)
        cautions = []
        if used < self.days:
            cautions.append(
                f"The {cost} looks across days, so it is given them all at once. Only the first {used:,} of "
                f"{self.days:,} fit in {HELD_BYTES >> 20} MB, and the cost and its interval rest on those."
            )
        fewest = self._pricing.fewest_days
        if fewest is not None and used < fewest:
            cautions.append(
                Message(
                    f"The {cost} rests on too few days, so its interval is only rough, and the true cost "
                    f"may lie above it. It has {used:,} fresh days in all",
                    Remedy(", and needs ", Setting("fresh_days", fewest), " or more"),
                    ".",
                )
            )
        return cautions

    def _looks_across_days(self, batch: Measured) -> bool:
        return batch.tallies is None and self._pricing.looks_across_days(batch.measures)

    def _daily(self, batch: Measured) -> Floats:
        if batch.tallies is not None:
            return np.asarray(self._pricing.from_tallies(batch.tallies)[0])
        return np.asarray(self._pricing.daily(batch.measures)[0])

    def _add_daily(self, dailies: list[Floats]) -> None:
        for daily, cost in zip(dailies, self._costs, strict=True):
            cost.add(daily)
        if len(dailies) == 1:
            return
        for daily, row in zip(dailies, self._differences, strict=True):
            for other, difference in zip(dailies, row, strict=True):
                difference.add(daily_difference(daily, other))

    def _held_samples(self) -> list[CostSample]:
        """The held days are priced once, and then let go."""
        assert self._held is not None
        for held in self._held:
            if held:
                whole = joined_days(held)
                held.clear()
                self._samples.append(CostSample.of(self._pricing, whole))
        return self._samples

    def _day_bytes(self, measures: Measures) -> int:
        """A day holds its totals and its finish. It may also hold each wait, with a flag for who came."""
        size = 8 * (len(TOTALS) + 1)
        if self._pricing.needs == "patients":
            for waits in (measures.waits, measures.walk_in_waits):
                if waits is not None:
                    size += (8 + 1) * waits.shape[1]
        return size
