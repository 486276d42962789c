"""What a backend gathers while it scores one schedule, so that it need not keep any wait."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from toolkit.model.arrays import Floats
from toolkit.model.measures import Measures


@dataclass(frozen=True)
class TallyPlan:
    """What the host asks for."""

    #: Waits of more than these minutes are counted: for the cost model, and for the report.
    threshold: float
    long_wait: float
    #: The waits of the days before this one also go into histograms.
    histogram_days: int
    #: A wait of 0 has bin 0. For any other, take its bits as a float32: its bin is
    #: `(bits >> shift) - origin`, kept from 1 to `bins - 1`. So the bins grow in proportion.
    shift: int
    origin: int
    bins: int


@dataclass(frozen=True, eq=False)
class DayTallies:
    """Sums over each day's people, shaped (1, days)."""

    measures: Measures
    #: Of the squared waits: everyone's, and the walk-ins' part.
    squares: Floats
    walk_in_squares: Floats
    #: How many waited longer than the cost model's threshold.
    over_threshold: Floats
    #: How many booked patients, and how many walk-ins, had a long wait.
    long_waits: Floats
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

    waited: Floats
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
