"""A distribution as a table that turns 32 random bits into minutes."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from toolkit._util.arrays import Floats
from toolkit._util.errors import PluginError
from toolkit.plugin_host.random_time import RandomTime
from toolkit.simulation.days.quantiles import (
    CELL_STARTS,
    Untabulable,
    atoms_of_cdf,
    smooth_segments,
    steps_around_gaps,
)

#: A smooth table's cell is told by the exponent and the top six bits of (distance from an end + 64).
OFFSET = 64.0
CELL_SHIFT = 46
FIRST_CELL = (1023 + 6) * 64
MOST_GUIDE_BITS = 20

_TABLES: WeakKeyDictionary[RandomTime, "DrawTable | str"] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class DrawTable:
    """An inverse CDF: straight pieces for a smooth distribution, or steps for a discrete one."""

    #: Smooth: (cells, 2 ends, 2), each cell's intercept and slope. Discrete: (atoms, 2), each atom's upper
    #: bound on the bits and its value; and then a guide to the first atom for each value of `bits >> shift`.
    values: Floats
    #: How many atoms it has, or 0 if it is smooth.
    atoms: int = 0
    shift: int = 0

    @classmethod
    def smooth(cls, segments: Floats) -> "DrawTable":
        """The table for `segments`, which are each cell's minutes at its outer and its inner edge."""
        widths = np.diff(CELL_STARTS)[:, None]
        slopes = (segments[..., 1] - segments[..., 0]) / widths
        intercepts = segments[..., 0] + slopes * (0.5 - OFFSET - CELL_STARTS[:-1, None])
        return cls(np.stack([intercepts, slopes], axis=-1).ravel())

    @classmethod
    def discrete(cls, values: Floats, shares: Floats) -> "DrawTable":
        """The table for these values, with their chances rounded to multiples of 2⁻³²."""
        order = np.argsort(values, kind="stable")
        bounds = np.minimum(np.round(np.cumsum(shares[order]) / shares.sum() * 2.0**32), 2.0**32)
        bounds[-1] = 2.0**32
        shift = 32 - min(MOST_GUIDE_BITS, (4 * len(values)).bit_length())
        guide = np.searchsorted(bounds, np.arange(0, 2**32, 2**shift), side="right")
        return cls(np.append(np.column_stack([bounds, values[order]]), guide), len(values), shift)

    def minutes(self, bits: NDArray[np.uint32]) -> Floats:
        """The draws that these bits stand for.

        A smooth table gives intercept + slope × (d + 64), where d is the distance of the bits from the nearer
        end of their range. A discrete one gives the first atom whose bound lies above the bits.
        """
        if self.atoms:
            bounds, values = self.values[: 2 * self.atoms].reshape(-1, 2).T
            return np.asarray(values[np.searchsorted(bounds, bits, side="right")])
        upper = bits.view(np.int32) >> 31  # 0 in the lower half, and -1 in the upper.
        distance = (bits.view(np.int32) ^ upper) + OFFSET
        place = 4 * ((distance.view(np.int64) >> CELL_SHIFT) - FIRST_CELL) + (upper & 2)
        return np.asarray(self.values.take(place) + self.values.take(place + 1) * distance)


def draw_table(time: RandomTime) -> DrawTable | str:
    """The table, or why there can be none."""
    if time not in _TABLES:
        try:
            _TABLES[time] = _tabulated(time)
        except Untabulable as reason:
            _TABLES[time] = f"{time.setting} ({time.plugin.name}) {reason}"
    return _TABLES[time]


def _tabulated(time: RandomTime) -> DrawTable:
    if time.atoms is None and not time.has_cdf:
        raise Untabulable("has neither a cdf nor atoms")
    with np.errstate(all="ignore"):
        try:
            reason = time.only_drawn or time.contradiction
            if reason:
                raise Untabulable(reason)
        except PluginError as error:
            raise Untabulable(f"has a cdf or atoms that fail ({error})") from None
        atoms = time.atoms or atoms_of_cdf(time)
        if atoms is None:
            segments = smooth_segments(time)
            atoms = steps_around_gaps(time, segments)
            if atoms is None:
                return DrawTable.smooth(segments)
    return DrawTable.discrete(*atoms)
