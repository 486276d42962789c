"""Many candidates on one lattice at once: a block takes one transform for all of them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided

from toolkit import Floats, check_time
from toolkit_plugins.backends.exact.kernels import mixture

# A backlog with less chance than this is taken never to clear. It is well above the transforms' rounding.
NEGLIGIBLE = 1e-13
# A backlog and a block's work that are both rarer than this may wrap round, so that the transform is shorter.
RARE = 1e-7


class Batches:
    """`kernels` holds each block's rows."""

    def __init__(self, kernels: Sequence[Floats], step: float) -> None:
        self._kernels, self._step, self._spectra = kernels, step, dict[tuple[int, int, int], np.ndarray]()

    def idle_times(self, lengths: Floats) -> Floats:
        """Each candidate's expected idle time in each block. Neighbours that begin alike share that work."""
        from scipy import fft

        count, blocks = lengths.shape
        steps = lengths.T / self._step
        whole = np.floor(steps + 1e-9)
        cuts, fractions = whole.astype(int) + 1, np.where(steps - whole > 1e-9, steps - whole, 0.0)
        # In each block, a candidate leads a row of its own once it has parted from the one before.
        leads = np.ones((blocks, count), dtype=bool)
        leads[:, 1:] = np.logical_or.accumulate(steps[:, 1:] != steps[:, :-1])
        rows = np.vstack([np.zeros(count, dtype=int), np.cumsum(leads, axis=1) - 1])
        # Backlog that outlasts the day causes no idle time. A block can shift by a step more than its length.
        later = (cuts.sum(axis=0) - np.cumsum(cuts, axis=0)).max(axis=1) + 2
        backlogs, bulk, idle = np.ones((1, 1)), 1, np.empty((blocks, count))
        for block, longest in enumerate(cuts.max(axis=1).tolist()):
            check_time()
            leaders, shifted = leads[block], fractions[block].any()
            parents, cut = rows[block, leaders], cuts[block, leaders]
            size, spectrum = self._spectrum(block, backlogs.shape[1], bulk, longest + int(later[block]))
            spectra = fft.rfft(backlogs, size)
            if shifted:
                spectra = spectra[parents] * (mixture(fractions[block, leaders]).T @ spectrum)
                parents = np.arange(len(parents))
            else:
                spectra *= spectrum[0]
            after = np.zeros((len(spectra), size + longest))
            after[:, :size] = fft.irfft(spectra, size, overwrite_x=True)
            cleared = np.cumsum(after[:, :longest], axis=1)
            idle[block] = np.cumsum(cleared, axis=1)[parents, cut - 1][rows[block + 1]]
            highest, shortest = after.max(axis=0), int(cut.min())
            width, bulk = (
                max(1, min(_reach(highest, chance) - shortest, int(later[block])))
                for chance in (NEGLIGIBLE, RARE)
            )
            # Each row's part from its own cut on.
            backlogs = as_strided(after, (len(after), longest + 1, width), (*after.strides, 8))[parents, cut]
            backlogs[:, 0] += cleared[parents, cut - 1]
        return np.asarray(self._step * idle.T)

    def _spectrum(self, block: int, backlog: int, bulk: int, needed: int) -> tuple[int, np.ndarray]:
        """Sizes are 4, 5 or 6 times a power of two, so that they transform quickly and are few."""
        kernel = self._kernels[block]
        whole, most = self._reaches[id(kernel)]
        kept = min(whole, 1 << (needed - 1).bit_length())
        least = max(backlog + min(most, kept), bulk + kept)
        unit = 1 << max(0, least.bit_length() - 3)
        size = unit * next(factor for factor in (4, 5, 6, 8) if unit * factor >= least)
        if (key := (id(kernel), kept, size)) not in self._spectra:
            self._spectra[key] = np.fft.rfft(kernel[:, :kept], size)
        return size, self._spectra[key]

    @cached_property
    def _reaches(self) -> dict[int, tuple[int, int]]:
        distinct = {
            key: np.abs(kernel).max(axis=0) for key, kernel in {id(k): k for k in self._kernels}.items()
        }
        return {
            key: (max(1, _reach(each, NEGLIGIBLE / 10)), _reach(each, RARE)) for key, each in distinct.items()
        }


def _reach(chances: Floats, least: float) -> int:
    """How many points it takes to hold all that have more than this chance."""
    above = chances[::-1] > least
    last = int(above.argmax())
    return len(chances) - last if above[last] else 0
