"""Whether postponing patients gains enough to be worth the calls to them."""

from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.clinic.replanning.day_so_far import DaySoFar
from toolkit.clinic.settings.now import LEAST_GAIN, SHARE_OF_A_VISIT, Now
from toolkit.results.result import Solution

#: In minutes. A figure that is worked out to be the least gain may fall short of it by this.
DUST = 1e-3


def least_gain(now: Now, mean_visit: float) -> float:
    """The minutes of waiting that a call must save."""
    if now.least_gain is not None:
        return now.least_gain
    return min(LEAST_GAIN, SHARE_OF_A_VISIT * mean_visit)


@dataclass(frozen=True)
class Calls:
    """The calls that would turn one schedule of the remainder into another."""

    found: Solution
    #: Each booked patient's time after them.
    starts: Floats
    #: The minutes of waiting that all patients are saved, less the least gain for each call.
    surplus: float
    #: The moved blocks, counted without the first, whose own patients gain less than that.
    slight: frozenset[int]

    @property
    def are_worthwhile(self) -> bool:
        return self.surplus > -DUST


def calls_for(day: DaySoFar, before: Solution, found: Solution, least: float) -> Calls:
    gains = day.waits(before.experience.mean_waits) - day.waits(found.experience.mean_waits)
    starts = day.booked.copy()
    slight = set()
    delays = np.subtract(found.schedule.starts[1:], before.schedule.starts[1:])
    for place, (block, delay) in enumerate(zip(day.blocks, delays, strict=True)):
        if delay > 1e-6:
            starts[block] += delay
            if gains[block].mean() < least - DUST:
                slight.add(place)
    surplus = gains.sum() - least * np.count_nonzero(starts > day.booked)
    return Calls(found, starts, float(surplus), frozenset(slight))
