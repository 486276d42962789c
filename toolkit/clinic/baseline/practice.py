"""Today's practice in one session: its hours, its patients and its habits."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit._util.errors import NotApplicable
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.usual_bookings import BookedDay, Usual, usual_bookings
from toolkit.clinic.fitting.fitted_patients import whole_mix
from toolkit.clinic.log.visit_log import VisitLog

FEWEST_DAYS = 4
MOST_PATIENTS = 200
#: Templates keep to times that are multiples of this many minutes.
GRID = 5.0
#: A pause in the bookings is a break if it is this many minutes longer than a slot, and if visits start in it
#: on at most this share of the days.
SHORTEST_BREAK, WORKED_THROUGH = 10.0, 0.25
#: A smaller share of the visits is taken for slips in the log.
NOTICEABLE = 0.03


@dataclass(frozen=True, eq=False)
class Practice:
    #: Each day's patients who came or stayed away.
    days: list[Integers]
    #: Minutes after midnight, if the log has times of day. All other times count from it.
    opens: float | None
    end: float
    #: The whole-number mix, by the log's types.
    counts: list[int]
    #: Each type's share of the bookings.
    shares: tuple[float, ...] = ()
    #: None if the log has no booked times.
    bookings: Bookings | None = None
    breaks: tuple[tuple[float, float], ...] = ()
    #: On a usual day.
    walk_ins: float = 0.0
    sees_early: bool = True
    notes: list[str] = field(default_factory=list)

    @property
    def patients(self) -> int:
        return sum(self.counts)


def practice_of(log: VisitLog, days: list[Integers], times: Floats, mean_visit: float, seed: int) -> Practice:
    """`times` is each row's booked time, else its start. It raises `NotApplicable` if it cannot tell."""
    days = [day[log.came[day] | log.away[day]] for day in days]
    if len(days) < FEWEST_DAYS:
        held = "1 day" if len(days) == 1 else f"{len(days)} days"
        raise NotApplicable(f"The log has it on too few days: {held}, and it takes {FEWEST_DAYS}.")
    booked = [] if log.times.booked is None else [day[np.isfinite(log.times.booked[day])] for day in days]
    has_bookings = sum(map(len, booked)) > sum(map(len, days)) / 2
    booked = [day for day in booked if len(day)] if has_bookings else days
    patients = math.floor(np.median([len(day) for day in booked]) + 0.5)
    if not 2 <= patients <= MOST_PATIENTS:
        raise NotApplicable(
            f"It usually has {patients:,} booked, and a template is made for 2 to {MOST_PATIENTS} patients. "
            "If the log was split wrongly, set log.session or log.doctor."
        )
    counts, shares, notes = _mix(log, np.concatenate(booked), patients)
    if not has_bookings:
        return replace(_without_bookings(log, days, times, counts, mean_visit), shares=shares, notes=notes)
    kinds = np.zeros(len(times), dtype=np.int64) if log.types is None else log.types.codes
    usual = usual_bookings([BookedDay(times[day], kinds[day]) for day in booked], counts, seed)
    if not usual.gap:
        raise NotApplicable("All its patients have one booked time, so its hours cannot be told.")
    unbooked = sum(int((log.came[day] & ~np.isin(day, np.concatenate(booked))).sum()) for day in days)
    walk_ins = unbooked / len(days) if unbooked >= NOTICEABLE * patients * len(days) else 0.0
    return Practice(
        days=days,
        opens=usual.opens,
        end=usual.bookings.end,
        counts=counts,
        shares=shares,
        bookings=usual.bookings,
        breaks=_breaks(log, booked, times, usual),
        walk_ins=walk_ins,
        sees_early=_sees_early(log, np.concatenate(booked)),
        notes=notes + usual.notes + _changes(booked, times),
    )


def starts_of(log: VisitLog, rows: Integers, times: Floats) -> Floats:
    """When the visits began, on the clock of `times`. NaN where that is not known."""
    started, booked = log.times.started, log.times.booked
    if started is None:
        return np.full(len(rows), np.nan)
    delays = np.zeros(len(rows)) if booked is None else np.nan_to_num(started[rows] - booked[rows])
    return np.where(log.came[rows] & np.isfinite(started[rows]), times[rows] + delays, np.nan)


def _mix(log: VisitLog, rows: Integers, patients: int) -> tuple[list[int], tuple[float, ...], list[str]]:
    if log.types is None:
        return [patients], (), []
    kinds = log.types.codes[rows]
    shares = np.bincount(kinds[kinds >= 0], minlength=len(log.types.names)) / len(kinds)
    counts = whole_mix(shares.tolist(), patients)
    rare = [kind for kind, count in enumerate(counts) if shares[kind] and not count]
    if shares[rare].sum() < NOTICEABLE:
        return counts, tuple(shares.tolist()), []
    names = ", ".join(log.types.names[kind] for kind in rare[:8])
    note = (
        f"{shares[rare].sum():.0%} of the bookings are of types too rare for a slot of their own: {names}. "
        "Book them in the slots of the type that is nearest in length."
    )
    return counts, tuple(shares.tolist()), [note]


def _without_bookings(
    log: VisitLog, days: list[Integers], times: Floats, counts: list[int], mean_visit: float
) -> Practice:
    """The hours in which the doctor usually worked or, with no times at all, as long as the work takes."""
    spans = [
        (np.nanmin(starts), np.nanmax(starts + np.nan_to_num(log.minutes[day], nan=mean_visit)))
        for day in days
        if np.isfinite(starts := starts_of(log, day, times)).any()
    ]
    if not spans:
        return Practice(days, None, GRID * math.ceil(sum(counts) * mean_visit / GRID), counts)
    first, last = np.median(spans, axis=0)
    opens = GRID * round(first / GRID)
    return Practice(days, opens, max(GRID * math.ceil((last - opens) / GRID), GRID), counts)


def _breaks(
    log: VisitLog, days: list[Integers], times: Floats, usual: Usual
) -> tuple[tuple[float, float], ...]:
    """A pause that the doctor works through is slack, which a template may place elsewhere."""
    started = [starts_of(log, day, times) - usual.opens for day in days]
    booked, found = [times[day] - usual.opens for day in days], []
    for last, following in pairwise(np.unique(usual.bookings.starts[0]).tolist()):
        begin, stop = last + usual.gap, following
        # A late visit may begin a little into the break, and an early one a little before its end.
        margin = (stop - begin) / 3
        worked = np.mean([((day >= begin + margin) & (day < stop - margin)).any() for day in started])
        filled = np.mean([((day >= begin) & (day < stop)).any() for day in booked])
        if stop - begin >= SHORTEST_BREAK and worked <= WORKED_THROUGH and filled <= WORKED_THROUGH / 2:
            found.append((begin, stop))
    return () if _follows_long_types(log, days, times, usual, found) else tuple(found)


def _follows_long_types(
    log: VisitLog, days: list[Integers], times: Floats, usual: Usual, pauses: list[tuple[float, float]]
) -> bool:
    """Whether the pauses are only long slots, which the visits before them fill."""
    rows = np.concatenate(days)
    before = np.isin(times[rows] - usual.opens, [begin - usual.gap for begin, _ in pauses])
    minutes = [log.minutes[rows[each & log.ledger.used[rows]]] for each in (before, ~before)]
    return all(map(len, minutes)) and bool(minutes[0].mean() > 1.25 * minutes[1].mean())


def _sees_early(log: VisitLog, rows: Integers) -> bool:
    """False if patients come early, and yet hardly any visit starts before its time."""
    if log.lateness is None or log.times.started is None or log.times.booked is None:
        return True
    delays = (log.times.started - log.times.booked)[rows]
    early = (log.lateness[rows] < -2) & (delays <= 1)
    return bool(early.sum() < 10 or np.mean(delays[early] < -1) > 0.1)


def _changes(days: list[Integers], times: Floats) -> list[str]:
    """A template that was changed during the log would be read as a blend of both."""
    third = max(len(days) // 3, 2)
    before, since = (
        np.median([(times[day[0]], times[day[-1]]) for day in part], axis=0)
        for part in (days[:third], days[-third:])
    )
    if np.abs(since - before).max() < 4 * GRID + 1:
        return []
    return ["Its hours changed during the log. To plan for today's, use a log of the weeks since the change."]
