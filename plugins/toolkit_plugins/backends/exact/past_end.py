"""Blocks that start after the day's end, so that the last length is negative.

An empty block causes no overtime, however late it is, so the overtime is then not the last backlog. Two
ordinary schedules give it. In the *stretched* one, the end moves to the last start. In the *squeezed* one,
the late starts all move to the end. On each day, the overtime exceeds the squeezed schedule's by as much as
the last patient leaves later. That is the difference between the two idle times before the last patient.
"""

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.backends.exact.lattice import Lattice, Prices, Row


def passes(lengths: Floats) -> list[Floats]:
    """The ordinary lengths that give the measures of a (candidates, blocks) batch: itself, or two others."""
    if lengths[:, -1].min() >= 0:
        return [lengths]
    stretched = np.maximum(lengths, 0)
    left = lengths.sum(axis=1, keepdims=True) - (np.cumsum(lengths, axis=1) - lengths)
    squeezed = np.where(lengths[:, -1:] < 0, np.clip(left, 0, stretched), lengths)
    return [stretched, squeezed]


def combined(values: list[Floats], idle_to_end: bool) -> Floats:
    """The measures, from those of each pass."""
    if len(values) == 1:
        return values[0]
    stretched, squeezed = values
    later = stretched[Row.GAPS] - squeezed[Row.GAPS]
    found = stretched.copy()
    found[Row.OVERTIME] = squeezed[Row.OVERTIME] + later
    if idle_to_end:
        found[Row.IDLE] = squeezed[Row.IDLE] + later
    return found


def gradient(lattice: Lattice, lengths: Floats, prices: Prices, idle_to_end: bool) -> tuple[Floats, Floats]:
    """The same as `Lattice.gradient`, for any last length."""
    if lengths[-1] >= 0:
        return lattice.gradient(lengths, prices)
    (stretched,), (squeezed,) = passes(lengths[None])
    later = prices.idle + prices.overtime
    values, slopes = lattice.gradient(stretched, prices._replace(idle=0.0, overtime=0.0, gaps=later))
    others, other_slopes = lattice.gradient(squeezed, prices._replace(delays=0 * prices.delays, gaps=-later))
    # The block in which the day ends takes up any change to its own length or to a later one.
    ending = int(np.append(squeezed[:-1] < stretched[:-1], True).argmax())
    other_slopes[ending:] = other_slopes[ending]
    slopes[-1] = 0
    return combined([values, others], idle_to_end), slopes + other_slopes
