"""What the user should know about a log before trusting a plan that rests on it."""

import numpy as np

from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.baseline.practice import NOTICEABLE, Practice
from toolkit.clinic.fitting.evidence import Evidence
from toolkit.clinic.fitting.fitted_patients import FittedPatients
from toolkit.clinic.log.sessions import overlapping_share
from toolkit.clinic.log.status_words import Status
from toolkit.clinic.log.times.patterns import OVERLAPPING
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.clinic.settings.left_to_log import Family, LeftToLog
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.clock import DAY, minute_of_day, on_the_clock
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.simulation.settings import RunSettings
from toolkit.tabular.table import folded

#: A family that the user names may miss the log's spread by this share without a word.
OTHER_SPREAD = 0.15


def visits_overlap(log: VisitLog, asked: LogTaskSettings) -> list[str]:
    """A warning if more visits overlap than one doctor's could."""
    if asked.problem.doctors > 1:
        return []
    share = overlapping_share(log)
    if share < OVERLAPPING:
        return []
    if log.doctors:
        sequel = (
            " The model sees one patient at a time. Check that the start and the finish are the doctor's "
            "own, and not the room's."
        )
    else:
        each_alone = Remedy(", and plan each with ", Setting("task", "week"))
        sequel = Remedy(
            " If the log has several doctors, set ",
            Setting("log.doctor", text="log.doctor to their column"),
            each_alone,
            ".",
        )
    return [Message(f"Visits overlap: {share:.0%} begin while another is under way.", sequel)]


def unread_arrivals(log: VisitLog, asked: LogTaskSettings) -> list[str]:
    """Without arrivals, a patient who came late seems to have waited."""
    has_waits = log.times.booked is not None and log.times.started is not None
    if not has_waits or log.lateness is not None or asked.left_to_log.lateness != Family():
        return []
    remedy = Remedy(" If the log has them, set ", Setting("log.arrival"), ".")
    return [Message("No arrival times were found, so patients are taken to be punctual.", remedy)]


def unread_no_shows(log: VisitLog) -> list[str]:
    """A warning about rows that were left out, though they may be patients who stayed away."""
    rows = len(log.minutes)
    if log.statuses is not None:
        unknown = int((~log.came & ~log.away & (log.statuses == Status.UNKNOWN)).sum())
        if unknown > NOTICEABLE * rows:
            return [
                Message(
                    f"{unknown:,} of {rows:,} rows have a status that is not known, and were left out. If "
                    "they are no-shows, the plan is for too few patients.",
                    Remedy(" Say what they mean with ", Setting("log.status"), "."),
                )
            ]
    elif log.has_durations and log.times.booked is not None:
        missing = int(np.isnan(log.minutes).sum())
        if missing > NOTICEABLE * rows:
            return [
                f"{missing:,} of {rows:,} rows have no duration, and were left out. If they are no-shows, "
                "the plan is for too few patients. Add a column of statuses."
            ]
    return []


def about_the_fit(
    log: VisitLog, asked: LogTaskSettings, evidence: Evidence, people: FittedPatients
) -> list[str]:
    """Where the fitted patients differ from the log's."""
    messages = []
    if people.types:
        known = {folded(each.name) for each in people.types}
        for typed in asked.problem.types or ():
            if typed.service is None and folded(typed.name) not in known:
                messages.append(
                    f"The log has no type {typed.name!r}, so it gets the length of an average visit."
                )
    if people.trend.correlation:
        messages.append(
            f"The visits of one day are correlated ({people.trend.correlation:.2f}): some days are slow "
            "throughout. The plan takes visits as independent, so real waits and overtime will be longer "
            "than it says."
        )
    family = asked.left_to_log.service
    if log.has_durations and family and family.name and not family.options and people.service:
        planned = ServiceTime(people.service).sd
        seen = float(log.minutes[evidence.fitted].std(ddof=1))
        if abs(planned - seen) > OTHER_SPREAD * seen:
            messages.append(
                Message(
                    Setting("distribution", family.name),
                    f" has a standard deviation of {planned:.1f} minutes, and the log's visits "
                    f"have {seen:.1f}.",
                    Remedy(
                        " Leave ",
                        Setting("distribution", text="the distribution"),
                        " out to keep the log's spread.",
                    ),
                )
            )
    return messages


def about_the_practice(practice: Practice, planned: RunSettings, left: LeftToLog) -> list[str]:
    """What was read from the log beyond its hours and its patients."""
    messages = list(practice.notes)
    if "problem.breaks" in left:
        opens = practice.opens or 0
        for begin, stop in planned.problem.breaks:
            span = f"from {on_the_clock(opens + begin)} to {on_the_clock(opens + stop)}"
            messages.append(f"Nobody is booked {span}, so that is kept as a break.")
    if practice.walk_ins and "problem.walk_ins_per_hour" in left:
        messages.append(
            f"{practice.walk_ins:.1f} visits a day have no booked time, and are taken as walk-ins."
        )
    if planned.opens and practice.opens is not None:
        todays_minute = round(practice.opens) % DAY
        if minute_of_day("opens", planned.opens) != todays_minute:
            messages.append(
                f"Today it opens at {on_the_clock(practice.opens)}. Its times are shown from {planned.opens}."
            )
    return messages
