"""What a log's times give away: that they are a calendar's slots, or that visits overlap."""

import numpy as np

from toolkit._util.arrays import Floats

#: Booked times and lengths are multiples of this many minutes.
SLOT_UNIT = 5
#: The rest may be slips.
NEARLY_ALL = 0.9
#: A visit overlaps the one before if it starts this many minutes before that one's end.
OVERLAP = 2.0
#: A smaller share of the visits overlap by slips of the clock.
OVERLAPPING = 0.1


def are_round(minutes: Floats) -> bool:
    """Whether nearly all are round numbers, as booked times and lengths are and real ones are not."""
    return bool(minutes.size and np.mean(minutes.round(3) % SLOT_UNIT == 0) >= NEARLY_ALL)
