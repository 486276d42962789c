"""Many candidates on one lattice at once: a block takes one transform for all of them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from toolkit.plugin import Floats, check_time
from toolkit_plugins.backends.exact.kernels import mixture, transform_size

# A backlog with less chance than this is taken never to clear. It is well above the transforms' rounding.
NEGLIGIBLE = 1e-13
# A backlog and a block's work that are both rarer than this may wrap round, so that the transform is shorter.
RARE = 1e-7


class _Reach(NamedTuple):
    """How many points of a kernel hold all that is not negligible, and all that is not rare."""

    whole: int
    bulk: int


class Batches:
    """The forward pass of `Lattice`, by fast Fourier transforms. `kernels` holds each block's rows."""

    def __init__(self, kernels: Sequence[Floats], step: float) -> None:
        self._kernels = kernels
        self._step = step
        #: Transforms of the kernels, by the kernel's identity, the points kept and the transform's size.
        self._spectra: dict[tuple[int, int, int], np.ndarray] = {}

    def idle_times(self, lengths: Floats) -> Floats:
        """The expected idle time in each block of (candidates, blocks) lengths, in the same shape.

        Neighbouring candidates that begin alike share one row of `backlogs` until they part.
        """
        from scipy import fft

        count, blocks = lengths.shape
        steps = lengths.T / self._step
        whole = np.floor(steps + 1e-9)
        cuts = whole.astype(int) + 1
        fractions = np.where(steps - whole > 1e-9, steps - whole, 0.0)
        # In each block, a candidate leads a row of its own once it has parted from the one before.
        leads = np.ones((blocks, count), dtype=bool)
        leads[:, 1:] = np.logical_or.accumulate(steps[:, 1:] != steps[:, :-1])
        rows = np.vstack([np.zeros(count, dtype=int), np.cumsum(leads, axis=1) - 1])
        # Backlog that outlasts the day causes no idle time. A block can shift by a step more than its length.
        later = (cuts.sum(axis=0) - np.cumsum(cuts, axis=0)).max(axis=1) + 2
        backlogs = np.ones((1, 1))
        bulk = 1
        idle = np.empty((blocks, count))
        for block, longest in enumerate(cuts.max(axis=1).tolist()):
            check_time()
            leaders = leads[block]
            parents = rows[block, leaders]
            cut = cuts[block, leaders]

            # Add the block's work to each backlog.
            size, spectrum = self._spectrum(block, backlogs.shape[1], bulk, longest + int(later[block]))
            spectra = fft.rfft(backlogs, size)
            if fractions[block].any():
                spectra = spectra[parents] * (mixture(fractions[block, leaders]).T @ spectrum)
                parents = np.arange(len(parents))
            else:
                spectra *= spectrum[0]
            after = np.zeros((len(spectra), size + longest))
            after[:, :size] = fft.irfft(spectra, size, overwrite_x=True)

            # The mean shortfall below the cut is the sum of the CDF up to it.
            cleared = np.cumsum(after[:, :longest], axis=1)
            idle[block] = np.cumsum(cleared, axis=1)[parents, cut - 1][rows[block + 1]]
            highest = np.maximum(after.max(axis=0), -after.min(axis=0))
            shortest = int(cut.min())
            width = max(1, min(_reach(highest, NEGLIGIBLE) - shortest, int(later[block])))
            bulk = max(1, min(_reach(highest, RARE) - shortest, int(later[block])))

            # The next backlog is each row's part from its own cut on, with all below that gathered at 0.
            backlogs = as_strided(after, (len(after), longest + 1, width), (*after.strides, 8))[parents, cut]
            backlogs[:, 0] += cleared[parents, cut - 1]
        return np.asarray(self._step * idle.T)

    def _spectrum(self, block: int, width: int, bulk: int, needed: int) -> tuple[int, np.ndarray]:
        """A size for the block's transforms, and its kernel's transform.

        The backlogs have `width` points, of which the first `bulk` are not rare.
        """
        kernel = self._kernels[block]
        reach = self._reaches[id(kernel)]
        kept = min(reach.whole, 1 << (needed - 1).bit_length())
        size = transform_size(max(width + min(reach.bulk, kept), bulk + kept))
        key = (id(kernel), kept, size)
        if key not in self._spectra:
            self._spectra[key] = np.fft.rfft(kernel[:, :kept], size)
        return size, self._spectra[key]

    @cached_property
    def _reaches(self) -> dict[int, _Reach]:
        """By the kernel's identity, since blocks that are alike share one."""
        reaches = {}
        for kernel in self._kernels:
            if id(kernel) not in reaches:
                largest = np.abs(kernel).max(axis=0)
                whole = max(1, _reach(largest, NEGLIGIBLE / 10))
                reaches[id(kernel)] = _Reach(whole, bulk=_reach(largest, RARE))
        return reaches


def _reach(chances: Floats, least: float) -> int:
    """How many points it takes to hold all that have more than this chance."""
    above = chances[::-1] > least
    last = int(above.argmax())
    if not above[last]:
        return 0
    return len(chances) - last
