"""One doctor as the log has them: what is fitted, each session's brief, and the doubt about it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeAlias

from toolkit._util.errors import InputError
from toolkit.clinic.baseline.habits import Habits, habits_of, in_one_session, shows_habits
from toolkit.clinic.baseline.logged_days import History
from toolkit.clinic.fitting.evidence import Evidence, before_day
from toolkit.clinic.fitting.fitted_patients import FittedPatients, fit_patients
from toolkit.clinic.gate.doubts import Gate
from toolkit.clinic.gate.measuring import TodaysModel
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog
from toolkit.clinic.planning.briefs import Brief
from toolkit.clinic.settings.of_tasks import LogTaskSettings

#: From settings that hold the doctor's habits, and the patients, to the brief for one session.
Briefing: TypeAlias = Callable[[LogTaskSettings, FittedPatients, History], Brief]


class Doctor:
    """For one template, the log's doctors count as one.

    Args:
        log: The visit log.
        asked: The user's settings.
        evidence: The rows that the patients are fitted to.
        histories: The doctor's sessions.
        briefing: It makes a session's brief.
    """

    def __init__(
        self,
        log: VisitLog,
        asked: LogTaskSettings,
        evidence: Evidence,
        histories: Sequence[History],
        briefing: Briefing,
    ) -> None:
        self._log = log
        self._asked = asked
        self._histories = histories
        self._briefing = briefing
        self.evidence = evidence
        self.people = fit_patients(log, asked, evidence)
        self.habits = Habits()
        if shows_habits(asked):
            self.habits = habits_of(histories, has_arrivals=log.lateness is not None)

    def brief(self, history: History) -> Brief:
        habits = self.habits
        if habits.lateness is not None:
            habits = in_one_session(habits, history, self._histories)
        return self._briefing(
            habits.in_settings(self._asked), habits.in_visits(self.people, self._asked), history
        )

    def about_chance(self, history: History | None) -> list[str]:
        """A caution, if the log is too short to give that session's waits closely."""
        if history is None or history not in self._models or self.doubt(history):
            return []
        return self._gate.about_chance()

    def doubt(self, history: History | None) -> str | None:
        """Why nothing may be claimed of that session, or of a day that the log lacks. None if it may."""
        return self._gate.doubt(None if history is None else self._models.get(history))

    @cached_property
    def _gate(self) -> Gate:
        models = list(self._models.values())
        return Gate(self._log, self._asked, models, self.habits, self.people.trend.correlation, self._refit)

    @cached_property
    def _models(self) -> dict[History, TodaysModel]:
        """A session that cannot be planned has none. Its own turn gives the reason."""
        models = {}
        for history in self._histories:
            try:
                brief = self.brief(history)
            except InputError:
                continue
            bookings = brief.today if self._asked.schedule.times is None else None
            models[history] = TodaysModel(brief.todays_setup or brief.setup, bookings, history)
        return models

    def _refit(self, day: int) -> list[TodaysModel]:
        evidence = before_day(self._log, self.evidence, day)
        if evidence.fitted.sum() < FEWEST_ROWS:
            return []
        whole = {history.between(0, day): history for history in self._histories}
        try:
            earlier = Doctor(self._log, self._asked, evidence, list(whole), self._briefing)
        except InputError:
            return []
        models = earlier._models
        return [TodaysModel(model.setup, model.bookings, whole[part]) for part, model in models.items()]
