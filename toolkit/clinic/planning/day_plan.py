"""One day to plan from a log: the user's own, or the log's usual session."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit._util.errors import NotApplicable
from toolkit.clinic.baseline.habits import Habits, habits_of, shows_habits
from toolkit.clinic.baseline.logged_days import History
from toolkit.clinic.baseline.practice import Practice, practice_of
from toolkit.clinic.baseline.rounded_mix import about_the_mix
from toolkit.clinic.baseline.todays_problem import shaped, todays_bookings
from toolkit.clinic.fitting.evidence import Evidence, for_a_day
from toolkit.clinic.fitting.fitted_patients import FittedPatients, fit_patients
from toolkit.clinic.gate.advice import advised, with_logged_figures
from toolkit.clinic.log.sessions import LoggedSession, logged_sessions
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.clinic.planning.briefs import Brief, brief_of_session, present_bookings
from toolkit.clinic.planning.doctor import Doctor
from toolkit.clinic.planning.log_cautions import (
    about_the_fit,
    about_the_practice,
    unread_arrivals,
    unread_no_shows,
    visits_overlap,
)
from toolkit.clinic.results.comparison import Session
from toolkit.clinic.settings.left_to_log import SIZE, TYPES
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.problem import Problem, with_number
from toolkit.model.schedule import Schedule
from toolkit.results.result import Solution
from toolkit.simulation.setup import Setup

#: Sessions that open within this many minutes of each other are the same part of the day.
SAME_OPENING = 45.0


class DayPlan:
    """The fit and the brief for one template.

    Args:
        log: The visit log.
        asked: The user's settings.
        beside_today: Whether to read today's practice. A fit alone does not need it.
        witness: If `log` was read without its waits, the plan from a reading that has them. The doctor's
            habits and the doubt then come from that.
    """

    def __init__(
        self,
        log: VisitLog,
        asked: LogTaskSettings,
        beside_today: bool = True,
        witness: "DayPlan | None" = None,
    ) -> None:
        self.log = log
        self.asked = asked
        #: The warning that visits overlap, if they do.
        self.overlaps = visits_overlap(log, asked)
        self.warnings = self.overlaps + unread_no_shows(log) + unread_arrivals(log, asked)
        self._beside_today = beside_today
        self._wants_todays = beside_today and SIZE in asked.left_to_log
        self._sessions = self._usual_sessions()
        self._practice = self._read_practice()
        #: The practice, if the plan is for today's session and not for the user's own day or the default.
        self._followed = self._practice if self._wants_todays else None
        #: For the fit and the backtest, in time order.
        self.days = log.days if self._followed is None else self._followed.days
        numbers = shaped(asked, self._followed).problem.numbers
        self.evidence = for_a_day(log, numbers[len(numbers) // 2], self.days)
        self._history = None
        if self._practice is not None:
            self._history = History.of(log, self._practice, self._times)
        histories = [] if self._history is None else [self._history]
        self._doctor = Doctor(log, asked, self.evidence, histories, self._briefing)
        self.people = self._doctor.people
        self._witness = witness
        self.habits: Habits = witness.habits if witness else self._doctor.habits
        self.brief = self._brief(self.habits.in_settings(asked), self.habits.in_visits(self.people, asked))

        if self._followed is None and log.doctors and len(log.doctors.names) > 1:
            self.warnings.append(
                "The log's doctors are pooled. task=week plans each, and log.where picks one."
            )
        self.warnings += about_the_fit(log, asked, self.evidence, self.people)
        if self._followed is not None:
            self.warnings += about_the_practice(self._followed, self.brief.setup.settings, asked.left_to_log)
            self.warnings += about_the_mix(self.brief.work_added)

    @property
    def follows_practice(self) -> bool:
        """Whether the plan is for today's session, and not for the user's own day or the default."""
        return self._followed is not None

    def doubt(self) -> str | None:
        """Why nothing may be claimed of the plan, if so."""
        doubt = self._doctor.doubt(self._history)
        if doubt is None and self._witness is not None:
            return self._witness.doubt()
        return doubt

    def brief_like(self, schedule: Schedule, evidence: Evidence) -> Brief:
        """The brief from other evidence, for the schedule's number of patients and its mix."""
        problem = with_number(self.asked.problem, sum(schedule.patients))
        if TYPES not in self.asked.left_to_log:  # A replay cannot tell which visits have the user's types.
            problem = replace(problem, types=None, sequence=None)
        habits = self._habits_by(evidence)
        asked = habits.in_settings(replace(self.asked, problem=problem))
        counts = None
        if self.log.types:
            booked = Counter(schedule.sequence or ())
            counts = [booked[name] for name in self.log.types.names]
        return self._brief(asked, habits.in_visits(fit_patients(self.log, asked, evidence), asked), counts)

    def beside_the_log(self, result: Solution, doubt: str | None) -> Solution:
        """The result with its advice, what the log shows of today, and the session that it is for."""
        history = self._history
        if history is not None and self.asked.schedule.times is None:  # Today's is the log's, and not typed.
            result = with_logged_figures(result, history)
            result = replace(result, warnings=(*result.warnings, *self._doctor.about_chance(history)))
        result = advised(result, doubt)
        if history is None or result.today is None or not self.follows_practice:
            return result
        session = Session(
            doctor=_shared(each.doctor for each in self._sessions),
            weekday=_shared(each.weekday for each in self._sessions),
            opens=self.brief.setup.settings.opens,
            days=sum(len(each.days) for each in self._sessions),
            name=_shared(each.name for each in self._sessions),
        )
        return replace(result, session=session)

    def _habits_by(self, evidence: Evidence) -> Habits:
        """Those that the days of this evidence show."""
        if self._history is None or not shows_habits(self.asked):
            return self.habits
        days = [day for day in self._history.days if evidence.known[day.rows].any()]
        return habits_of([replace(self._history, days=days)], has_arrivals=self.log.lateness is not None)

    def _briefing(self, asked: LogTaskSettings, people: FittedPatients, history: History) -> Brief:
        return self._brief(asked, people)

    def _brief(
        self, asked: LogTaskSettings, people: FittedPatients, counts: list[int] | None = None
    ) -> Brief:
        if self._followed is not None:
            return brief_of_session(asked, people, self._followed)
        setup = Setup(people.in_day(shaped(asked, None), counts))
        if not self._beside_today:
            return Brief(setup)
        today = present_bookings(setup)
        practice = self._practice
        if today is None and practice is not None and _is_like_today(setup.problem, practice):
            same_mix = [each.count for each in setup.problem.types or ()] == practice.counts
            today = todays_bookings(practice, setup, has_logs_types=same_mix and TYPES in asked.left_to_log)
        return Brief(setup, today)

    def _usual_sessions(self) -> list[LoggedSession]:
        """The log's sessions that open when most do."""
        if not self._beside_today or self.overlaps:
            return []
        if self.log.calendar is None or self.log.times.booked is None:
            return []
        sessions = logged_sessions(self.log)
        openings = np.array([np.median([each.times[day[0]] for day in each.days]) for each in sessions])
        near = np.abs(openings[:, None] - openings) <= SAME_OPENING  # (sessions, sessions)
        if not near.any():
            return []
        days_near = near @ [len(each.days) for each in sessions]
        usual = near[np.argmax(days_near)]
        if self._wants_todays and (not usual.all() or len({each.doctor for each in sessions}) > 1):
            self.warnings.append(
                "The log has several doctors or sessions a day. This is one template for the commonest "
                "opening, with all doctors pooled. task=week plans each, and log.where picks one."
            )
        return [each for each, is_usual in zip(sessions, usual, strict=True) if is_usual]

    def _read_practice(self) -> Practice | None:
        """The usual sessions' practice, if the log shows their template."""
        reason = "The log does not show today's template, which takes its booked times and its days."
        if self._sessions:
            assert self.log.calendar is not None
            day_numbers = self.log.calendar.numbers
            days: list[Integers] = [day for each in self._sessions for day in each.days]
            days.sort(key=lambda day: day_numbers[day[0]])
            try:
                # The mean visit matters only to a log without bookings, whose practice is not used here.
                practice = practice_of(
                    self.log,
                    days,
                    self._times,
                    mean_visit=1.0,
                    seed=self.asked.seed,
                    no_show=self.asked.problem.no_show,
                )
                if practice.bookings is not None:
                    return practice
            except NotApplicable as refusal:
                reason = f"The log does not show today's template. {refusal}"
        if self._wants_todays:
            default = self.asked.problem
            self.warnings.append(
                f"{reason} So this plans a default day of {default.patients} patients in {default.blocks} "
                "blocks. To plan your own, set problem.blocks, problem.per_block=1 and problem.end."
            )
        return None

    @property
    def _times(self) -> Floats:
        """Each row's booked time or start. All sessions share this array."""
        return self._sessions[0].times


def _is_like_today(problem: Problem, practice: Practice) -> bool:
    """Whether today's template is a fair baseline for the user's own day."""
    if problem.end is None or abs(problem.end - practice.end) >= 1e-9:
        return False
    return list(problem.numbers) == [practice.patients]


def _shared(values: Iterable[str | None]) -> str | None:
    """The one value that they all have, if they have one."""
    distinct = set(values)
    return distinct.pop() if len(distinct) == 1 else None
