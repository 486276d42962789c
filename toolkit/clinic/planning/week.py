"""A template for each doctor, weekday and session of a log."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.errors import InputError, NotApplicable, PluginError, SettingError, ToolkitWarning
from toolkit._util.json_types import json_value
from toolkit.clinic.baseline.observed import today_beside_log
from toolkit.clinic.baseline.practice import Practice, practice_of
from toolkit.clinic.fitting.description import describe_doctor
from toolkit.clinic.fitting.evidence import Evidence, for_a_doctor
from toolkit.clinic.fitting.fitted_patients import FittedPatients, fit_patients
from toolkit.clinic.log.sessions import LoggedSession, logged_sessions
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog
from toolkit.clinic.planning.briefs import brief_of_session
from toolkit.clinic.planning.log_cautions import (
    about_the_fit,
    about_the_practice,
    unread_no_shows,
    visits_overlap,
)
from toolkit.clinic.planning.recommending import Brief, Recommendation
from toolkit.clinic.results.comparison import Session
from toolkit.clinic.results.fit import DoctorFit
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.clock import on_the_clock
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.results.result import INTERRUPTED, Result, Solution
from toolkit.search.budget import Progress
from toolkit.simulation.settings import RunSettings

MAX_SESSIONS = 500
NO_BOOKINGS = (
    "The log has no booked times, so it cannot show today's template or today's waits. Each session keeps "
    "its usual hours and patients, and is compared with equal intervals. If there is such a column, set "
    "log.appointment."
)


@dataclass(frozen=True, eq=False)
class Doctor:
    evidence: Evidence
    people: FittedPatients


@dataclass(frozen=True, eq=False)
class Planned:
    result: Result
    #: The session as a day of its own, with the prices that its template was made at.
    day: RunSettings | None = None


class Week:
    def __init__(self, log: VisitLog, asked: LogTaskSettings) -> None:
        self._log, self._asked = log, asked
        self.sessions = _checked_sessions(log, asked)
        self.warnings = visits_overlap(log, asked) + unread_no_shows(log)
        if log.times.booked is None:
            self.warnings.append(NO_BOOKINGS)
        if log.calendar and log.calendar.dates is None:
            self.warnings.append(f"{log.columns['day']!r} holds no full dates, so all weekdays are pooled.")
        self._doctors: dict[str | None, Doctor] = {}
        for name in dict.fromkeys(session.doctor for session in self.sessions):
            days = [day for each in self.sessions if each.doctor == name for day in each.days]
            evidence = for_a_doctor(log, name, [day[log.came[day] | log.away[day]] for day in days])
            if evidence.fitted.sum() >= FEWEST_ROWS:
                self._doctors[name] = Doctor(evidence, people := fit_patients(log, asked, evidence))
                found = about_the_fit(log, asked, evidence, people)
                self.warnings += [f"{name}: {each}" if name else each for each in found]
        #: Sessions that are alike share one search.
        self._searched: dict[str, tuple[Solution, RunSettings]] = {}

    def fits(self) -> dict[str, DoctorFit]:
        return {
            name or "": describe_doctor(self._log, each.evidence, each.people)
            for name, each in self._doctors.items()
        }

    def label(self, logged: LoggedSession) -> str:
        return label_of(self._described(logged))

    def plan(self, logged: LoggedSession, progress: Progress) -> Planned:
        """One that cannot be planned has the reason, and no schedule."""
        session = self._described(logged)
        try:
            doctor = self._doctors.get(logged.doctor)
            practice = practice_of(
                self._log, logged.days, logged.times, self._mean_visit(doctor), self._asked.seed
            )
            if doctor is None:
                raise NotApplicable(f"The doctor has fewer than {FEWEST_ROWS} usable visits.")
            brief = brief_of_session(self._asked, doctor.people, practice)
            result, day = self._recommended(brief, progress)
        except (InputError, PluginError) as error:
            status = "not_applicable" if isinstance(error, NotApplicable) else "failed"
            return Planned(Result(label_of(session), status, str(error), session=session))
        day = replace(day, opens=brief.setup.settings.opens)
        return Planned(self._own(result, replace(session, opens=day.opens), practice, logged, day), day)

    def _own(
        self, result: Solution, session: Session, practice: Practice, logged: LoggedSession, day: RunSettings
    ) -> Solution:
        """A shared result, with this session's name and its own observations."""
        today = result.today and today_beside_log(result.today, self._log, practice, logged.times)
        cautions = (*about_the_practice(practice, day, self._asked.left_to_log), *result.warnings)
        return replace(result, label=label_of(session), session=session, today=today, warnings=cautions)

    def _recommended(self, brief: Brief, progress: Progress) -> tuple[Solution, RunSettings]:
        settings = brief.setup.settings
        key = repr(json_value([settings.problem, settings.distribution, brief.today]))
        if key not in self._searched:
            # A session's warnings are given later, with its name.
            with warnings.catch_warnings(action="ignore", category=ToolkitWarning):
                found = Recommendation(brief, progress)
                result = found.compared(numbers=True, alternatives=True)
            if result.reason == INTERRUPTED:
                raise KeyboardInterrupt
            self._searched[key] = result, found.setup.settings
        return self._searched[key]

    def _mean_visit(self, doctor: Doctor | None) -> float:
        service = doctor and doctor.people.service
        return ServiceTime(service or self._asked.distribution).mean

    def _described(self, logged: LoggedSession) -> Session:
        opening = _opening(logged)
        opens = on_the_clock(opening) if np.isfinite(opening) else self._asked.opens
        return Session(logged.doctor, logged.weekday, opens, len(logged.days), logged.name)


def label_of(session: Session) -> str:
    when = " ".join(filter(None, [session.weekday, session.opens or session.name]))
    return ", ".join(filter(None, [session.doctor, when])) or "Every day"


def _opening(logged: LoggedSession) -> float:
    firsts = np.array([logged.times[day[0]] for day in logged.days])
    return float(np.nanmedian(firsts)) if np.isfinite(firsts).any() else np.nan


def _checked_sessions(log: VisitLog, asked: LogTaskSettings) -> list[LoggedSession]:
    sessions = logged_sessions(log) if log.calendar else []
    if not sessions:
        raise InputError(
            f"task=week needs each visit's day, and found none in {log.name}. Set log.day to the column of "
            "dates. If there is none, task=plan makes one template for a day that you describe."
        )
    if len(sessions) > MAX_SESSIONS:
        raise InputError(
            f"The log has {len(sessions):,} sessions in a week, and the limit is {MAX_SESSIONS}. Pick some "
            "doctors with log.where, or check log.session."
        )
    openings = [opening for opening in map(_opening, sessions) if np.isfinite(opening)]
    if asked.opens is not None and openings and max(openings) - min(openings) > 60:
        rule = (
            "the log's sessions open at different times. Leave it out and give minutes from each opening, or "
            "pick the sessions of one opening with log.where."
        )
        raise SettingError("opens", asked.opens, rule)
    return sessions
