"""What moving sets of times costs, from the backlog's returns to 0.

Take the backlog in whole steps of the grid, with its phase, as `bounds/floor.py` does. A *spell* begins
where it would fall below 0, and lasts until it would again. The backlog at a time is set by each earlier time
of its spell at which it was exactly 0, which is a *visit*. So moving a set of times one step later adds a
step to that backlog if any such visit is in the set, and takes one away if its own time is.

Let the times join the set one by one. When j joins, it adds a step to the backlogs that follow a visit at j,
until the spell has a visit in the set, and unless it has had one. With

    R = the chance that a visit is followed by a given next one in its spell
    b = the chance that a spell begins at each time and phase
    a = the price of the backlogs from a visit up to the next, or to the spell's end,

all cut down to j and the times that have not yet joined, that costs (b (I - R)⁻¹)[j] × ((I - R)⁻¹ a)[j].
One LU factorisation of I - R, with the last to join first, gives this for every j.
"""

import math
from collections.abc import Sequence

import numpy as np

from toolkit.plugin import Floats, Integers, check_time
from toolkit_plugins.backends.exact.kernels import convolve
from toolkit_plugins.strategies.optimal.bounds.linear_day import LinearDay

#: A tail, or the rest of a spell, is left out once it has less chance than this.
RARE = 1e-9


class Returns:
    """The returns to 0 under one schedule, on one lattice.

    Args:
        day: The prices.
        works: The chances of each block's work, by steps of the lattice.
        lengths: In steps of the grid.
        phases: The lattice's steps to one of the grid.
    """

    def __init__(self, day: LinearDay, works: Sequence[Floats], lengths: Integers, phases: int) -> None:
        from scipy import fft

        times = day.blocks + 1
        prices = np.append(0, day.backlog_prices)
        returns = np.zeros((times * phases, times, phases))
        self._begins = np.zeros((times, phases))
        self._begins[0] = 1 / phases
        self._prices = np.repeat(prices, phases)
        self._own_costs = -prices - np.diff(day.length_prices, prepend=0, append=0)
        self._grid = day.grid
        #: How many numbers were transformed.
        self.points = 0

        backlog = self._begins[0]
        # A row for each visit since the oldest: the backlog from level 1 on, if it has not been at 0 again.
        rows = np.zeros((0, 0))
        oldest = 0
        remaining = int(lengths.sum())
        for time, (work, length) in enumerate(zip(works, lengths.tolist(), strict=True), 1):
            check_time()
            # A backlog that outlasts the day never returns, however long it is.
            work = _folded(work, phases, remaining + 2)
            remaining -= length
            cut = length * phases
            load = _folded(convolve(backlog, work), phases, math.inf)
            load = np.append(load, np.zeros(max(cut + phases - len(load), 0)))
            self._begins[time] = load[:cut].reshape(-1, phases).sum(axis=0)
            backlog = _folded(load[cut:], phases, remaining + 2)
            backlog[:phases] += self._begins[time]

            # No row's load is above the day's own, so what wraps round a transform of that size is rare.
            size = fft.next_fast_len(max(len(load), phases + rows.shape[1], len(work)) + phases, real=True)
            stacked = np.zeros((len(rows) + phases, size))
            stacked[: len(rows), phases : phases + rows.shape[1]] = rows
            stacked[len(rows) :, :phases] = np.eye(phases)
            spectra = fft.rfft(stacked, overwrite_x=True)
            spectra *= fft.rfft(work, size)
            loads = fft.irfft(spectra, size, overwrite_x=True)
            self.points += loads.size

            visits = slice(oldest, time * phases)
            returns[visits, time] = loads[:, cut : cut + phases]
            going_on = loads[:, cut + phases :].sum(axis=1)
            self._prices[visits] += prices[time] * going_on
            over = int(np.append(going_on > RARE, True).argmax())
            oldest += over
            rows = loads[over:, cut + phases : cut + max(len(backlog), 2 * phases)]
            rows[:, -1] += going_on[over:] - rows.sum(axis=1)
        # With each row's sum below 1, the factorisation exchanges no rows.
        self._system = np.eye(times * phases) - (1 - 1e-12) * returns.reshape(times * phases, -1)

    def changes(self, order: Integers) -> Floats:
        """For each time, the change in cost as it moves a step later, after those before it in `order`."""
        from scipy.linalg import blas, lapack

        phases = self._begins.shape[1]
        backwards = order[::-1]
        places = (backwards[:, None] * phases + np.arange(phases)).ravel()
        factors, _, _ = lapack.dgetrf(self._system.take(places, 0).take(places, 1).T, overwrite_a=True)
        reached = blas.dtrsv(factors, self._begins.ravel()[places], lower=1, diag=1)
        followed = blas.dtrsv(factors, self._prices[places], trans=1)
        changes = self._own_costs.copy()
        changes[backwards] += (reached * followed).reshape(-1, phases).sum(axis=1)
        return np.asarray(self._grid * changes)


def _folded(chances: Floats, phases: int, most_levels: float) -> Floats:
    """The chances in whole levels. Rare levels and surplus ones move down to the last that is kept."""
    by_level = np.append(chances, np.zeros(-len(chances) % phases)).reshape(-1, phases)
    tails = np.cumsum(by_level.sum(axis=1)[::-1])
    levels = int(min(int((tails > RARE).sum()) + 1, len(by_level), most_levels))
    by_level[levels - 1] += by_level[levels:].sum(axis=0)
    return by_level[:levels].ravel()
