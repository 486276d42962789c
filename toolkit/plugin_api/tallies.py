"""What a backend gathers while it scores one schedule, so that it need not keep any wait."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from toolkit._util.arrays import Floats
from toolkit.model.measures import Measures


@dataclass(frozen=True)
class TallyPlan:
    """What the host asks for."""

    #: Longer waits are counted for the cost model.
    threshold: float
    #: Longer waits are counted for the report.
    long_wait: float
    #: The waits of the days before this one also go into histograms.
    histogram_days: int
    #: A wait of 0 has bin 0. For any other, take its bits as a float32: its bin is
    #: `(bits >> shift) - origin`, kept from 1 to `bins - 1`. So the bins grow in proportion.
    shift: int
    #: See `shift`.
    origin: int
    #: How many bins a histogram has.
    bins: int


@dataclass(frozen=True, eq=False)
class DayTallies:
    """Sums over each day's people, shaped (1, days)."""

    #: The day's totals, in the detail "days".
    measures: Measures
    #: Of everyone's squared waits, walk-ins included.
    squares: Floats
    #: The walk-ins' part of that.
    walk_in_squares: Floats
    #: How many waited longer than the cost model's threshold.
    over_threshold: Floats
    #: How many booked patients waited over 30 minutes.
    long_waits: Floats
    #: How many walk-ins did.
    long_walk_in_waits: Floats
    #: Minutes of consultation.
    work: Floats

    @classmethod
    def of(cls, rows: Floats) -> "DayTallies":
        """From (12, days): the six totals of `Measures`, and then the fields above, each in its order."""
        return cls(Measures(*rows[:6, None]), *rows[6:, None])


@dataclass(frozen=True, eq=False)
class WaitTallies:
    """Sums over the days, for each booked patient."""

    #: The minutes that they waited.
    waited: Floats
    #: The days on which they came.
    came: Floats
    #: (patients + 1, bins, 3), with the walk-ins last. A bin has its count, and the float32 bits of its
    #: shortest wait (inverted, so that all three start at 0) and of its longest.
    histograms: NDArray[np.uint32]


class Tallier(Protocol):
    """One schedule that is being scored."""

    def days(self, start: int, stop: int, /) -> DayTallies:
        """Simulate these days of the scenario, and add their waits to the sums."""

    def waits(self) -> WaitTallies:
        """The sums over all the days so far."""
