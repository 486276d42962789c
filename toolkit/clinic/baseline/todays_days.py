"""Which of a session's days show today's template. The others had an earlier one, or other hours."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.baseline.hours import Hours, sets_of_hours
from toolkit.clinic.baseline.template_changes import are_alike, booked_slots, changes
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.model.clock import on_the_clock

FEWEST_DAYS = 4
#: Of several sets of hours, today's is the commonest on this many of the latest days.
LATELY = 7
#: Hours that drift by more minutes than this during the log are pointed out.
DRIFT = 20.0


@dataclass(frozen=True, eq=False)
class Day:
    #: Its rows in the log.
    rows: Integers
    #: The ascending times of its patients, less the `shift`.
    times: Floats
    #: The minutes by which it runs the same template later than the usual day does.
    shift: float = 0.0


def todays_days(log: VisitLog, days: list[Day], notes: list[str]) -> list[Day]:
    """Those of the days, which are in time order, that show today's template. `notes` is told why."""
    days = _of_latest_template(log, days, notes)
    days = _of_usual_hours(days, notes)
    if any(day.shift for day in days):  # Hours that alternate can hide a change.
        days = _of_latest_template(log, days, notes)
    if _hours_drift(days):
        remedy = Remedy(" To plan for today's, set ", Setting("log.since"), " to the date of the change.")
        notes.append(Message("Its hours changed during the log.", remedy))
    return days


def _of_latest_template(log: VisitLog, days: list[Day], notes: list[str]) -> list[Day]:
    """The days of the latest template that has enough of them. It may have been used before a pause, too."""
    booked = booked_slots([day.times for day in days])
    spells = np.split(np.arange(len(days)), changes(booked))
    for latest in reversed(spells):
        kept = np.concatenate([spell for spell in spells if are_alike(booked[spell], booked[latest])])
        if len(kept) == len(days):
            break
        if len(kept) < FEWEST_DAYS:
            continue
        notes.append(
            f"Its template changed during the log. Today's is taken to be the one in use from "
            f"{_name(log, days, latest[0])}, which the log has on {len(kept)} of {len(days)} days."
        )
        later = len(days) - 1 - latest[-1]
        if later:
            notes.append(
                f"Its last {later} days were booked in another way. If that is a new template, plan again "
                f"when the log has it on {FEWEST_DAYS} days."
            )
        return [days[place] for place in kept]
    return days


def _name(log: VisitLog, days: list[Day], place: int) -> str:
    if log.calendar is None or log.calendar.dates is None:
        return f"day {place + 1}"
    return str(datetime.date.fromordinal(int(log.calendar.dates[days[place].rows[0]])))


def _of_usual_hours(days: list[Day], notes: list[str]) -> list[Day]:
    """The days of today's hours, and those that run the same template from another opening."""
    sets = sets_of_hours([day.times for day in days])
    if not sets:
        return days
    listed = ", and ".join(f"{_span(hours)} on {len(hours.days)} days" for hours in sets)
    found = f"It keeps different hours: its patients' times run {listed}."
    for usual in sorted(sets, key=lambda hours: -len(hours.days[hours.days >= len(days) - LATELY])):
        moved = list(days)
        for hours in sets:
            shift = hours.first - usual.first
            for place in hours.days:
                moved[place] = replace(days[place], times=days[place].times - shift, shift=shift)
        kept = _with_template_of(usual, sets, moved)
        if kept.sum() < FEWEST_DAYS:
            continue
        if kept.all():
            sequel = f"The template is shown from {on_the_clock(usual.first)}. Move it on the other days."
        else:
            sequel = f"The template is only for the days that are like those {_span(usual)}."
        notes.append(f"{found} {sequel}")
        return [moved[place] for place in np.flatnonzero(kept)]
    notes.append(found)
    return [days[place] for place in max(sets, key=lambda hours: len(hours.days)).days]


def _with_template_of(usual: Hours, sets: list[Hours], moved: list[Day]) -> Flags:
    booked = booked_slots([day.times for day in moved])
    kept = np.zeros(len(moved), dtype=bool)
    for hours in sets:
        is_as_long = abs((hours.last - hours.first) - (usual.last - usual.first)) <= DRIFT
        kept[hours.days] = is_as_long and are_alike(booked[hours.days], booked[usual.days])
    return kept


def _span(hours: Hours) -> str:
    return f"from {on_the_clock(hours.first)} to {on_the_clock(hours.last)}"


def _hours_drift(days: list[Day]) -> bool:
    ends = np.array([(day.times[0], day.times[-1]) for day in days])
    third = max(len(days) // 3, 2)
    change = np.median(ends[-third:], axis=0) - np.median(ends[:third], axis=0)
    return bool(np.abs(change).max() > DRIFT)
