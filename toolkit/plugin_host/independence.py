"""Whether a plugin's draws are visibly related, as those of a whole day would be."""

from collections.abc import Callable

import numpy as np

from toolkit._util.arrays import Floats

#: The shape in which the host asks for draws: some patients, on many days.
PATIENTS, DAYS, TILES = 16, 512, 4
# In standard errors. Independent draws come this far about once in 10^8 tries.
BOUND = 7.0


def dependence(sample: Callable[[np.random.Generator, tuple[int, ...]], Floats]) -> str | None:
    draws = np.array([sample(np.random.default_rng(tile), (PATIENTS, DAYS)).copy() for tile in range(TILES)])
    # Ranks, so that a heavy tail upsets nothing. Equal values share one.
    ordered = np.sort(draws.ravel())
    ranks = np.searchsorted(ordered, draws) + np.searchsorted(ordered, draws, "right")
    if ranks.std() < 0.25 * draws.size:  # Nearly all are one value, and the rest are too few to judge.
        return None
    scores = (ranks - ranks.mean()) / ranks.std()
    by_day, by_place = scores.mean(axis=1) ** 2 * PATIENTS, scores.mean(axis=2) ** 2 * DAYS
    signs = {
        "those of one day are related": max(_excess(by_day), _correlation(scores[:, 1:] * scores[:, :-1])),
        "they depend on the patient's place in the day": _excess(by_place),
        "those of successive days are related": _correlation(scores[..., 1:] * scores[..., :-1]),
    }
    return max(signs, key=signs.__getitem__) if max(signs.values()) > BOUND else None


def _excess(squares: Floats) -> float:
    """How far the mean of these squared normals lies from 1 (Wilson and Hilferty)."""
    spread = 2 / (9 * squares.size)
    return float(abs(squares.mean() ** (1 / 3) - 1 + spread) / spread**0.5)


def _correlation(products: Floats) -> float:
    return float(abs(products.mean()) * products.size**0.5)
