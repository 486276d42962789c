"""Telling a calendar's slots from visits that were timed."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.times.patterns import NEARLY_ALL, are_round
from toolkit.clinic.log.times.visit_times import Times
from toolkit.clinic.log.visit_log import VisitLog

#: Slots last until the next booked time for at least this share of the visits.
REACHING = 0.75
#: So many of the latest days are enough to tell.
MOST_DAYS = 200
LIKE_SLOTS = Message(
    "The durations look like the lengths of booked slots, and not like those of real visits.",
    Remedy(
        " To say how long a visit takes, set ",
        Setting("distribution"),
        ", ",
        Setting("distribution.mean"),
        " and ",
        Setting("distribution.sd"),
        ".",
    ),
)


def with_slots_told(log: VisitLog) -> VisitLog:
    """A log whose visits are only slots says so. Starts that are a calendar's too become booked times."""
    if not log.has_durations or not _are_slots(log):
        return log
    log = replace(log, has_only_slots=True, notes=[*log.notes, LIKE_SLOTS])
    started = log.times.started
    if started is None or not _nobody_is_late(log.times):
        return log
    booked = started if log.times.booked is None else log.times.booked
    return replace(log, times=Times(booked=booked))


def _are_slots(log: VisitLog) -> bool:
    """Round lengths that follow from the type and the doctor, or from the diary, or that begin on the dot."""
    used = log.ledger.used
    minutes = log.minutes[used].round(3)
    if not are_round(minutes):
        return False
    if log.times.started is not None and log.times.booked is not None and _nobody_is_late(log.times):
        return True
    groups = np.zeros(len(minutes), dtype=np.int64)
    for labels in (log.types, log.doctors):
        if labels is not None:
            groups = groups * (len(labels.names) + 1) + labels.codes[used]
    lengths = 2 if log.types is None else 1
    usual = sum(_in_commonest(minutes[groups == group], lengths) for group in np.unique(groups))
    return usual >= NEARLY_ALL * len(minutes) or _reach_the_next_booking(log)


def _reach_the_next_booking(log: VisitLog) -> bool:
    """Whether each lasts until the next booked time. Cancellations and breaks leave some longer gaps."""
    booked = log.times.booked
    if booked is None or log.days is None:
        return False
    reaching = []
    for day in log.days[-MOST_DAYS:]:
        rows = day[log.ledger.used[day] & (booked[day] < np.fmax.reduce(booked[day]))]
        gaps = booked[day] - booked[rows, None]
        to_next = np.where(gaps > 0, gaps, np.inf).min(axis=1, initial=np.inf)
        reaching += (np.abs(to_next - log.minutes[rows]) < 0.01).tolist()
    return bool(reaching and np.mean(reaching) >= REACHING)


def _nobody_is_late(times: Times) -> bool:
    assert times.started is not None
    if times.booked is None:
        return are_round(times.started[np.isfinite(times.started)])
    delays = times.started - times.booked
    delays = delays[np.isfinite(delays)]
    return bool(delays.size and np.mean(np.abs(delays) < 0.01) >= 0.98)


def _in_commonest(minutes: Floats, values: int) -> int:
    """How many have one of that many commonest values."""
    _, counts = np.unique(minutes, return_counts=True)
    return int(np.sort(counts)[-values:].sum())
