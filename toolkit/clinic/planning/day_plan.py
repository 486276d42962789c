"""One day to plan from a log: the user's own, or the log's usual session."""

from collections import Counter
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit._util.errors import NotApplicable
from toolkit.clinic.baseline.observed import today_beside_log
from toolkit.clinic.baseline.practice import Practice, practice_of
from toolkit.clinic.baseline.todays_day import shaped, todays_bookings
from toolkit.clinic.fitting.evidence import Evidence, for_a_day
from toolkit.clinic.fitting.fitted_patients import fit_patients
from toolkit.clinic.log.sessions import LoggedSession, logged_sessions
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.clinic.planning.briefs import brief_of_session, present_bookings
from toolkit.clinic.planning.log_cautions import (
    about_the_fit,
    about_the_practice,
    unread_no_shows,
    visits_overlap,
)
from toolkit.clinic.planning.recommending import Brief
from toolkit.clinic.results.comparison import Session
from toolkit.clinic.settings.left_to_log import SIZE, TYPES
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.schedule import Schedule
from toolkit.results.result import Solution
from toolkit.simulation.setup import Setup

#: Sessions that open within this many minutes of each other are the same part of the day.
SAME_OPENING = 45.0


class DayPlan:
    def __init__(self, log: VisitLog, asked: LogTaskSettings, beside_today: bool = True) -> None:
        self._beside_today = beside_today
        self.log, self.asked, self.overlaps = log, asked, visits_overlap(log, asked)
        self.warnings = self.overlaps + unread_no_shows(log)
        self._wants_todays = self._beside_today and SIZE in asked.left_to_log
        self._sessions = self._usual_sessions() if self._beside_today else []
        self._practice = self._read_practice()
        #: Whether the day is today's, and not the user's own or the default.
        self.follows_practice = self._wants_todays and self._practice is not None
        #: For the fit and the backtest, in time order.
        self.days = self._practice.days if self._practice and self.follows_practice else log.days
        numbers = shaped(asked, self._practice if self.follows_practice else None).problem.numbers
        self.evidence = for_a_day(log, numbers[len(numbers) // 2], self.days)
        self.people = fit_patients(log, asked, self.evidence)
        self.brief = self._brief(asked, self.evidence)
        if not self.follows_practice and log.doctors and len(log.doctors.names) > 1:
            self.warnings.append(
                "The log's doctors are pooled. task=week plans each, and log.where picks one."
            )
        self.warnings += about_the_fit(log, asked, self.evidence, self.people)
        if self._practice and self.follows_practice:
            self.warnings += about_the_practice(self._practice, self.brief.setup.settings, asked.left_to_log)

    def brief_like(self, schedule: Schedule, evidence: Evidence) -> Brief:
        """From other evidence, for the same number of patients and the same mix."""
        asked, counted = self.asked, Counter(schedule.sequence or ())
        if asked.problem.book_between is not None:
            asked = replace(asked, problem=asked.problem.booking(sum(schedule.patients)))
        if TYPES not in asked.left_to_log:  # A replay cannot tell which visits are of the user's own types.
            asked = replace(asked, problem=replace(asked.problem, types=None, sequence=None))
        counts = [counted[name] for name in self.log.types.names] if self.log.types else None
        return self._brief(asked, evidence, counts)

    def beside_the_log(self, result: Solution) -> Solution:
        practice = self._practice
        if practice is None or result.today is None:
            return result
        is_the_logs = self.asked.schedule.times is None
        today = (
            today_beside_log(result.today, self.log, practice, self._times) if is_the_logs else result.today
        )
        if not self.follows_practice:
            return replace(result, today=today)
        doctor, weekday, name = (self._shared(part) for part in ("doctor", "weekday", "name"))
        session = Session(doctor, weekday, self.brief.setup.settings.opens, len(practice.days), name)
        return replace(result, today=today, session=session)

    def _brief(self, asked: LogTaskSettings, evidence: Evidence, counts: list[int] | None = None) -> Brief:
        people = self.people if evidence is self.evidence else fit_patients(self.log, asked, evidence)
        practice = self._practice
        if practice and self.follows_practice:
            return brief_of_session(asked, people, practice)
        setup = Setup(people.in_day(shaped(asked, None), counts))
        today = present_bookings(setup) if self._beside_today else None
        if today is None and practice and practice.bookings and self._is_like_today(setup, practice):
            same_mix = [kind.count for kind in setup.problem.types or ()] == practice.counts
            today = todays_bookings(practice, setup, own_types=not (same_mix and TYPES in asked.left_to_log))
        return Brief(setup, today)

    @staticmethod
    def _is_like_today(setup: Setup, practice: Practice) -> bool:
        """Whether today's template is a fair baseline for the user's own day."""
        problem = setup.problem
        return list(problem.numbers) == [practice.patients] and abs((problem.end or 0) - practice.end) < 1e-9

    def _usual_sessions(self) -> list[LoggedSession]:
        """Those that open when most do."""
        if self.log.calendar is None or self.log.times.booked is None or self.overlaps:
            return []
        sessions = logged_sessions(self.log)
        openings = np.array([np.median([each.times[day[0]] for day in each.days]) for each in sessions])
        near = np.abs(openings[:, None] - openings) <= SAME_OPENING
        if not near.any():
            return []
        usual = near[np.argmax(near @ [len(each.days) for each in sessions])]
        if self._wants_todays and (not usual.all() or len({each.doctor for each in sessions}) > 1):
            self.warnings.append(
                "The log has several doctors or sessions a day. This is one template for the commonest "
                "opening, with all doctors pooled. task=week plans each, and log.where picks one."
            )
        return [each for each, is_usual in zip(sessions, usual, strict=True) if is_usual]

    def _read_practice(self) -> Practice | None:
        reason = "The log does not show today's template, which takes its booked times and its days."
        if self._sessions:
            assert self.log.calendar is not None
            numbers = self.log.calendar.numbers
            days: list[Integers] = sorted(
                (day for each in self._sessions for day in each.days), key=lambda day: numbers[day[0]]
            )
            try:
                found = practice_of(self.log, days, self._times, 1.0, self.asked.seed)
                if found.bookings is not None:
                    return found
            except NotApplicable as refusal:
                reason = f"The log does not show today's template. {refusal}"
        if self._wants_todays:
            day = self.asked.problem
            self.warnings.append(
                f"{reason} So this plans a default day of {day.patients} patients in {day.blocks} blocks. "
                "To plan your own, set problem.blocks, problem.per_block=1 and problem.end."
            )
        return None

    @property
    def _times(self) -> Floats:
        return self._sessions[0].times

    def _shared(self, part: str) -> str | None:
        values = {getattr(each, part) for each in self._sessions}
        return values.pop() if len(values) == 1 else None
