"""A cost that one schedule is not above."""

from functools import lru_cache

import numpy as np

from toolkit.plugin import Floats
from toolkit_plugins.strategies.optimal.bounds.chain import Chain
from toolkit_plugins.strategies.optimal.bounds.linear_day import LinearDay
from toolkit_plugins.strategies.optimal.bounds.works import greater_work, lattice_step

RARE = 1e-15


def cost_ceiling(day: LinearDay, lengths: Floats) -> float:
    """No less than the true expected cost of these lengths.

    It is their cost with works that are more spread out than the real ones. A length between two points of
    the lattice is rounded up, a negative one up to 0, and the difference is added to the work. Whatever is
    cut from the tail of a work or a backlog is charged as if it stayed to the end of the day.
    """
    step, _ = lattice_step(day)
    groups, group_of = day.groups
    in_steps = np.round(lengths / step, 9)
    whole = np.maximum(np.ceil(in_steps), 0)
    kinds, works = np.unique(group_of + 1j * (whole - in_steps), return_inverse=True)
    means = np.zeros(len(kinds))

    @lru_cache(maxsize=64)
    def of_group(group: int) -> Floats:
        return greater_work(groups[group], step)

    @lru_cache(maxsize=64)
    def work(number: int) -> Floats:
        chances = of_group(int(kinds[number].real))
        means[number] = step * (chances @ np.arange(len(chances)))
        steps, fraction = divmod(kinds[number].imag, 1)
        if fraction:
            chances = np.convolve(chances, [1 - fraction, fraction])
        return np.append(np.zeros(int(steps)), chances)

    chain = Chain(work, works.tolist(), whole.astype(int).tolist(), 1, RARE)
    backlogs: list[float] = []
    lost: list[float] = []
    for section in chain.forwards():
        backlogs += [crossing.mean for crossing in section.crossings]
        lost += [crossing.lost for crossing in section.crossings]
    cut = step * np.array(lost) + np.maximum(day.work - means[works], 0)
    priced = float(
        day.length_prices @ lengths + day.backlog_prices @ (step * np.array(backlogs) + cut.cumsum())
    )
    return day.constant + priced + chain.rounding(priced)
