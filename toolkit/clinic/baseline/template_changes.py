"""The days on which a session's template changed."""

from collections import Counter
from itertools import pairwise

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.clinic.baseline.usual_bookings import slots_of

#: Two templates differ if the shares of their days on which some slot is booked lie this far apart.
CHANGED_SHARE = 0.6
#: One odd day is no change.
SHORTEST_SPELL = 2
#: Nor is a slot that is empty three times running, which gives a sum of squares just below 3.
LEAST_SQUARES = 3.5
#: The chance of finding a change in a template that had none.
FALSE_ALARM = 0.01
#: Only this many of the commonest slots are looked at.
MOST_SLOTS = 300
#: A longer log is cut only at every second day, or every third, and so on.
MOST_CUTS = 1000


def booked_slots(days: list[Floats]) -> Floats:
    """(days, slots): 1 where the slot was booked. `days` has each day's ascending times."""
    of_days = [slots_of(times) for times in days]
    commonest = Counter(slot for slots in of_days for slot in slots).most_common(MOST_SLOTS)
    places = {slot: place for place, (slot, _) in enumerate(commonest)}
    booked = np.zeros((len(days), len(places)))
    for row, slots in zip(booked, of_days, strict=True):
        row[[places[slot] for slot in slots if slot in places]] = 1
    return booked


def are_alike(booked: Floats, others: Floats) -> bool:
    """Whether two sets of days, each (days, slots), use the same slots."""
    return bool(np.abs(booked.mean(axis=0) - others.mean(axis=0)).max() < CHANGED_SHARE)


def changes(booked: Floats) -> list[int]:
    """The first day of each new template, in order. `booked` is (days, slots), in the order of time.

    The spell of days that differs most from the others is cut out, and then each part is searched again.
    """
    days = len(booked)
    inner = np.arange(SHORTEST_SPELL, days - SHORTEST_SPELL + 1, 1 + days // MOST_CUTS)
    if not inner.size:
        return []
    cuts = np.array([0, *inner, days])
    drift = np.cumsum(booked - booked.mean(axis=0), axis=0)[cuts - 1]  # The last row is 0, as before day 0.
    products = drift @ drift.T
    squares = products.diagonal() + products.diagonal()[:, None] - 2 * products
    lengths = cuts - cuts[:, None]  # (the spell's first day, the day after its last)
    is_spell = (lengths >= SHORTEST_SPELL) & (lengths < days)
    between = is_spell * squares * days / np.maximum(lengths * (days - lengths), 1)
    first, stop = cuts[list(np.unravel_index(between.argmax(), between.shape))].tolist()
    spell = booked[first:stop]
    others = np.vstack([booked[:first], booked[stop:]])
    if between.max() < LEAST_SQUARES or are_alike(spell, others):
        return []
    if _chance_of(between.max(), spell, others) * is_spell.sum() > FALSE_ALARM:
        return []
    found = []
    for begin, end in pairwise(sorted({0, first, stop, days})):
        found += [begin, *(begin + day for day in changes(booked[begin:end]))]
    return found[1:]


def _chance_of(between: float, spell: Floats, others: Floats) -> float:
    """The chance of so large a sum of squares between two parts that have one template.

    It is an F test. A day's slots are not independent, so with W as the scatter within the parts, they count
    as tr(W)² / tr(W²) degrees of freedom (Box's correction).
    """
    from scipy.special import fdtrc

    residuals = np.vstack([spell - spell.mean(axis=0), others - others.mean(axis=0)])
    scatter = residuals.T @ residuals
    within = np.trace(scatter)
    if within == 0:
        return 0.0
    free_days = len(residuals) - 2
    free_slots = within**2 / (scatter**2).sum()
    return float(fdtrc(free_slots, free_slots * free_days, between * free_days / within))
