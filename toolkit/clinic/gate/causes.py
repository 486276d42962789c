"""In words, how the model and the log disagree, and the likely cause."""

from collections.abc import Sequence

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.clinic.baseline.habits import CLOCK, Habits
from toolkit.clinic.baseline.logged_days import LoggedDay
from toolkit.clinic.gate.gaps import Figure, Gap
from toolkit.clinic.gate.measuring import TodaysModel, minutes_lost_to_walk_ins
from toolkit.clinic.log.times.patterns import OVERLAP, OVERLAPPING
from toolkit.clinic.log.visit_log import FEWEST_ROWS

# Smaller differences explain no disagreement.
LATE_START = 3.0
MINUTES_OF_A_WAIT = 0.5
SEEN_EARLY = 0.1
#: A gap of so many minutes more than the turnover, with a patient waiting, is an interruption.
INTERRUPTION = 10.0
#: So many of those in a session are more than the model can take in.
OFTEN = 0.2


def disagreement(gap: Gap, where: str) -> str:
    """`where` says which days were compared, if not those of the session."""
    modelled = f"{gap.modelled:.1f} minutes, and the log shows {gap.logged:.1f}"
    match gap.figure:
        case Figure.WAIT:
            words = f"it expects a mean wait of {modelled}"
        case Figure.REPLAYED_WAIT:
            words = f"from the real visits it works out a mean wait of {modelled}"
        case Figure.VISIT:
            words = f"it expects a mean visit of {modelled}"
        case Figure.FINISH:
            apart = gap.logged - gap.modelled
            direction = "later" if apart > 0 else "earlier"
            words = f"the log's sessions end {abs(apart):.0f} minutes {direction} than it expects"
    return f"The model disagrees with the log about today: {where}{words}."


def likely_cause(gap: Gap, today: TodaysModel, shown: Habits, has_arrivals: bool) -> str | None:
    """What the days show that would explain the gap. `shown` are the doctor's habits in the log."""
    if gap.figure is Figure.VISIT:
        return None
    typed = _other_habit(today, shown)
    if typed:
        return typed
    days = [day for day in today.history.days if day.is_whole]
    if not days:
        return None
    if gap.logged > gap.modelled:
        return _why_longer(days, today, has_arrivals)
    return _why_shorter(days, has_arrivals)


def _other_habit(today: TodaysModel, shown: Habits) -> str | None:
    lateness = today.setup.population.doctor_lateness
    planned = lateness.mean if lateness else 0.0
    if shown.lateness is not None and abs(shown.lateness.mean - planned) >= LATE_START:
        return (
            f"The first visit usually starts {shown.lateness.mean:.0f} minutes late, while the plan was told "
            f"{planned:.0f}."
        )
    turnover = today.setup.problem.turnover
    if shown.turnover is not None and abs(shown.turnover - turnover) >= CLOCK:
        return (
            f"The log has {shown.turnover:.1f} minutes between visits, while the plan was told {turnover:g}."
        )
    return None


def _why_longer(days: list[LoggedDay], today: TodaysModel, has_arrivals: bool) -> str | None:
    patients = sum(len(day.waits) for day in days)
    if sum(map(minutes_lost_to_walk_ins, days)) / patients >= MINUTES_OF_A_WAIT:
        return "Walk-ins seem to be seen in their turn, while the model has them wait for a gap."
    free, unused = _unused_minutes(today)
    when_free = unused[free >= 0]
    if len(when_free) >= FEWEST_ROWS and np.median(when_free) > CLOCK:
        cause = "being shown to a room" if has_arrivals else "arriving late, which the log does not record"
        return (
            f"Patients wait about {np.median(when_free):.0f} minutes even when the doctor is free, perhaps "
            f"through {cause}."
        )
    if not has_arrivals and (unused >= INTERRUPTION).any():
        return "The log has no arrival times, so a patient who comes late seems to wait."
    return interruptions([today])


def interruptions(sessions: Sequence[TodaysModel]) -> str | None:
    """In words, if the doctor often stops for long. Spread over the turnover, that would delay too few."""
    days = sum(day.is_whole for today in sessions for day in today.history.days)
    stops = sum(int(np.sum(_unused_minutes(today)[1] >= INTERRUPTION)) for today in sessions)
    if stops < max(FEWEST_ROWS, OFTEN * days):
        return None
    return (
        f"The doctor stops for over {INTERRUPTION:.0f} minutes with a patient waiting, "
        f"{stops / days:.1f} times a session, for something that the log leaves out."
    )


def _unused_minutes(today: TodaysModel) -> Floats:
    """(2, visits): how long the doctor was free before each was due, and after. A day's first has neither."""
    found = [np.empty((2, 0))]
    for day in today.history.days:
        if not day.is_whole:
            continue
        free = day.due[1:] - day.finishes[:-1] - today.setup.problem.turnover
        unused = day.starts[1:] - day.due[1:] + np.minimum(free, 0)
        found.append(np.array([free, unused])[:, day.clear_of(today.history.practice.breaks)])
    return np.concatenate(found, axis=1)


def _why_shorter(days: list[LoggedDay], has_arrivals: bool) -> str | None:
    overlaps = np.concatenate([day.starts[1:] < day.finishes[:-1] - OVERLAP for day in days])
    if overlaps.size and overlaps.mean() >= OVERLAPPING:
        return (
            "Visits often begin while another is under way, as with two rooms. The model has one at a time."
        )
    early = np.concatenate([day.starts < day.booked - CLOCK for day in days])
    if not has_arrivals and early.mean() >= SEEN_EARLY:
        return "Patients are often seen before their time, and the log does not record when they arrive."
    return None
