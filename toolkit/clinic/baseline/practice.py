"""Today's practice in one session: its hours, its patients and its habits."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit._util.errors import NotApplicable
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.todays_days import FEWEST_DAYS, Day, todays_days
from toolkit.clinic.baseline.usual_bookings import BookedDay, Usual, slots_of, usual_bookings
from toolkit.clinic.fitting.fitted_patients import whole_mix
from toolkit.clinic.log.visit_log import VisitLog

MOST_PATIENTS = 200
#: Templates keep to times that are multiples of this many minutes.
GRID = 5.0
#: A pause in the bookings may be a break if it is this many minutes longer than a slot.
SHORTEST_BREAK = 10.0
#: It is none if visits start in it on more than this share of the days.
WORKED_THROUGH = 0.25
#: Nor is it one if the visits before it are longer by this share of it. It is then part of their slots.
FILLED = 0.5
#: A smaller share of the visits is taken for slips in the log.
NOTICEABLE = 0.03


@dataclass(frozen=True, eq=False)
class Practice:
    """How one session is run today, as far as its log shows."""

    #: For each day of today's template, the log's rows of the patients who came or stayed away.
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
    #: How many walk in on a usual day.
    walk_ins: float = 0.0
    sees_early: bool = True
    #: What the user should know of how this was read.
    notes: list[str] = field(default_factory=list)
    #: For each day, the minutes by which it opened after `opens`. It is empty if none did.
    shifts: tuple[float, ...] = ()

    @property
    def openings(self) -> list[float]:
        """When each of the days opened, in a log that has times of day."""
        assert self.opens is not None
        return [self.opens + shift for shift in self.shifts or [0.0] * len(self.days)]

    @property
    def patients(self) -> int:
        return sum(self.counts)

    def breaks_before(self, end: float | None) -> tuple[tuple[float, float], ...]:
        """The breaks that a day with this end still has."""
        return tuple((begin, stop) for begin, stop in self.breaks if end is None or begin < end)


def practice_of(
    log: VisitLog, days: list[Integers], times: Floats, mean_visit: float, seed: int, no_show: float = 0.0
) -> Practice:
    """Read a session's practice from its days.

    Args:
        log: The visit log.
        days: For each of the session's days, its rows in the log.
        times: Each row's booked time or, if it has none, its start.
        mean_visit: The minutes that a visit is taken to last where the log does not say.
        seed: For the orders of types that stand for today's.
        no_show: The share of no-shows that the user has typed. If the log has only those who came, more
            were booked than it shows.

    Raises:
        NotApplicable: The log does not show the practice. The message says why.
    """
    days = [day[log.came[day] | log.away[day]] for day in days]
    _require_enough(days)
    has_only_those_who_came = log.has_durations and not log.has_only_slots and not log.away.any()
    unlogged = no_show if has_only_those_who_came and no_show < 1 else 0.0
    notes: list[str] = []
    timed = _timed_days(log, days, times)
    if len(timed) < FEWEST_DAYS:
        return _practice(log, days, times, mean_visit, seed, unlogged)
    todays = todays_days(log, timed, notes)
    shifts: tuple[float, ...] = ()
    if any(day.shift for day in todays):
        shifts = tuple(day.shift for day in todays)
        times = times.copy()
        for day in todays:
            times[day.rows] -= day.shift
    if shifts or len(todays) < len(timed):
        days = [day.rows for day in todays]
        _require_enough(days, " ".join(["", *notes]))
    practice = _practice(log, days, times, mean_visit, seed, unlogged)
    return replace(practice, shifts=shifts, notes=practice.notes + notes)


def _require_enough(days: list[Integers], reason: str = "") -> None:
    if len(days) < FEWEST_DAYS:
        held = "1 day" if len(days) == 1 else f"{len(days)} days"
        raise NotApplicable(f"The log has it on too few days: {held}, and it takes {FEWEST_DAYS}.{reason}")


def _timed_days(log: VisitLog, days: list[Integers], times: Floats) -> list[Day]:
    """The days with their booked times or, in a log without those, with their starts."""
    clock = times
    if log.times.booked is not None and _booked_rows(log, days) is not None:
        clock = log.times.booked
    timed = [Day(rows, times[rows[np.isfinite(clock[rows])]]) for rows in days]
    return [day for day in timed if day.times.size]


def _practice(
    log: VisitLog, days: list[Integers], times: Floats, mean_visit: float, seed: int, unlogged: float
) -> Practice:
    """The practice of days that have one template and one set of hours.

    `unlogged` is the share of the bookings that have no row, since their patients stayed away.
    """
    booked = _booked_rows(log, days)
    if booked is None:
        mix = _mix(log, days, unlogged, MOST_PATIENTS)
        practice = _without_bookings(log, days, times, mix.counts, mean_visit)
        return replace(practice, shares=mix.shares, notes=mix.notes)

    slots = {slot for day in booked for slot in slots_of(times[day])}
    mix = _mix(log, booked, unlogged, min(len(slots), MOST_PATIENTS))
    types = np.zeros(len(times), dtype=np.int64) if log.types is None else log.types.codes
    usual = usual_bookings([BookedDay(times[day], types[day]) for day in booked], mix.counts, seed)
    if not usual.gap:
        raise NotApplicable("All its patients have one booked time, so its hours cannot be told.")
    all_booked = np.concatenate(booked)
    return Practice(
        days=days,
        opens=usual.opens,
        end=usual.bookings.end,
        counts=mix.counts,
        shares=mix.shares,
        bookings=usual.bookings,
        breaks=_breaks(log, booked, times, usual),
        walk_ins=_walk_ins(log, days, all_booked, sum(mix.counts)),
        sees_early=_sees_early(log, all_booked),
        notes=mix.notes + usual.notes,
    )


def starts_of(log: VisitLog, rows: Integers, times: Floats) -> Floats:
    """When the visits began, on the clock of `times`. It is NaN where that is not known."""
    started = log.times.started
    if started is None:
        return np.full(len(rows), np.nan)
    starts = times[rows]
    if log.times.booked is not None:
        starts = starts + np.nan_to_num(started[rows] - log.times.booked[rows])
    return np.where(log.came[rows] & np.isfinite(started[rows]), starts, np.nan)


def _booked_rows(log: VisitLog, days: list[Integers]) -> list[Integers] | None:
    """Each day's rows that have a booked time, or None unless most rows have one."""
    if log.times.booked is None:
        return None
    booked = [day[np.isfinite(log.times.booked[day])] for day in days]
    if sum(map(len, booked)) <= sum(map(len, days)) / 2:
        return None
    return [day for day in booked if len(day)]


@dataclass(frozen=True)
class _Mix:
    counts: list[int]
    shares: tuple[float, ...]
    notes: list[str]


def _mix(log: VisitLog, days: list[Integers], unlogged: float, slots: int) -> _Mix:
    """The median day's number of patients, shared among the types as the log's bookings are.

    The `unlogged` no-shows are added to that number, as far as there are `slots` for them.
    """
    sizes = [len(day) for day in days]
    patients = math.floor(np.median(sizes) + 0.5)
    notes = []
    with_no_shows = min(round(float(np.mean(sizes)) / (1 - unlogged)), slots)
    if unlogged and with_no_shows > patients:
        notes.append(
            f"The log has only those who came, usually {patients}. With {unlogged:.0%} of no-shows, "
            f"{with_no_shows} are taken to be booked."
        )
        patients = with_no_shows
    if not 2 <= patients <= MOST_PATIENTS:
        raise NotApplicable(
            Message(
                f"It usually has {patients:,} booked, and a template is made for 2 to {MOST_PATIENTS} "
                "patients.",
                Remedy(
                    " If the log was split wrongly, set ",
                    Setting("log.session"),
                    " or ",
                    Setting("log.doctor"),
                    ".",
                ),
            )
        )
    if log.types is None:
        return _Mix([patients], (), notes)
    types = log.types.codes[np.concatenate(days)]
    shares = np.bincount(types[types >= 0], minlength=len(log.types.names)) / len(types)
    counts = whole_mix(shares.tolist(), patients)
    rare = [number for number, count in enumerate(counts) if shares[number] and not count]
    if shares[rare].sum() >= NOTICEABLE:
        names = ", ".join(log.types.names[number] for number in rare[:8])
        notes.append(
            f"{shares[rare].sum():.0%} of the bookings are of types too rare for a slot of their own: "
            f"{names}. Book them in the slots of the type that is nearest in length."
        )
    return _Mix(counts, tuple(shares.tolist()), notes)


def _without_bookings(
    log: VisitLog, days: list[Integers], times: Floats, counts: list[int], mean_visit: float
) -> Practice:
    """The hours in which the doctor usually worked or, with no times at all, as long as the work takes."""
    first_starts = []
    last_finishes = []
    for day in days:
        starts = starts_of(log, day, times)
        if np.isfinite(starts).any():
            first_starts.append(np.nanmin(starts))
            last_finishes.append(np.nanmax(starts + np.nan_to_num(log.minutes[day], nan=mean_visit)))
    if not first_starts:
        return Practice(days, None, _up_to_grid(sum(counts) * mean_visit), counts)
    opens = GRID * round(float(np.median(first_starts)) / GRID)
    end = max(_up_to_grid(float(np.median(last_finishes)) - opens), GRID)
    return Practice(days, opens, end, counts)


def _up_to_grid(minutes: float) -> float:
    return GRID * math.ceil(minutes / GRID)


def _walk_ins(log: VisitLog, days: list[Integers], booked: Integers, patients: int) -> float:
    """How many a day came without a booked time, or 0 if they are so few that they may be slips."""
    rows = np.concatenate(days)
    unbooked = int((log.came[rows] & ~np.isin(rows, booked)).sum())
    if unbooked < NOTICEABLE * patients * len(days):
        return 0.0
    return unbooked / len(days)


def _breaks(
    log: VisitLog, days: list[Integers], times: Floats, usual: Usual
) -> tuple[tuple[float, float], ...]:
    """A pause that the doctor works through is slack, which a template may place elsewhere."""
    started = [starts_of(log, day, times) - usual.opens for day in days]
    booked = [times[day] - usual.opens for day in days]
    breaks = {}  # By the time of the booking before each.
    for before, stop in pairwise(np.unique(usual.bookings.starts[0]).tolist()):
        begin = before + usual.own_slots.get(before, usual.gap)
        # A late visit may begin a little into the break, and an early one a little before its end.
        margin = (stop - begin) / 3
        worked = _share_with_any(started, begin + margin, stop - margin)
        filled = _share_with_any(booked, begin, stop)
        if stop - begin >= SHORTEST_BREAK and worked <= WORKED_THROUGH and filled <= WORKED_THROUGH / 2:
            breaks[before] = (begin, stop)
    untyped = [before for before in breaks if before not in usual.own_slots]
    pauses = [breaks[before][1] - breaks[before][0] for before in untyped]
    if pauses and _longer_by(log, days, times - usual.opens, untyped) >= FILLED * np.mean(pauses):
        return tuple(pause for before, pause in breaks.items() if before not in untyped)
    return tuple(breaks.values())


def _share_with_any(days: list[Floats], begin: float, stop: float) -> float:
    """The share of the days that have a time from `begin` up to `stop`."""
    return float(np.mean([((day >= begin) & (day < stop)).any() for day in days]))


def _longer_by(log: VisitLog, days: list[Integers], times: Floats, slots: list[float]) -> float:
    """By how many minutes the visits that are booked at these times are longer than the others."""
    rows = np.concatenate(days)
    rows = rows[log.ledger.used[rows]]
    is_before_a_pause = np.isin(times[rows], slots)
    before = log.minutes[rows[is_before_a_pause]]
    others = log.minutes[rows[~is_before_a_pause]]
    if not before.size or not others.size:
        return 0.0
    return float(before.mean() - others.mean())


def _sees_early(log: VisitLog, rows: Integers) -> bool:
    """False if patients come early, and yet hardly any visit starts before its time."""
    if log.lateness is None or log.times.started is None or log.times.booked is None:
        return True
    delays = (log.times.started - log.times.booked)[rows]
    # These came early, and did not have to wait past their time.
    early = (log.lateness[rows] < -2) & (delays <= 1)
    if early.sum() < 10:  # The doctor was seldom free in time, so a single early start must do.
        return bool(np.sum(log.lateness[rows] < -2) < 10 or np.any(delays < -1))
    return bool(np.mean(delays[early] < -1) > 0.1)
