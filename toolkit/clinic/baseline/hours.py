"""The sets of hours that a session keeps, such as 09:00 in one week and 10:00 in the next."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from toolkit._util.arrays import Floats, Integers

MOST_SETS = 4
#: Hours that are kept on a smaller share of the days are exceptions.
LEAST_SHARE = 0.15
#: Two sets lie this many times as far apart as a day lies from its own.
CLEARLY_APART = 8.0
#: Hours that are only shorter lack this many patients. Fewer are empty slots.
LACKING = 3
#: Hours that are moved lie at least this many minutes later at both ends.
MOVED = 10.0
#: Only this many of the commonest pairs of a first and a last time are tried as hours.
MOST_TRIED = 100


@dataclass(frozen=True, eq=False)
class Hours:
    """The usual times of the first and the last patient, and the days that keep them."""

    first: float
    last: float
    days: Integers


def sets_of_hours(days: list[Floats]) -> list[Hours]:
    """Two or more, or none if the days keep one set of hours. `days` has each day's ascending times.

    Hours are added one at a time, each time those that bring the days' ends nearest to some set's.
    """
    ends = np.array([(times[0], times[-1]) for times in days])
    pairs, counts = np.unique(ends, axis=0, return_counts=True)
    pairs = pairs[np.argsort(-counts, kind="stable")[:MOST_TRIED]]
    distances = np.abs(pairs[:, None] - ends).sum(axis=2)  # (pairs, days)
    chosen = [int(distances.sum(axis=1).argmin())]
    found: list[Hours] = []
    while len(chosen) < min(MOST_SETS, len(pairs)):
        nearest = distances[chosen].min(axis=0)
        chosen.append(int(np.minimum(distances, nearest).sum(axis=1).argmin()))
        sets = _sets(ends, distances[chosen].argmin(axis=0))
        if _are_distinct(sets, ends, days):
            found = sets
    return sorted(found, key=lambda hours: (hours.first, hours.last))


def _sets(ends: Floats, groups: Integers) -> list[Hours]:
    sets = []
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        # A slot that is empty only ever shortens a day, so a tie goes to the longer hours.
        first = np.quantile(ends[members, 0], 0.5, method="lower")
        last = np.quantile(ends[members, 1], 0.5, method="higher")
        sets.append(Hours(float(first), float(last), members))
    return sets


def _are_distinct(sets: list[Hours], ends: Floats, days: list[Floats]) -> bool:
    if len(sets) < 2 or min(len(hours.days) for hours in sets) < max(2, LEAST_SHARE * len(days)):
        return False
    strays = np.concatenate([np.abs(ends[each.days] - (each.first, each.last)).sum(axis=1) for each in sets])
    # The oddest tenth of the days, such as those that were cut short, say nothing of the usual hours.
    spread = np.sort(strays)[: len(strays) - len(strays) // 10].mean()
    for one, other in combinations(sets, 2):
        moves = np.array([other.first - one.first, other.last - one.last])
        apart = np.abs(moves).sum()
        if apart < CLEARLY_APART * spread:
            return False
        if moves.min() >= MOVED or moves.max() <= -MOVED:
            continue
        # A diary that fills up to a different time each day can look like long and short hours by chance.
        is_chance = apart < 2 * CLEARLY_APART * spread or min(len(one.days), len(other.days)) < 3
        if is_chance or _outside(one, other, days) + _outside(other, one, days) < LACKING:
            return False
    return True


def _outside(hours: Hours, others: Hours, days: list[Floats]) -> float:
    """How many patients a usual day of `hours` has outside the `others`."""
    outside = [((days[day] < others.first) | (days[day] > others.last)).sum() for day in hours.days]
    return float(np.median(outside))
