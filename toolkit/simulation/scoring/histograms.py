"""Percentiles of the waits, from histograms whose bins grow in proportion."""

import numpy as np
from numpy.typing import NDArray

from toolkit._util.arrays import Flags, Floats
from toolkit.plugin_api.tallies import TallyPlan

# The bins run from this many halvings below a typical visit, over this many doublings.
OCTAVES_BELOW, OCTAVES = 7, 20
# Filling a histogram is far slower than summing, so it takes only the first days: this many waits, if that
# is within these bounds on the days.
WAITS, FEWEST_DAYS, MOST_DAYS = 2**22, 2**10, 2**15


def tally_plan(
    patients: int, visit: float, threshold: float, long_wait: float, percentiles: bool
) -> TallyPlan:
    """`visit` is a typical service time. A very large day gets fewer bins, to save memory."""
    fine = 5 if patients <= 2**10 else 4 if patients <= 2**13 else 3
    origin = int(np.float32(visit / 2**OCTAVES_BELOW).view(np.uint32)) >> (23 - fine)
    days = min(max(WAITS // patients, FEWEST_DAYS), MOST_DAYS) if percentiles else 0
    return TallyPlan(threshold, long_wait, days, 23 - fine, origin, OCTAVES << fine if percentiles else 2)


def add_waits(histograms: NDArray[np.uint32], plan: TallyPlan, waits: Floats, came: Flags) -> None:
    """Each row of the waits goes into its own histogram or, if there is only one, into that."""
    rows, bits = np.nonzero(came)[0], waits[came].astype(np.float32).view(np.uint32)
    bins = np.where(bits > 0, np.clip((bits >> plan.shift).astype(int) - plan.origin, 1, plan.bins - 1), 0)
    cells = 3 * (bins if len(histograms) == 1 else rows * plan.bins + bins)
    flat = histograms.reshape(-1)
    np.add.at(flat, cells, np.uint32(1))
    np.maximum.at(flat, cells + 1, ~bits)
    np.maximum.at(flat, cells + 2, bits)


def merged(histograms: NDArray[np.uint32]) -> np.ndarray:
    """All the rows as one."""
    counts = histograms[..., 0].sum(axis=0, dtype=np.int64)
    return np.column_stack([counts, histograms[..., 1:].max(axis=0)])[None]


def percentiles(histograms: np.ndarray, share: float) -> Floats:
    """For each row, the smallest wait that this share does not exceed, or 0 if the row is empty.

    Inside a bin, the waits are taken to be evenly spread from its shortest to its longest.
    """
    found = []
    for first in range(0, len(histograms), 1024):
        part = histograms[first : first + 1024]
        up_to = np.cumsum(part[..., 0], axis=1, dtype=np.int64)
        rank, rows = np.ceil(share * up_to[:, -1]), np.arange(len(part))
        holding = (up_to >= rank[:, None]).argmax(axis=1)
        count, inverted, longest = part[rows, holding].astype(np.int64).T
        low, high = (
            np.where(count, bits, 0).astype(np.uint32).view(np.float32) for bits in (~inverted, longest)
        )
        place = (rank - 1 - (up_to[rows, holding] - count)) / np.maximum(count - 1, 1)
        found.append(low + place * (high - low))
    # Single precision has only so many digits.
    return np.array([float(f"{value:.6g}") for value in np.concatenate(found)])
