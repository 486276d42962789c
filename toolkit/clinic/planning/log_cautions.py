"""What the user should know about a log before trusting a plan that rests on it."""

import numpy as np

from toolkit.clinic.baseline.practice import NOTICEABLE, Practice
from toolkit.clinic.fitting.evidence import Evidence
from toolkit.clinic.fitting.fitted_patients import FittedPatients
from toolkit.clinic.log.attendance import Status
from toolkit.clinic.log.sessions import overlapping_share
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.clinic.settings.left_to_log import LeftToLog
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.clock import minute_of_day, on_the_clock
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.simulation.settings import RunSettings
from toolkit.tabular.table import folded

#: Fewer visits overlap by slips of the clock.
OVERLAPPING = 0.1
#: A family that the user names may miss the log's spread by this share without a word.
OTHER_SPREAD = 0.15


def visits_overlap(log: VisitLog, asked: LogTaskSettings) -> list[str]:
    if asked.problem.doctors > 1 or (share := overlapping_share(log)) < OVERLAPPING:
        return []
    cure = (
        "A doctor who works in two rooms at once is not modelled, so the waits will be overstated."
        if log.doctors
        else "If the log has several doctors, set log.doctor to their column, and plan each with task=week."
    )
    return [f"Visits overlap: {share:.0%} begin while another is under way. {cure}"]


def unread_no_shows(log: VisitLog) -> list[str]:
    """Rows that were left out, though they may be patients who stayed away."""
    rows = len(log.minutes)
    if (unknown := int((~log.came & ~log.away & (log.statuses == Status.UNKNOWN)).sum())) > NOTICEABLE * rows:
        return [
            f"{unknown:,} of {rows:,} rows have a status that is not known, and were left out. If they are "
            "no-shows, the plan is for too few patients. Say what they mean with log.status."
        ]
    missing = int(np.isnan(log.minutes).sum())
    if (
        log.statuses is None
        and log.has_durations
        and log.times.booked is not None
        and missing > NOTICEABLE * rows
    ):
        return [
            f"{missing:,} of {rows:,} rows have no duration, and were left out. If they are no-shows, the "
            "plan is for too few patients. Add a column of statuses."
        ]
    return []


def about_the_fit(
    log: VisitLog, asked: LogTaskSettings, evidence: Evidence, people: FittedPatients
) -> list[str]:
    found, family = [], asked.left_to_log.service
    known = {folded(kind.name) for kind in people.types or ()}
    if known:
        for kind in asked.problem.types or ():
            if kind.service is None and folded(kind.name) not in known:
                found.append(f"The log has no type {kind.name!r}, so it gets the length of an average visit.")
    if correlation := people.trend.correlation:
        found.append(
            f"The visits of one day are correlated ({correlation:.2f}): some days are slow throughout. The "
            "plan takes visits as independent, so real waits and overtime will be longer than it says."
        )
    if log.has_durations and family and family.name and not family.options and people.service:
        planned, seen = ServiceTime(people.service).sd, float(log.minutes[evidence.fitted].std(ddof=1))
        if abs(planned - seen) > OTHER_SPREAD * seen:
            found.append(
                f"distribution={family.name} has a standard deviation of {planned:.1f} minutes, and the "
                f"log's visits have {seen:.1f}. Leave the distribution out to keep the log's spread."
            )
    return found


def about_the_practice(practice: Practice, day: RunSettings, left: LeftToLog) -> list[str]:
    """What was read from the log beyond its hours and its patients."""
    problem, found = day.problem, list(practice.notes)
    if "problem.breaks" in left:
        for begin, stop in problem.breaks:
            since, until = (on_the_clock((practice.opens or 0) + each) for each in (begin, stop))
            found.append(f"Nobody is booked from {since} to {until}, so that is kept as a break.")
    if practice.walk_ins and "problem.walk_ins_per_hour" in left:
        found.append(f"{practice.walk_ins:.1f} visits a day have no booked time, and are taken as walk-ins.")
    if (
        day.opens
        and practice.opens is not None
        and minute_of_day("opens", day.opens) != round(practice.opens) % 1440
    ):
        found.append(
            f"Today it opens at {on_the_clock(practice.opens)}. Its times are shown from {day.opens}."
        )
    return found
