"""A template for each doctor, weekday and session of a log."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.errors import (
    InputError,
    NotApplicable,
    PluginError,
    SettingError,
    message_of,
)
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.baseline.logged_days import History
from toolkit.clinic.baseline.practice import practice_of
from toolkit.clinic.baseline.rounded_mix import about_the_mix
from toolkit.clinic.fitting.description import describe_doctor
from toolkit.clinic.fitting.evidence import Evidence, for_a_doctor
from toolkit.clinic.fitting.fitted_patients import FittedPatients, fitted_service
from toolkit.clinic.gate.advice import advised, with_logged_figures
from toolkit.clinic.log.sessions import LoggedSession, logged_sessions
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog
from toolkit.clinic.planning.briefs import Brief, brief_of_session
from toolkit.clinic.planning.doctor import Doctor
from toolkit.clinic.planning.log_cautions import (
    about_the_fit,
    about_the_practice,
    unread_arrivals,
    unread_no_shows,
    visits_overlap,
)
from toolkit.clinic.planning.week import new_habits
from toolkit.clinic.planning.week.searches import Searches, Wish
from toolkit.clinic.results.comparison import Session
from toolkit.clinic.results.fit import DoctorFit
from toolkit.clinic.results.session_names import label_of
from toolkit.clinic.settings.of_tasks import LogTaskSettings, WeekTaskSettings
from toolkit.model.clock import on_the_clock
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.results.result import Result
from toolkit.search.budget import Progress
from toolkit.simulation.settings import RunSettings

MAX_SESSIONS = 500
#: The setting `opens` can stand for sessions that open within this many minutes of each other.
ONE_OPENING = 60.0
NO_BOOKINGS = Message(
    "The log has no booked times, so it cannot show today's template or today's waits. "
    "Each session keeps its usual hours and patients, and is compared with equal "
    "intervals.",
    Remedy(" If there is such a column, set ", Setting("log.appointment"), "."),
)


@dataclass(frozen=True, eq=False)
class Planned:
    """One session's result."""

    result: Result
    #: The session as a day of its own, with the prices that its template was made at.
    day: RunSettings | None = None


class Week:
    """Making it finds the log's sessions and fits each doctor. `plan` then makes one session's template."""

    def __init__(self, log: VisitLog, asked: WeekTaskSettings) -> None:
        self._log = log
        self._asked = asked
        self.sessions = _checked_sessions(log, asked)
        doctors = dict.fromkeys(session.doctor for session in self.sessions if session.doctor)
        new_habits.refuse_unknown_doctors(asked.habits or (), doctors)
        self.warnings = visits_overlap(log, asked) + unread_no_shows(log) + unread_arrivals(log, asked)
        if log.times.booked is None:
            self.warnings.append(NO_BOOKINGS)
        if log.calendar and log.calendar.dates is None:
            self.warnings.append(f"{log.columns['day']!r} holds no full dates, so all weekdays are pooled.")
        #: Each session's, or the reason why the log does not show its practice.
        self._histories: dict[LoggedSession, History | InputError] = {}
        #: Those who have enough visits for a fit.
        self._doctors: dict[str | None, Doctor] = {}
        for name in dict.fromkeys(session.doctor for session in self.sessions):
            self._fit_doctor(name)

    def fits(self) -> dict[str, DoctorFit]:
        """By the doctor's name, which is empty if the log has none."""
        return {
            name or "": replace(
                describe_doctor(self._log, doctor.evidence, doctor.people),
                doctor_lateness=doctor.habits.lateness,
                turnover=doctor.habits.turnover,
            )
            for name, doctor in self._doctors.items()
        }

    def label(self, logged: LoggedSession) -> str:
        return label_of(self._described(logged))

    def wishes(self, sessions: Iterable[LoggedSession]) -> list[Wish]:
        """Of those that can be planned."""
        wishes = []
        for logged in sessions:
            with suppress(InputError, PluginError):
                wishes.append(self._wish(logged))
        return wishes

    def plan(self, logged: LoggedSession, searches: Searches, progress: Progress) -> Planned:
        """The session's template. One that cannot be planned has the reason, and no schedule."""
        session = self._described(logged)
        try:
            doctor, history = self._fitted(logged)
            brief = doctor.brief(history)
            wish = self._wish(logged)
            result, settings = searches.found(wish, progress)
            habits = new_habits.of_doctor(self._asked.habits or (), logged.doctor)
            if habits is not None:
                result = new_habits.beside_present_habits(result, settings, habits, brief, doctor.habits)
        except (InputError, PluginError) as error:
            status = "not_applicable" if isinstance(error, NotApplicable) else "failed"
            return Planned(Result(label_of(session), status, message_of(error), session=session))

        # The result may be shared with another session, so it gets this one's name and observations.
        settings = replace(settings, opens=brief.setup.settings.opens)
        session = replace(session, opens=settings.opens)
        cautions = (
            *about_the_practice(history.practice, settings, self._asked.left_to_log),
            *about_the_mix(brief.work_added),
            *result.warnings,
            *doctor.about_chance(history),
        )
        result = replace(result, label=label_of(session), session=session, warnings=cautions)
        return Planned(advised(with_logged_figures(result, history), wish.doubt), settings)

    def _fitted(self, logged: LoggedSession) -> tuple[Doctor, History]:
        history = self._histories[logged]
        if isinstance(history, InputError):
            raise history
        if logged.doctor not in self._doctors:
            raise NotApplicable(f"The doctor has fewer than {FEWEST_ROWS} usable visits.")
        return self._doctors[logged.doctor], history

    def _wish(self, logged: LoggedSession) -> Wish:
        doctor, history = self._fitted(logged)
        brief = doctor.brief(history)
        habits = new_habits.of_doctor(self._asked.habits or (), logged.doctor)
        if habits is not None:
            brief = new_habits.brief_with(habits, brief)
        return Wish(brief, doctor.doubt(history))

    def _fit_doctor(self, name: str | None) -> None:
        log = self._log
        sessions = [session for session in self.sessions if session.doctor == name]
        days = [day for session in sessions for day in session.days]
        evidence = for_a_doctor(log, name, [day[log.came[day] | log.away[day]] for day in days])
        mean_visit = self._mean_visit(evidence)
        for session in sessions:
            self._histories[session] = self._history(session, mean_visit)
        if evidence.fitted.sum() < FEWEST_ROWS:
            return
        histories = [each for each in map(self._histories.get, sessions) if isinstance(each, History)]
        doctor = Doctor(log, self._asked, evidence, histories, _briefing)
        self._doctors[name] = doctor
        prefix = f"{name}: " if name else ""
        for message in about_the_fit(log, self._asked, evidence, doctor.people):
            self.warnings.append(Message(prefix, message))

    def _history(self, logged: LoggedSession, mean_visit: float) -> History | InputError:
        try:
            practice = practice_of(
                self._log,
                logged.days,
                logged.times,
                mean_visit,
                self._asked.seed,
                self._asked.problem.no_show,
            )
        except InputError as error:
            return error
        return History.of(self._log, practice, logged.times)

    def _mean_visit(self, evidence: Evidence) -> float:
        service = None
        if evidence.fitted.sum() >= FEWEST_ROWS:
            service = fitted_service(
                self._log, self._log.minutes[evidence.fitted], self._asked.left_to_log.service
            )
        return ServiceTime(service or self._asked.distribution).mean

    def _described(self, logged: LoggedSession) -> Session:
        """Its opening is the one that it is planned for, so its label is known beforehand."""
        history = self._histories[logged]
        opens = self._asked.opens
        opening = history.practice.opens if isinstance(history, History) else _opening(logged)
        if opening is not None and ("opens" in self._asked.left_to_log or isinstance(history, InputError)):
            opens = on_the_clock(opening)
        return Session(logged.doctor, logged.weekday, opens, len(logged.days), logged.name)


def _briefing(asked: LogTaskSettings, people: FittedPatients, history: History) -> Brief:
    return brief_of_session(asked, people, history.practice)


def _opening(logged: LoggedSession) -> float | None:
    """The median time of its first patient, if the log has times."""
    firsts = np.array([logged.times[day[0]] for day in logged.days])
    if not np.isfinite(firsts).any():
        return None
    return float(np.nanmedian(firsts))


def _checked_sessions(log: VisitLog, asked: LogTaskSettings) -> list[LoggedSession]:
    sessions = logged_sessions(log) if log.calendar else []
    if not sessions:
        raise InputError(
            Message(
                Setting("task", "week"),
                f" needs each visit's day, and found none in {log.name}.",
                Remedy(" Set ", Setting("log.day", text="log.day to the column of dates"), "."),
                Remedy(
                    " If there is none, ",
                    Setting("task", "plan"),
                    " makes one template for a day that you describe.",
                ),
            )
        )
    if len(sessions) > MAX_SESSIONS:
        raise InputError(
            Message(
                f"The log has {len(sessions):,} sessions in a week, and the limit is {MAX_SESSIONS}.",
                Remedy(
                    " Pick some doctors with ",
                    Setting("log.where"),
                    ", or check ",
                    Setting("log.session"),
                    ".",
                ),
            )
        )
    openings = [opening for opening in map(_opening, sessions) if opening is not None]
    if asked.opens is not None and openings and max(openings) - min(openings) > ONE_OPENING:
        rule = Message(
            "the log's sessions open at different times.",
            Remedy(
                " Leave it out and give minutes from each opening, or pick the sessions of one opening with ",
                Setting("log.where"),
                ".",
            ),
        )
        raise SettingError("opens", asked.opens, rule)
    return sessions
