"""Today's template, from the times and the types that were booked on each day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit.clinic.baseline.bookings import Bookings, shuffled
from toolkit.model.patient_types import interleaved
from toolkit.simulation.days.source import Purpose, generator

#: A time is one of the usual slots if it was booked on this share of the days.
USUAL = 0.4
#: The usual slots are a template if they hold this share of the bookings.
REGULAR = 0.7
#: A template that holds this share of the bookings says all that there is to know of their times.
WHOLE = 0.95
#: A time is kept for a type that has this share of its bookings.
KEPT = 0.9
#: At most this many rows of times stand for today's.
MOST_VARIANTS = 32
#: This many orders of the types stand for today's habit.
ORDERS = 512
#: The chance of taking a random order of types for a habit.
FALSE_ALARM = 0.001


@dataclass(frozen=True, eq=False)
class BookedDay:
    #: Ascending minutes after midnight.
    times: Floats
    #: The type for each time, by its number. A type that is not known is -1.
    types: Integers


@dataclass(frozen=True, eq=False)
class Usual:
    #: Minutes after midnight. All other times count from it.
    opens: float
    #: The usual minutes from one booking to the next.
    gap: float
    bookings: Bookings
    notes: list[str]
    #: The minutes of each slot that is kept for a type with a length of its own, by its time.
    own_slots: dict[float, float] = field(default_factory=dict)


class Slot(NamedTuple):
    """A place in the diary. Two patients who are booked for one time have a slot each."""

    time: float
    #: How many were booked for that time already.
    before: int


def usual_bookings(days: list[BookedDay], counts: list[int], seed: int) -> Usual:
    """`counts` is the whole-number mix, which adds up to the usual number of patients."""
    patients = sum(counts)
    frequency = Counter(slot for day in days for slot in slots_of(day.times))
    usual_slots = sorted(slot for slot, booked in frequency.items() if booked >= USUAL * len(days))
    # The first and the last usual slot are always kept, since they set the hours.
    outer = {*usual_slots[:1], *usual_slots[-1:]}
    likeliest = sorted(frequency, key=lambda slot: (slot not in outer, -frequency[slot], slot))[:patients]
    is_whole = sum(frequency[slot] for slot in likeliest) / frequency.total() >= WHOLE
    orders = _habitual_orders(days, counts, seed)
    if not is_whole:
        lengths = _lengths_by_type(days, len(counts))
        if lengths is not None:
            return _by_type(days, counts, lengths, orders, seed)

    notes = []
    if sum(frequency[slot] for slot in usual_slots) >= REGULAR * frequency.total():
        times = np.sort([slot.time for slot in likeliest])
        gap = _usual_gap([[slot.time for slot in usual_slots]])
        if len(usual_slots) > patients:
            notes.append(
                f"Today has {len(usual_slots)} slots, of which {patients} are usually filled. The template "
                "counts on each of its own being filled, so give cancelled times to others."
            )
    else:
        quantiles = [np.quantile(day.times, np.linspace(0, 1, patients)) for day in days]
        times = np.median(quantiles, axis=0).round()
        gap = _usual_gap([day.times.tolist() for day in days])
        notes.append("The booked times differ from day to day, so today's template is only a typical day's.")
    opens = float(times[0])
    own_slots = {time - opens: minutes for time, minutes in _slots_kept_for_types(days, times).items()}
    last = float(times[-1]) - opens
    end = last + own_slots.get(last, gap)
    starts = [times - opens]
    if not is_whole:  # Where the empty slots move about, the real days say more than any one template.
        starts += _real_starts(days, patients, opens, end)
    return Usual(opens, gap, Bookings(np.array(starts), end, orders), notes, own_slots)


def _slots_kept_for_types(days: list[BookedDay], usual_times: Floats) -> dict[float, float]:
    """A time that nearly always has one type is as long as that type's other slots usually are."""
    times, together = np.unique(usual_times, return_counts=True)
    booked = np.concatenate([day.times for day in days])
    types = np.concatenate([day.types for day in days])
    if len(np.unique(types)) < 2:
        return {}
    kept_for = np.full(len(times), -1)
    for place in np.flatnonzero(together == 1):
        counts = Counter(types[booked == times[place]].tolist())
        for code, count in counts.items():
            if count >= KEPT * counts.total():
                kept_for[place] = code
    gaps = np.diff(times)
    slots = {}
    for place in np.flatnonzero(kept_for >= 0):
        others = gaps[(kept_for[:-1] == kept_for[place]) & (np.arange(len(gaps)) != place)]
        if others.size:
            slots[float(times[place])] = float(np.quantile(others, 0.5, method="lower"))
    return slots


def slots_of(times: Floats) -> list[Slot]:
    before = np.arange(len(times)) - np.searchsorted(times, times)
    return list(map(Slot, times.tolist(), before.tolist()))


def _real_starts(days: list[BookedDay], patients: int, opens: float, end: float) -> list[Floats]:
    """The times of the latest days that had the usual number within the usual hours. Each begins at 0."""
    usual = [day.times - opens for day in days if len(day.times) == patients and day.times[-1] - opens < end]
    return [np.append(0, np.maximum(starts[1:], 0)) for starts in usual[1 - MOST_VARIANTS :]]


def _usual_gap(days: Sequence[Sequence[float]]) -> float:
    """The gap that most distinct times have between them, or else the median gap. It is 0 if none has."""
    gaps = np.concatenate([np.diff(np.unique(times)).round(1) for times in days])
    if not gaps.size:
        return 0.0
    gap, count = Counter(gaps.tolist()).most_common(1)[0]
    if count > len(gaps) / 2:
        return float(gap)
    return float(max(1, np.median(gaps).round()))


def _lengths_by_type(days: list[BookedDay], type_count: int) -> Floats | None:
    """Each type's slot, if the clinic gives its types slots of different lengths."""
    gaps = np.concatenate([np.diff(day.times).round(1) for day in days])
    if not gaps.size:
        return None
    types = np.concatenate([day.types[:-1] for day in days])  # Who comes before each gap.
    lengths = np.full(type_count, np.median(gaps))
    for number in range(type_count):
        if number in types:
            lengths[number] = np.median(gaps[types == number])
    explained_by_type = np.mean(gaps == lengths[types])
    explained_by_one_gap = np.mean(gaps == np.median(gaps))
    if lengths.min() > 0 and explained_by_type >= max(REGULAR, explained_by_one_gap + 0.05):
        return lengths
    return None


def _by_type(
    days: list[BookedDay], counts: list[int], lengths: Floats, habit: Integers | None, seed: int
) -> Usual:
    """Bookings whose times follow from the order of the types, which is the habit's or else random."""
    even = interleaved(counts, sum(counts))
    count = ORDERS // 4
    orders = np.vstack([even, shuffled(even, seed, count)]) if habit is None else habit[:count]
    starts = np.cumsum(lengths[orders], axis=1) - lengths[orders]
    return Usual(
        opens=float(np.median([day.times[0] for day in days]).round()),
        gap=float(np.median(lengths[even])),
        bookings=Bookings(starts, float(lengths[even].sum()), orders),
        notes=["Today's slots are as long as their types need, so its times differ from day to day."],
    )


def _habitual_orders(days: list[BookedDay], counts: list[int], seed: int) -> Integers | None:
    """(orders, patients): orders like the log's, if it keeps certain places for certain types.

    Each order gives the mix its places so that Σ (log of how often that type had that place + Gumbel noise)
    is largest. With that noise alone, a place would get each type as often as it does in the log.
    """
    from scipy.optimize import linear_sum_assignment

    patients = sum(counts)
    seen = np.zeros((patients, len(counts)))  # (places, types)
    for day in days:
        places = np.linspace(0, patients - 1, len(day.types)).round().astype(int)
        is_known = day.types >= 0
        np.add.at(seen, (places[is_known], day.types[is_known]), 1)
    if not _type_depends_on_place(seen[seen.any(axis=1)][:, np.array(counts) > 0]):
        return None
    mix = np.repeat(np.arange(len(counts)), counts)
    liking = np.log(seen + 1e-6)
    rng = generator(seed, Purpose.ORDERS)
    orders = []
    for _ in range(ORDERS):
        noisy = liking + rng.gumbel(size=liking.shape)
        _, chosen = linear_sum_assignment(noisy[:, mix], maximize=True)
        orders.append(mix[chosen])
    return np.array(orders)


def _type_depends_on_place(table: Floats) -> bool:
    """The χ² test of independence on a (places, types) table: χ² = Σ (seen − expected)² / expected."""
    from scipy.special import chdtrc

    places, types = table.shape
    if min(places, types) < 2:
        return False
    expected = np.maximum(np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum(), 1e-9)
    statistic = ((table - expected) ** 2 / expected).sum()
    return not chdtrc((places - 1) * (types - 1), statistic) > FALSE_ALARM
