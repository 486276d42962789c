"""Whether a plugin's draws are visibly related, as those of a whole day would be."""

from collections.abc import Callable

import numpy as np

from toolkit._util.arrays import Floats

#: The shape in which the host asks for draws: some patients, on many days.
PATIENTS = 16
DAYS = 512
#: How many such tiles are tested.
TILES = 4
# In standard errors. Independent draws come this far about once in 10^8 tries.
BOUND = 7.0


def dependence(sample: Callable[[np.random.Generator, tuple[int, ...]], Floats]) -> str | None:
    """How the draws are related, in words, or None if they look independent.

    The draws, shaped (tiles, patients, days), become ranks with a mean of 0 and a variance of 1. If they are
    independent, the mean of n of them has a variance of 1/n, and the product of neighbours has a mean of 0.
    """
    draws = np.array([sample(np.random.default_rng(tile), (PATIENTS, DAYS)).copy() for tile in range(TILES)])
    # Ranks, so that a heavy tail upsets nothing. Equal values share one.
    ordered = np.sort(draws.ravel())
    ranks = np.searchsorted(ordered, draws) + np.searchsorted(ordered, draws, "right")
    if ranks.std() < 0.25 * draws.size:  # Nearly all are one value, and the rest are too few to judge.
        return None
    scores = (ranks - ranks.mean()) / ranks.std()
    by_day = scores.mean(axis=1) ** 2 * PATIENTS
    by_place = scores.mean(axis=2) ** 2 * DAYS
    signs = {
        "those of one day are related": max(_excess(by_day), _correlation(scores[:, 1:] * scores[:, :-1])),
        "they depend on the patient's place in the day": _excess(by_place),
        "those of successive days are related": _correlation(scores[..., 1:] * scores[..., :-1]),
    }
    if max(signs.values()) > BOUND:
        return max(signs, key=signs.__getitem__)
    return None


def _excess(squares: Floats) -> float:
    """By how many standard errors the mean of these n squared normals lies from 1.

    Its cube root is nearly normal, with a variance of v = 2/(9n) and a mean of 1 − v (Wilson and Hilferty).
    """
    spread = 2 / (9 * squares.size)
    return float(abs(squares.mean() ** (1 / 3) - 1 + spread) / spread**0.5)


def _correlation(products: Floats) -> float:
    """By how many standard errors the mean of these products lies from 0."""
    return float(abs(products.mean()) * products.size**0.5)
