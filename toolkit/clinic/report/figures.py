"""The figures that a manager asks of a session."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from toolkit.clinic.results.comparison import Template
from toolkit.report.formats import Clock
from toolkit.results.estimate import Estimate, Experience
from toolkit.results.result import Result

#: Minutes that would not show in the figures as they are printed.
UNSEEN = 0.05


@dataclass(frozen=True)
class Figures:
    """What a manager asks of a session."""

    wait: float
    #: The share of the patients who wait over 30 minutes.
    over_30: float
    #: In minutes from the opening.
    finish: float
    overtime_chance: float
    overtime: float
    idle: float
    #: The booked patients who come.
    patients: float

    @classmethod
    def of(cls, scored: Template | Result) -> Self:
        assert scored.estimate is not None and scored.experience is not None
        return cls.of_parts(scored.estimate, scored.experience)

    @classmethod
    def of_parts(cls, estimate: Estimate, experience: Experience) -> Self:
        return cls(
            wait=experience.booked.mean,
            over_30=experience.booked.share_over_30,
            finish=experience.median_finish,
            overtime_chance=experience.overtime_chance,
            overtime=estimate.overtime.mean,
            idle=estimate.idle.mean,
            patients=experience.booked.per_day,
        )

    @classmethod
    def mean(cls, sessions: Sequence["Figures"]) -> Self:
        """Waits count for each patient, and the rest for each session."""
        patients = sum(each.patients for each in sessions)
        weight = patients if patients else 1
        count = len(sessions)
        return cls(
            wait=sum(each.wait * each.patients for each in sessions) / weight,
            over_30=sum(each.over_30 * each.patients for each in sessions) / weight,
            finish=sum(each.finish for each in sessions) / count,
            overtime_chance=sum(each.overtime_chance for each in sessions) / count,
            overtime=sum(each.overtime for each in sessions) / count,
            idle=sum(each.idle for each in sessions) / count,
            patients=patients / count,
        )

    def shown(self, clock: Clock) -> dict[str, str]:
        """The figures as a table has them, by their headers."""
        return {
            "Mean wait": tenths(self.wait),
            "Wait over 30 min": f"{self.over_30:.0%}",
            "Usual finish": clock.about(self.finish),
            "Days with overtime": f"{self.overtime_chance:.0%}",
            "Mean overtime": tenths(self.overtime),
        }


def tenths(value: float) -> str:
    """Minutes for a manager, to whom a second decimal says nothing."""
    return f"{value:,.1f}"
