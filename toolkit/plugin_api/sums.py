"""The final score of many schedules under linear costs, of which only sums leave the backend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit.model.weights import Weights
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.tallies import TallyPlan

#: A percentile's rough place is read from about this many of the values.
SAMPLE = 512


@dataclass(frozen=True, eq=False)
class Percentiles:
    """The days on which percentiles are wanted, counted from the scenario's first.

    The percentile for a share s of n values is the one of rank ⌈s n⌉, or 0 if there is none. Only the waits
    of those who came count.
    """

    #: (patients,): for the wait that nine in ten do not exceed, for each booked patient.
    patient_days: Integers
    #: For the same among all the booked patients.
    booked_days: int
    #: And among the walk-ins.
    walk_in_days: int
    #: For the median and the ninth decile of the finish.
    finish_days: int
    #: If it is set, the waits' percentiles are read from a histogram with these bins, as `of_waits` does.
    binned: TallyPlan | None

    @staticmethod
    def of(values: Floats, share: float) -> float:
        """The percentile of a flat array."""
        if not values.size:
            return 0.0
        rank = math.ceil(share * values.size) - 1
        floor = _rough(values, share - 0.05)
        above = values.compress(values > floor)
        skipped = values.size - above.size
        if rank >= skipped:
            above.partition(rank - skipped)
            return float(above[rank - skipped])
        if np.count_nonzero(values < floor) <= rank:
            return floor
        return float(np.partition(values, rank)[rank])

    def of_waits(self, waits: Floats) -> float:
        """The ninth decile of a flat array of waits.

        In a histogram, the waits in a bin are taken to be evenly spread from its shortest to its longest.
        """
        decile = self.of(waits, 0.9)
        plan = self.binned
        if plan is None or not np.float32(decile):
            return decile
        singles = waits.astype(np.float32)
        bits = singles.view(np.uint32)
        place = (int(np.float32(decile).view(np.uint32)) >> plan.shift) - plan.origin
        place = min(max(place, 1), plan.bins - 1)
        lowest = 1 if place == 1 else (plan.origin + place) << plan.shift
        beyond = 2**32 - 1 if place == plan.bins - 1 else (plan.origin + place + 1) << plan.shift
        reaching = bits >= lowest
        in_bin = singles.compress(reaching & (bits < beyond))
        before = waits.size - np.count_nonzero(reaching)
        share = (math.ceil(0.9 * waits.size) - 1 - before) / max(in_bin.size - 1, 1)
        return float(in_bin.min()) + share * float(in_bin.max() - in_bin.min())


def _rough(values: Floats, share: float) -> float:
    """Selecting is far slower than comparing, so most values are first ruled out by a sample's percentile."""
    sample = np.sort(values[:: values.size // SAMPLE + 1])
    return float(sample[int(share * sample.size)])


@dataclass(frozen=True, eq=False)
class Scoring:
    """Some schedules that are to be scored on the same days. They may differ in their blocks."""

    #: The days, and the order of the types. Its blocks do not matter.
    scenario: Scenario
    #: (schedules, patients): each patient's time.
    appointments: Floats
    #: (schedules,): each day's end.
    ends: Floats
    #: Each schedule's prices.
    weights: Sequence[Weights]
    #: (pairs, 2): the schedules whose costs are subtracted day by day, the second from the first.
    pairs: Integers
    #: Longer waits are counted.
    long_wait: float
    #: Days with more overtime are counted.
    late: float
    #: None if none are wanted.
    percentiles: Percentiles | None


@dataclass(frozen=True, eq=False)
class Sums:
    """What a `Scoring` gives. No schedule's figures depend on the other schedules.

    A quantity's *moments* are its mean over the days, and the sum of its squared distances from that mean.
    """

    #: (schedules, 6, 2): the moments of the cost, waiting, idle, overtime, walk_in_waiting and seen.
    moments: Floats
    #: (pairs, 2): the moments of each difference.
    differences: Floats
    #: (schedules, patients): the minutes that each booked patient waited, on all the days.
    waited: Floats
    #: (patients,): the days on which each came.
    came: Floats
    #: (schedules, 3): how many booked patients waited long, how many walk-ins did, and the late days.
    counts: Floats
    #: The minutes of consultation on all the days.
    work: float
    #: (schedules, patients + 4), if they are wanted: for each booked patient, for all of them, for the
    #: walk-ins, and the finish's two.
    percentiles: Floats | None
