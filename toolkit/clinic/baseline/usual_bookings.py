"""Today's template, from the times and the types that were booked on each day."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit.clinic.baseline.bookings import Bookings, shuffled
from toolkit.model.patient_types import interleaved
from toolkit.simulation.days.source import Purpose, generator

#: A time is one of the usual slots if it was booked on this share of the days.
USUAL = 0.4
#: The usual slots are a template if they hold the first share of the bookings, and all of it from the second.
REGULAR, WHOLE = 0.7, 0.95
MOST_VARIANTS, ORDERS = 32, 512
#: The chance of taking a random order of types for a habit.
FALSE_ALARM = 0.001


@dataclass(frozen=True, eq=False)
class BookedDay:
    #: Ascending minutes after midnight, and the type for each. A type that is not known is -1.
    times: Floats
    kinds: Integers


@dataclass(frozen=True, eq=False)
class Usual:
    #: Minutes after midnight. All other times count from it.
    opens: float
    gap: float
    bookings: Bookings
    notes: list[str]


def usual_bookings(days: list[BookedDay], counts: list[int], seed: int) -> Usual:
    """`counts` is the whole-number mix, which adds up to the usual number of patients."""
    patients, notes = sum(counts), []
    frequency = Counter((time, copy) for day in days for time, copy in _numbered(day.times))
    slots = sorted(slot for slot, booked in frequency.items() if booked >= USUAL * len(days))
    likeliest = sorted(
        frequency, key=lambda slot: (slot not in (*slots[:1], *slots[-1:]), -frequency[slot], slot)
    )
    covered = sum(frequency[slot] for slot in likeliest[:patients]) / frequency.total()
    orders = _habitual_orders(days, counts, seed)
    if covered < WHOLE and (lengths := _lengths_by_type(days, len(counts))) is not None:
        return _by_type(days, counts, lengths, orders, seed)
    if sum(frequency[slot] for slot in slots) >= REGULAR * frequency.total():
        times, gap = np.sort([time for time, _ in likeliest[:patients]]), _usual_gap([[t for t, _ in slots]])
        if len(slots) > patients:
            notes.append(
                f"Today has {len(slots)} slots, of which {patients} are usually filled. The template counts "
                "on each of its own being filled, so give cancelled times to others."
            )
    else:
        spread = [np.quantile(day.times, np.linspace(0, 1, patients)) for day in days]
        times, gap = np.median(spread, axis=0).round(), _usual_gap([day.times.tolist() for day in days])
        notes.append("The booked times differ from day to day, so today's template is only a typical day's.")
    opens, end = float(times[0]), float(times[-1] - times[0] + gap)
    # Where the empty slots move about, the real days say more than any one template.
    real = [day.times - opens for day in days if len(day.times) == patients and day.times[-1] - opens < end]
    variants = [
        np.append(0, np.maximum(each[1:], 0)) for each in real[-MOST_VARIANTS + 1 :] if covered < WHOLE
    ]
    return Usual(opens, gap, Bookings(np.array([times - opens, *variants]), end, orders), notes)


def _numbered(times: Floats) -> list[tuple[float, int]]:
    """Each time, and how many were booked for it already."""
    return list(
        zip(times.tolist(), (np.arange(len(times)) - np.searchsorted(times, times)).tolist(), strict=True)
    )


def _usual_gap(days: list[list[float]]) -> float:
    """The commonest gap between distinct times, or else their median. It is 0 if there is none."""
    gaps = np.concatenate([np.diff(np.unique(times)).round(1) for times in days])
    if not gaps.size:
        return 0.0
    gap, count = Counter(gaps.tolist()).most_common(1)[0]
    return float(gap if count > len(gaps) / 2 else max(1, np.median(gaps).round()))


def _lengths_by_type(days: list[BookedDay], types: int) -> Floats | None:
    """Each type's slot, if the clinic gives its types slots of different lengths."""
    gaps = np.concatenate([np.diff(day.times).round(1) for day in days])
    kinds = np.concatenate([day.kinds[:-1] for day in days])
    if not gaps.size:
        return None
    lengths = np.array([np.median(gaps[kinds == kind] if kind in kinds else gaps) for kind in range(types)])
    by_type, alike = np.mean(gaps == lengths[kinds]), np.mean(gaps == np.median(gaps))
    return lengths if lengths.min() > 0 and by_type >= max(REGULAR, alike + 0.05) else None


def _by_type(
    days: list[BookedDay], counts: list[int], lengths: Floats, orders: Integers | None, seed: int
) -> Usual:
    even = interleaved(counts, sum(counts))
    others = shuffled(even, seed, ORDERS // 4) if orders is None else orders[: ORDERS // 4]
    orders = np.vstack([even, others]) if orders is None else others
    starts = np.cumsum(lengths[orders], axis=1) - lengths[orders]
    opens, gap = float(np.median([day.times[0] for day in days]).round()), float(np.median(lengths[even]))
    note = "Today's slots are as long as their types need, so its times differ from day to day."
    return Usual(opens, gap, Bookings(starts, float(lengths[even].sum()), orders), [note])


def _habitual_orders(days: list[BookedDay], counts: list[int], seed: int) -> Integers | None:
    """Orders like the log's, if it keeps certain places for certain types."""
    from scipy.optimize import linear_sum_assignment
    from scipy.special import chdtrc

    patients, seen = sum(counts), np.zeros((sum(counts), len(counts)))
    for day in days:
        places = np.linspace(0, patients - 1, len(day.kinds)).round().astype(int)
        np.add.at(seen, (places[day.kinds >= 0], day.kinds[day.kinds >= 0]), 1)
    table = seen[seen.any(axis=1)][:, np.array(counts) > 0]
    if min(table.shape) < 2:
        return None
    expected = np.maximum(np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum(), 1e-9)
    freedom = (table.shape[0] - 1) * (table.shape[1] - 1)
    if chdtrc(freedom, ((table - expected) ** 2 / expected).sum()) > FALSE_ALARM:
        return None
    kinds, rng = np.repeat(np.arange(len(counts)), counts), generator(seed, Purpose.ORDERS)
    liking = np.log(seen + 1e-6)
    draws = ((liking + rng.gumbel(size=liking.shape))[:, kinds] for _ in range(ORDERS))
    return np.array([kinds[linear_sum_assignment(each, maximize=True)[1]] for each in draws])
