"""A schedule with its score. Every result that users see is built from this."""

import math
from dataclasses import dataclass

from toolkit.model.schedule import Schedule
from toolkit.results.estimate import Estimate, Experience, Interval
from toolkit.simulation.scoring.cost_sample import CostSample


@dataclass(frozen=True, eq=False)
class Score:
    """What a `Scorer` has found out about one schedule, on some days or exactly."""

    schedule: Schedule
    estimate: Estimate
    #: What its day is like. It is None if only the totals were worked out.
    described: Experience | None = None
    #: Its cost day by day, if that was kept.
    sample: CostSample | None = None
    warnings: tuple[str, ...] = ()
    #: Whether the time limit made it less accurate than was asked.
    cut_short: bool = False

    @property
    def cost(self) -> float:
        """The expected cost. It is infinite for a schedule that is not allowed."""
        return self.estimate.cost.mean

    @property
    def patients(self) -> int:
        return sum(self.schedule.patients)

    @property
    def experience(self) -> Experience:
        """What its day is like, for a score that is known to have that."""
        assert self.described is not None
        return self.described

    def mean(self, measure: str) -> float:
        """The expected value of a measure, such as "overtime"."""
        total: Interval = getattr(self.estimate, measure)
        return total.mean

    def above(self, other: "Score") -> Interval | None:
        """How much more it costs than the other, paired day by day. It is None unless both are allowed."""
        assert self.sample is not None and other.sample is not None
        if math.inf in (self.cost, other.cost):
            return None
        return self.sample.less(other.sample).interval()


@dataclass(frozen=True)
class Standing:
    """Where a schedule stands among some that were scored on the same days."""

    cost: Interval
    #: Its difference from the cheapest, paired day by day.
    above_best: Interval

    def above(self, other: "Standing") -> Interval:
        """How much more it costs than the other, if the two were compared with each other alone."""
        if self.cost.mean == math.inf:
            return self.cost
        # One of the two is the cheaper, and its difference from itself is 0.
        half_width = max(self.above_best.half_width, other.above_best.half_width)
        return Interval(self.above_best.mean - other.above_best.mean, half_width)
