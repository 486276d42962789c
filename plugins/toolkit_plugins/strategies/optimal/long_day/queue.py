"""The backlog of like blocks on a lattice. Lengths and backlogs are counted in its points.

An array of *chances* or of *values* has an entry for each amount, from 0 on. The values of a backlog are what
it costs from there to the end of the day, but for a constant.
"""

import math

import numpy as np

from toolkit.plugin import Floats, check_time
from toolkit_plugins.backends.exact.kernels import Patient, block_kernel, transform_size, trimmed
from toolkit_plugins.backends.exact.spacing import profile
from toolkit_plugins.strategies.optimal.long_day.like_blocks import LikeBlocks, Prices

#: The far end of a distribution is dropped where its chances are below this.
RARE = 1e-11
#: Below this many products, convolving directly beats transforms.
DIRECT_PRODUCTS = 60_000
#: Each visit is laid on a lattice with this many points to its spread, before a block's are added up.
VISIT_POINTS = 24
#: Nominal seconds for one convolution, and for each point of it.
CALL_EFFORT = 4e-5
POINT_EFFORT = 2.5e-8
EMPTY = np.ones(1)


class Queue:
    """One block's work on a lattice whose points are `step` minutes apart. It may use so much `effort`."""

    def __init__(self, day: LikeBlocks, step: float, effort: float) -> None:
        self.step = step
        #: The nominal seconds that are left. Below 0, the search takes what it has.
        self.effort = effort
        self._work = _block_work(day, step)
        self._spectra: dict[int, np.ndarray] = {}

    def loaded(self, backlogs: Floats) -> Floats:
        """The chances of the backlog plus the work, for one backlog or for one in each row."""
        self._spend(backlogs.size + backlogs.size // backlogs.shape[-1] * len(self._work))
        if backlogs.ndim == 1 and len(backlogs) * len(self._work) < DIRECT_PRODUCTS:
            return np.convolve(backlogs, self._work)
        from scipy import fft

        count = backlogs.shape[-1] + len(self._work) - 1
        size, spectrum = self._spectrum(count)
        return np.asarray(fft.irfft(fft.rfft(backlogs, size) * spectrum, size)[..., :count])

    def averaged(self, values: Floats) -> Floats:
        """From the values of a backlog plus the work, the mean value of each backlog."""
        self._spend(len(values))
        count = len(values) - len(self._work) + 1
        if count * len(self._work) < DIRECT_PRODUCTS:
            return np.correlate(values, self._work)
        from scipy import fft

        size, spectrum = self._spectrum(len(values))
        return np.asarray(fft.irfft(fft.rfft(values, size) * spectrum.conj(), size)[:count])

    def load_points(self, backlog: Floats) -> int:
        """How many points `loaded` gives for this backlog."""
        return len(backlog) + len(self._work) - 1

    def backlogs(self, lengths: list[int], first: Floats = EMPTY) -> list[Floats]:
        """The backlog that each block begins with, and then that which the last one leaves."""
        backlogs = [first]
        for length in lengths:
            backlogs.append(left_over(self.loaded(backlogs[-1]), length))
        return backlogs

    def values(self, lengths: list[int], backlogs: list[Floats], prices: Prices) -> list[Floats]:
        """The values of the backlog that each block leaves, as far as the given backlogs reach."""
        found = [prices.backlog[-1] * np.arange(2.0)]
        for block in range(len(lengths) - 1, 0, -1):
            # Two points at least give the slope, along which the values go on.
            of_loads = before_cut(found[-1], lengths[block], self.load_points(backlogs[block]) + 1)
            values = self.averaged(of_loads)
            found.append(values - values[0] + prices.backlog[block - 1] * np.arange(len(values)))
        return found[::-1]

    def _spend(self, points: int) -> None:
        check_time()
        self.effort -= CALL_EFFORT + POINT_EFFORT * points

    def _spectrum(self, count: int) -> tuple[int, np.ndarray]:
        """A size for transforms of so many points, and the work's transform."""
        size = transform_size(count)
        if size not in self._spectra:
            self._spectra[size] = np.fft.rfft(self._work, size)
        return size, self._spectra[size]


def left_over(load: Floats, length: int) -> Floats:
    """The chances of max(load - length, 0)."""
    if len(load) <= length + 1:
        return EMPTY
    backlog = load[length:].copy()
    backlog[0] = 1
    backlog = trimmed(backlog, RARE)
    backlog[0] -= backlog[1:].sum()
    return backlog


def before_cut(values: Floats, length: int, points: int) -> Floats:
    """The values of so many loads, from those of max(load - length, 0). Past their end they run straight."""
    if length >= points:
        return np.zeros(points)
    found = np.zeros(max(points, length + len(values)))
    stop = length + len(values)
    found[length:stop] = values
    found[stop:] = values[-1] + (values[-1] - values[-2]) * np.arange(1, len(found) - stop + 1)
    return found[:points]


def mean_of(backlog: Floats) -> float:
    return float(backlog @ np.arange(float(len(backlog))))


def cost_of(lengths: list[int] | Floats, backlogs: list[Floats], prices: Prices) -> float:
    """The cost of a day, in points and but for a constant."""
    return float(prices.length @ lengths + prices.backlog @ [mean_of(backlog) for backlog in backlogs[1:]])


def _block_work(day: LikeBlocks, step: float) -> Floats:
    """Splitting a time between two points widens it. So the visits are added up on a finer lattice first."""
    about = profile(day.service)
    parts = math.ceil(step * VISIT_POINTS / about.spread)
    fine = step / parts
    points = math.ceil(2 * (about.reach + day.mean + 10 * math.sqrt(day.variance)) / fine) + day.size + 4
    kernel = block_kernel((Patient(day.service, day.no_show, 1.0),) * day.size, fine, points)
    chances = kernel.rows[0, 1:]
    below, rest = np.divmod(np.arange(len(chances)), parts)
    above = chances * rest / parts
    work = trimmed(np.bincount(below + 1, above) + np.append(np.bincount(below, chances - above), 0), RARE)
    return np.asarray(work / work.sum())
