"""Percentiles of the waits, from histograms whose bins grow in proportion.

The bits of a positive float32 rise with its value, so their leading ones are a logarithmic bin. Histograms
have the shape (rows, bins, 3), which `WaitTallies` describes.
"""

import numpy as np
from numpy.typing import NDArray

from toolkit._util.arrays import Flags, Floats
from toolkit.plugin_api.tallies import TallyPlan
from toolkit.simulation.days.size_limits import HUGE_DAY

MANTISSA_BITS = 23
# The bins run from this many halvings below a typical visit, over this many doublings.
OCTAVES_BELOW = 7
OCTAVES = 20
# A huge day has two bins to a doubling, over fewer doublings, since each patient's bin takes 12 bytes.
HUGE_OCTAVES_BELOW = 2
HUGE_OCTAVES = 14
HUGE_BINS = 2 * HUGE_OCTAVES
# Filling a histogram is far slower than summing, so it takes only the first days: this many waits, if that
# is within these bounds on the days.
WAITS = 2**22
FEWEST_DAYS = 2**10
MOST_DAYS = 2**15
# Percentiles are read from this many histograms at a time, to save memory.
PIECE_ROWS = 1024


def tally_plan(
    patients: int, visit: float, threshold: float, long_wait: float, percentiles: bool
) -> TallyPlan:
    """What to ask of a tallier. `visit` is a typical service time. Only `percentiles` needs histograms."""
    octave_bits = _octave_bits(patients)
    shift = MANTISSA_BITS - octave_bits
    below = OCTAVES_BELOW
    octaves = OCTAVES
    if patients > HUGE_DAY:
        below = HUGE_OCTAVES_BELOW
        octaves = HUGE_OCTAVES
    origin = int(np.float32(visit / 2**below).view(np.uint32)) >> shift
    if not percentiles:
        return TallyPlan(threshold, long_wait, histogram_days=0, shift=shift, origin=origin, bins=2)
    days = min(max(WAITS // patients, FEWEST_DAYS), MOST_DAYS)
    return TallyPlan(threshold, long_wait, days, shift, origin, bins=octaves << octave_bits)


def _octave_bits(patients: int) -> int:
    """Each doubling has 2 to this power bins. A very large day gets fewer, to save memory."""
    if patients <= 2**10:
        return 5
    if patients <= 2**13:
        return 4
    if patients <= HUGE_DAY:
        return 3
    return 1


def add_waits(histograms: NDArray[np.uint32], plan: TallyPlan, waits: Floats, came: Flags) -> None:
    """Each row of the (people, days) waits goes into its own histogram or, if there is only one, there."""
    bits = waits[came].astype(np.float32).view(np.uint32)
    bins = np.where(bits > 0, np.clip((bits >> plan.shift).astype(int) - plan.origin, 1, plan.bins - 1), 0)
    if len(histograms) > 1:
        bins += np.nonzero(came)[0] * plan.bins
    cells = 3 * bins
    flat = histograms.reshape(-1)
    np.add.at(flat, cells, np.uint32(1))
    np.maximum.at(flat, cells + 1, ~bits)
    np.maximum.at(flat, cells + 2, bits)


def merged(histograms: NDArray[np.uint32]) -> np.ndarray:
    """All the rows as one, in the shape (1, bins, 3)."""
    counts = histograms[..., 0].sum(axis=0, dtype=np.int64)
    return np.column_stack([counts, histograms[..., 1:].max(axis=0)])[None]


def percentiles(histograms: np.ndarray, share: float) -> Floats:
    """For each row, the smallest wait that this share does not exceed, or 0 if the row is empty.

    That is the wait of rank ⌈share × count⌉. Inside a bin, the waits are taken to be evenly spread from its
    shortest to its longest. A huge day's bins are too wide for that, so there the number of longer waits is
    taken to fall geometrically, as it does in the tail of a queue.
    """
    pieces = [
        _percentiles(histograms[first : first + PIECE_ROWS], share)
        for first in range(0, len(histograms), PIECE_ROWS)
    ]
    # Single precision has only so many digits.
    values = np.concatenate(pieces)
    scales = 10.0 ** (5 - np.floor(np.log10(np.maximum(values, 1e-15))))
    return np.asarray(np.round(values * scales) / scales)


def _percentiles(histograms: np.ndarray, share: float) -> Floats:
    rows = np.arange(len(histograms))
    up_to = np.cumsum(histograms[..., 0], axis=1, dtype=np.int64)  # (rows, bins)
    rank = np.ceil(share * up_to[:, -1])
    holding = (up_to >= rank[:, None]).argmax(axis=1)
    count, inverted_bits, longest_bits = histograms[rows, holding].astype(np.int64).T
    shortest = _minutes(np.where(count, ~inverted_bits, 0))
    longest = _minutes(np.where(count, longest_bits, 0))
    before = up_to[rows, holding] - count
    place = (rank - 1 - before) / np.maximum(count - 1, 1)
    if histograms.shape[1] == HUGE_BINS:
        reaching = up_to[:, -1] - before
        # The bin's longest wait still counts as beyond it, so that the fall is finite.
        fall = np.log(np.maximum(reaching, 1) / (reaching - count + 1))
        geometric = np.log(np.maximum(reaching, 1) / (up_to[:, -1] - rank + 1)) / np.maximum(fall, 1e-12)
        place = np.where(reaching > count, geometric, place)
    return np.asarray(shortest + place * (longest - shortest))


def _minutes(bits: np.ndarray) -> NDArray[np.float32]:
    return bits.astype(np.uint32).view(np.float32)
