"""What follows from who is expected to come, whatever the schedule."""

import numpy as np

from toolkit.plugin import Floats, Layout


def chance_of_later_patients(layout: Layout, shows: Floats) -> Floats:
    """For each block, the chance that anyone comes to a later one. `shows` is each patient's chance."""
    nobody = np.multiply.reduceat(1 - shows, layout.first_of)
    return np.asarray(1 - np.append(np.cumprod(nobody[:0:-1])[::-1], 1))


def work_ahead_in_block(layout: Layout, work: Floats) -> Floats:
    """For each patient, the mean work of those before them in their block. `work` is each one's mean."""
    before = np.cumsum(work) - work
    return np.asarray(before - before[layout.first_of][layout.block_of])
