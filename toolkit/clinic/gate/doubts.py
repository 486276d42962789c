"""Why a session gets no advice, if it gets none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from toolkit.clinic.baseline.habits import Habits, shows_habits
from toolkit.clinic.fitting.families import is_typed_whole
from toolkit.clinic.gate.causes import disagreement, interruptions, likely_cause
from toolkit.clinic.gate.gaps import NORMAL_95, Figure, Gap, pooled
from toolkit.clinic.gate.measuring import TodaysModel, gaps_of
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.clinic.settings.left_to_log import DOCTOR_LATENESS
from toolkit.clinic.settings.of_tasks import LogTaskSettings

#: The test on unseen days takes so many of the doctor's sessions in each half of the log.
FEWEST_IN_A_HALF = 8
#: From this correlation between the visits of a day on, the model's waits are a tenth or more too short.
SLOW_DAYS = 0.08
ONLY_SLOTS = (
    "The log's durations are the lengths of the booked slots, and do not say how long a visit really takes. "
    "Give the mean and the standard deviation of a real visit, or export the actual starts and finishes."
)

#: Given the number of a day: the model of each session, fitted only to the days before that one.
Refit: TypeAlias = Callable[[int], Sequence[TodaysModel]]


@dataclass(frozen=True, eq=False)
class Gate:
    """The sessions that rest on one fit, as those of one doctor do."""

    log: VisitLog
    asked: LogTaskSettings
    sessions: Sequence[TodaysModel]
    habits: Habits
    #: Between the visits of one day, if there is a clear one.
    correlation: float | None
    refit: Refit

    def doubt(self, today: TodaysModel | None) -> str | None:
        """In words, why nothing may be claimed of one of the sessions, or of a day that the log lacks."""
        service = self.asked.left_to_log.service
        has_spread = service is None or {"sd", "cv"} & set(service.options)
        if self.log.has_only_slots and not has_spread and not is_typed_whole(service):
            return ONLY_SLOTS
        if today is None:
            return None
        found = self._of_session(today)
        if found:
            return found
        if self.correlation is not None and self.correlation >= SLOW_DAYS:
            return (
                "Some days are slow throughout, while the model takes each visit as independent of the "
                f"others (their correlation is {self.correlation:.2f}). So its waits would be too short."
            )
        if self.log.lateness is not None and shows_habits(self.asked):
            return interruptions(self.sessions)
        return None

    def about_chance(self) -> list[str]:
        """A fit to some days knows their waits about as well as the mean of those days does."""
        for gap in self._gaps_of_all:
            margin = NORMAL_95 * gap.error
            if gap.figure is Figure.WAIT and margin > gap.figure.tolerated(gap.modelled) and gap.modelled:
                percent = 5 * round(20 * margin / gap.modelled)
                return [
                    f"With {gap.days} of this doctor's sessions in the log, the true waits may be up to "
                    f"{percent}% longer or shorter than those shown, both today and with a change."
                ]
        return []

    def _of_session(self, today: TodaysModel) -> str | None:
        own = self._gaps[today]
        if not own:
            return None
        for gap in own:
            if gap.is_too_wide:
                return self._in_words(gap, today, "")
        for gap in self._gaps_of_all:
            if gap.is_too_wide:
                return self._in_words(gap, today, "over all of this doctor's sessions, ")
        for gap in self._gaps_on_unseen_days:
            if gap.is_too_wide:
                words = disagreement(gap, "fitted to the earlier half of the log and tried on the later, ")
                return f"{words} The clinic seems to have changed, so plan from the later weeks alone."
        return None

    def _in_words(self, gap: Gap, today: TodaysModel, where: str) -> str:
        cause = likely_cause(gap, today, self.habits, has_arrivals=self.log.lateness is not None)
        if cause is None and not self.asked.left_to_log.has_all_people:
            cause = "A setting that you gave may differ from today."
        elif cause is None and gap.figure is Figure.VISIT:
            cause = "Its visits differ from the others in the log, so plan it alone."
        elif cause is None:
            cause = "The doctor may change speed with the queue, or do work that the log leaves out."
        return f"{disagreement(gap, where)} {cause}"

    def _measured(self, today: TodaysModel) -> list[Gap]:
        return gaps_of(today, self.log, lateness_is_fitted=DOCTOR_LATENESS in self.asked.left_to_log)

    @cached_property
    def _gaps(self) -> dict[TodaysModel, list[Gap]]:
        return {today: self._measured(today) for today in self.sessions}

    @cached_property
    def _gaps_of_all(self) -> list[Gap]:
        return pooled([gap for gaps in self._gaps.values() for gap in gaps])

    @cached_property
    def _gaps_on_unseen_days(self) -> list[Gap]:
        numbers = np.sort([day.number for today in self.sessions for day in today.history.days])
        middle = int(numbers[len(numbers) // 2])
        earlier = int(np.sum(numbers < middle))
        if earlier < FEWEST_IN_A_HALF:
            return []
        gaps = []
        for today in self.refit(middle):
            later = TodaysModel(today.setup, today.bookings, today.history.between(middle, np.inf))
            gaps += self._measured(later)
        return [gap.for_a_fit_to(earlier) for gap in pooled(gaps)]
