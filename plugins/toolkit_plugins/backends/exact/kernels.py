"""The distribution of a block's work on the lattice, which is the kernel of its convolution.

A time between two points is split between them so that the mean is kept. That distribution is the second
difference of G(x) = E[max(x - time, 0)], the integral of the CDF. Shifting it by a fraction of a step means
taking G between the points, which a cubic does smoothly: hence four rows, mixed by `mixture`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from toolkit.plugin import Floats, ServiceTime, check_time
from toolkit_plugins.backends.exact.spacing import instant_share, profile

# Below this many products, convolving directly beats three transforms.
DIRECT_PRODUCTS = 150_000
#: The far end of a distribution is dropped where its chances are below this.
NEGLIGIBLE = 1e-15
#: From this many like patients on, their total is found by doubling.
DOUBLING_FROM = 16
NODES, NODE_WEIGHTS = np.polynomial.legendre.leggauss(3)


class Patient(NamedTuple):
    """All that decides the work of one booking."""

    service: ServiceTime
    no_show: float
    #: The factor on the service time.
    pace: float
    #: The minutes of the service time that the pace does not change.
    turnover: float = 0.0
    #: Minutes that pass whether or not the patient comes, each with its chance.
    delays: tuple[tuple[float, float], ...] = ((0.0, 1.0),)


@dataclass(frozen=True)
class Kernel:
    """The chances of each amount of work."""

    #: (4, points), from one step below 0. It stops at the day's horizon; the mass beyond is left out.
    rows: Floats
    #: The true mean, tail included.
    mean: float


def mixture(fraction: float | Floats) -> Floats:
    """The weights of a kernel's four rows that shift it down by this fraction of a step."""
    rest = 1 - fraction
    return np.array([rest, fraction, fraction * rest**2, fraction**2 * rest])


def mixture_slope(fraction: float) -> Floats:
    """The derivative of `mixture`."""
    return np.array([-1, 1, (1 - fraction) * (1 - 3 * fraction), fraction * (2 - 3 * fraction)])


def split(steps: float) -> tuple[int, float]:
    """The index at which its work just fills a block of so many steps, and the fraction that remains."""
    whole = math.floor(steps + 1e-9)
    fraction = steps - whole
    if fraction <= 1e-9:
        fraction = 0.0
    return whole + 1, fraction


def shifted(rows: Floats, fraction: float) -> Floats:
    """The chances of a kernel's work, less this fraction of a step."""
    chances: Floats = mixture(fraction) @ rows if fraction else rows[0]
    return chances


def trimmed(chances: Floats, least: float = NEGLIGIBLE) -> Floats:
    """One row of chances or several, without the far end where none is above `least` in size.

    A cubic overshoots where a density ends with a jump, so the last chances may be negative. They count too.
    """
    counts = np.abs(chances) > least
    if counts.ndim > 1:
        counts = np.asarray(counts.any(axis=0))
    return chances[..., : len(counts) - int(counts[::-1].argmax())]


def transform_size(least: int) -> int:
    """The next size that is 4, 5 or 6 times a power of two. Such sizes transform quickly, and are few."""
    unit = 1 << max(0, least.bit_length() - 3)
    return unit * next(factor for factor in (4, 5, 6, 8) if unit * factor >= least)


def convolve(first: Floats, second: Floats) -> Floats:
    """The full convolution, by whichever method is quicker."""
    if len(first) * len(second) <= DIRECT_PRODUCTS or min(len(first), len(second)) < 32:
        return np.convolve(first, second)
    from scipy import fft

    length = len(first) + len(second) - 1
    size = fft.next_fast_len(length, real=True)
    return np.asarray(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[:length])


@lru_cache(maxsize=32)
def block_kernel(patients: tuple[Patient, ...], step: float, points: int) -> Kernel:
    """The kernel of these patients' total work. Shifting the last one's time shifts the total."""
    kernels = {patient: _patient_kernel(patient, step, points) for patient in set(patients)}
    others = np.ones(1)
    for patient, like in groupby(patients[:-1]):
        chances = kernels[patient].rows[0, 1:]
        count = len(list(like))
        if count >= DOUBLING_FROM:
            chances = _total_of(count, chances, points)
            count = 1
        for _ in range(count):
            check_time()
            others = convolve(others, chances)[:points]
    rows = np.array([convolve(others, row)[:points] for row in kernels[patients[-1]].rows])
    return Kernel(rows, sum(kernels[patient].mean for patient in patients))


def _total_of(count: int, chances: Floats, points: int) -> Floats:
    """The chances of the sum of so many independent times."""
    if count == 1:
        return chances
    check_time()
    half = _total_of(count // 2, chances, points)
    total = convolve(half, half)[:points]
    if count % 2:
        total = convolve(total, chances)[:points]
    return trimmed(total, NEGLIGIBLE / 100)


def _patient_kernel(patient: Patient, step: float, points: int) -> Kernel:
    """The mixture, over its delays, of a booking's work."""
    parts = [(chance, _delayed_kernel(patient, delay, step, points)) for delay, chance in patient.delays]
    rows = np.zeros((4, max(kernel.rows.shape[1] for _, kernel in parts)))
    for chance, kernel in parts:
        rows[:, : kernel.rows.shape[1]] += chance * kernel.rows
    return Kernel(rows, sum(chance * kernel.mean for chance, kernel in parts))


def _delayed_kernel(patient: Patient, delay: float, step: float, points: int) -> Kernel:
    """The first two rows are the chances at a shift of 0 and of one step. The others bend the cubic."""
    service, no_show, pace, turnover, _ = patient
    # In minutes of service time: the lattice's step, and where its first point lies.
    width = step / pace
    first = turnover - (turnover + delay) / pace
    about = profile(service)
    holds_all = (about.reach - first) / width + 3 <= points
    cells = int((about.reach - first) / width) + 3 if holds_all else points

    bends = np.zeros((2, cells))
    if service.atoms is not None:
        values, shares = service.atoms
        level = _atom_levels((values - first) / width, shares, cells)
    else:
        # A visit that takes no time is an atom. A cubic would overshoot there, so it is set apart.
        instant = instant_share(service, turnover) if turnover or delay else 0.0

        def cdf(minutes: Floats) -> Floats:
            return np.maximum(service.share_up_to(minutes) - instant, 0)

        edges = first + width * np.arange(cells + 1.0)
        level = _averages(cdf, edges[:-1], width, depth=3)
        if about.repeats is None:
            at_points = cdf(edges)
            bends = np.array([at_points[:-1] - level, level - at_points[1:]])
        level += _atom_levels(np.array([(turnover + delay) / step]), np.array([instant]), cells)

    rows = (1 - no_show) * np.vstack([_straight_rows(level), np.diff(bends, 2, prepend=np.zeros((2, 2)))])
    rows[:2] += no_show * _straight_rows(_atom_levels(np.array([delay / step]), np.ones(1), cells))
    mean = service.mean - first
    if holds_all:  # The lattice's own mean keeps quadrature errors from adding up over the day.
        mean = width * float((1 - level).sum())
    return Kernel(rows, (1 - no_show) * mean * pace + no_show * delay)


def _straight_rows(level: Floats) -> Floats:
    """A kernel's first two rows, from the CDF's average over each step."""
    shares = np.diff(level, prepend=0)
    return np.array([np.append(0, shares[:-1]), shares])


def _atom_levels(steps: Floats, shares: Floats, cells: int) -> Floats:
    """The CDF's average over each step, for a time that takes so many steps with these chances."""
    below, fraction = np.divmod(np.minimum(np.round(steps, 9), cells), 1)
    lower = np.bincount(below.astype(int), shares * (1 - fraction), cells + 2)
    return np.cumsum(lower + np.bincount(below.astype(int) + 1, shares * fraction, cells + 2))[:cells]


def _averages(cdf: Callable[[Floats], Floats], lefts: Floats, width: float, depth: int) -> Floats:
    """The CDF's average over the cells of this width that begin at `lefts`.

    It uses Gauss's rule, repeated on sixteenths where Simpson's disagrees: at a corner, a jump or a pole.
    """
    check_time()
    offsets = np.concatenate([(NODES + 1) / 2, [1e-9, 1 - 1e-9]])
    values = cdf((lefts[:, None] + width * offsets).ravel()).reshape(-1, 5)
    averages: Floats = values[:, :3] @ NODE_WEIGHTS / 2
    doubt = np.abs((values[:, 3] + 4 * values[:, 1] + values[:, 4]) / 6 - averages)
    worst = np.argsort(-doubt)[:64]
    worst = worst[doubt[worst] > 1e-7]
    if depth and len(worst):
        parts = (lefts[worst, None] + width / 16 * np.arange(16)).ravel()
        averages[worst] = _averages(cdf, parts, width / 16, depth - 1).reshape(-1, 16).mean(axis=1)
    return averages
