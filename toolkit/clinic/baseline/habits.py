"""What a doctor does beside the visits: starting late, and other work between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.json_types import JsonObject
from toolkit.clinic.baseline.logged_days import History, LoggedDay
from toolkit.clinic.baseline.todays_days import FEWEST_DAYS
from toolkit.clinic.fitting import default_families
from toolkit.clinic.fitting.fitted_patients import FittedPatients
from toolkit.clinic.log.visit_log import FEWEST_ROWS
from toolkit.clinic.results.fit import Moments
from toolkit.clinic.settings.left_to_log import TURNOVER, Family
from toolkit.clinic.settings.of_tasks import LogTaskSettings

#: Clocks are read to the minute, so a smaller delay is none.
CLOCK = 1.0
# Smaller means change no template.
LEAST_LATENESS = 1.0
LEAST_TURNOVER = 0.5
#: A longer gap between two visits is a pause in the session.
LONGEST_TURNOVER = 60.0
#: A session has a late start of its own if it differs from the doctor's others by so many standard errors.
OWN_LATENESS = 3.5


@dataclass(frozen=True)
class Habits:
    """Either is None if the log does not show it."""

    #: How long after the opening the doctor starts.
    lateness: Moments | None = None
    #: The minutes from one visit's finish to the next one's start, if that patient was waiting.
    turnover: float | None = None
    #: The standard deviation of those minutes.
    turnover_sd: float = 0.0

    def in_settings(self, asked: LogTaskSettings) -> LogTaskSettings:
        """The settings, with these habits wherever they were left to the log."""
        problem = asked.problem
        left = asked.left_to_log
        if left.doctor_lateness is not None:
            options = left.doctor_lateness.over(self._lateness_options())
            problem = replace(problem, doctor_lateness=_as_a_setting(options))
        if TURNOVER in left and self.turnover:
            problem = replace(problem, turnover=self.turnover)
        return replace(asked, problem=problem)

    def in_visits(self, people: FittedPatients, asked: LogTaskSettings) -> FittedPatients:
        """The model's turnover is constant. One that varies delays the queue as visits that vary more do."""
        left = asked.left_to_log
        if self.turnover_sd < CLOCK or TURNOVER not in left or left.service != Family():
            return people
        return people.with_more_spread(self.turnover_sd)

    def _lateness_options(self) -> JsonObject:
        if self.lateness is None or self.lateness.mean < LEAST_LATENESS:
            return {}
        if self.lateness.sd < CLOCK:
            return {"mean": self.lateness.mean}
        return {"mean": self.lateness.mean, "sd": self.lateness.sd}


def shows_habits(asked: LogTaskSettings) -> bool:
    """With stages or several doctors, a gap in one doctor's visits may have other causes."""
    return not asked.problem.stages and asked.problem.doctors == 1


def habits_of(histories: Sequence[History], has_arrivals: bool) -> Habits:
    """Those of one doctor, whose sessions these are."""
    delays = np.concatenate([np.empty(0), *map(late_starts, histories)])
    gaps = _turnovers(histories, has_arrivals)
    if len(gaps) < FEWEST_ROWS:
        return Habits(_lateness(delays))
    if gaps.mean() < LEAST_TURNOVER:
        return Habits(_lateness(delays), 0.0)
    return Habits(_lateness(delays), round(float(gaps.mean()), 2), float(gaps.std(ddof=1)))


def in_one_session(habits: Habits, history: History, histories: Sequence[History]) -> Habits:
    """A doctor who is late only in the mornings, say, has another late start in each session."""
    own = late_starts(history)
    others = np.concatenate([np.empty(0), *(late_starts(each) for each in histories if each is not history)])
    if min(len(own), len(others)) < FEWEST_DAYS:
        return habits
    error = math.sqrt(own.var(ddof=1) / len(own) + others.var(ddof=1) / len(others))
    if abs(own.mean() - others.mean()) <= max(2 * CLOCK, OWN_LATENESS * error):
        return habits
    return replace(habits, lateness=_lateness(own))


def late_starts(history: History) -> Floats:
    """How late the doctor was on each day that shows it.

    Those are the days on which a patient was there at the opening, whatever the doctor did. If they are too
    few, every day counts, and the doctor is taken to be punctual unless the first patient had to wait.
    """
    shown = [max(day.starts[0], 0.0) for day in history.days if np.fmin.reduce(day.due) <= CLOCK]
    if len(shown) >= FEWEST_DAYS:
        return np.array(shown)
    return np.array([doctors_start(day) for day in history.days])


def doctors_start(day: LoggedDay) -> float:
    """The first start if a patient had to wait for it, and else the opening."""
    if day.starts[0] > np.fmin.reduce(day.due):
        return max(float(day.starts[0]), 0.0)
    return 0.0


def _lateness(delays: Floats) -> Moments | None:
    if len(delays) < FEWEST_DAYS:
        return None
    mean = round(float(delays.mean()), 2)
    sd = round(float(delays.std(ddof=1)), 2)
    return Moments(default_families.DOCTOR_LATENESS, mean, sd)


def _turnovers(histories: Sequence[History], has_arrivals: bool) -> Floats:
    """The gaps before patients who were waiting. Other gaps hold idle time too."""
    pairs = [_gaps(day, each.practice.breaks) for each in histories for day in each.days if day.is_whole]
    gaps, waited = np.concatenate([np.empty((2, 0)), *pairs], axis=1)
    if not has_arrivals:  # Those who were due longest are the surest to have been there.
        gaps = gaps[np.argsort(-waited, kind="stable")[: max(FEWEST_ROWS, len(gaps) // 2)]]
    return np.asarray(gaps)


def _gaps(day: LoggedDay, breaks: Sequence[tuple[float, float]]) -> Floats:
    """(2, gaps): each gap before a patient who was waiting, and for how long they had been when it began."""
    begins = day.finishes[:-1]
    ends = day.starts[1:]
    waited = begins - day.due[1:]
    counts = (waited >= 0) & (ends - begins <= LONGEST_TURNOVER) & day.clear_of(breaks)
    # Rounding makes some gaps negative, and as many too long. A deeper overlap is no gap at all.
    return np.array([np.maximum(ends - begins, -CLOCK), waited])[:, counts]


def _as_a_setting(options: JsonObject) -> float | JsonObject | None:
    if not options:
        return None
    if set(options) == {"mean"}:
        minutes: float = options["mean"]
        return minutes
    return {"name": default_families.DOCTOR_LATENESS, **options}
