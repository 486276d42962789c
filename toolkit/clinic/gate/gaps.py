"""A figure of the log beside the model's, and whether the two agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.simulation.scoring.running_mean import student_quantile

#: A week has many figures, so a gap must exceed its 95% interval by this factor to be more than chance.
WIDENING = 1.4
#: Half of a 95% interval, in standard errors.
NORMAL_95 = 1.96


class Figure(Enum):
    """What is compared, with the gap that is tolerated: in minutes, and as a share of the log's figure."""

    #: The mean wait of the real days, replayed by the model's rules.
    REPLAYED_WAIT = (0.75, 0.12)
    VISIT = (0.5, 0.05)
    WAIT = (1.0, 0.15)
    #: The median of the days' last finishes.
    FINISH = (10.0, 0.0)

    def tolerated(self, logged: float) -> float:
        minutes, share = self.value
        return max(minutes, share * abs(logged))


@dataclass(frozen=True)
class Gap:
    figure: Figure
    logged: float
    modelled: float
    #: The standard error of their difference.
    error: float
    days: int
    #: Its weight among the same figures of other sessions.
    weight: float

    @property
    def is_too_wide(self) -> bool:
        by_chance = WIDENING * student_quantile(self.days - 1) * self.error
        return bool(abs(self.logged - self.modelled) > max(by_chance, self.figure.tolerated(self.logged)))

    def for_a_fit_to(self, days: int) -> "Gap":
        """If the model was fitted to so many other days, their chance adds to that of its own."""
        return replace(self, error=self.error * math.sqrt(1 + self.days / days))


def gap_of_means(
    figure: Figure, logged: Floats, modelled: Floats, counts: Floats, least_sd: float = 0
) -> Gap:
    """From each day's two totals, and the number of patients in them.

    A mean for each patient is a ratio of two sums. So a day's spread is that of its difference less the mean
    difference × its count. A few calm days have a small spread by luck, and `least_sd` is a floor on that.
    """
    patients = float(counts.sum())
    differences = logged - modelled
    spread = max(float((differences - differences.sum() / patients * counts).std(ddof=1)), least_sd)
    error = spread * math.sqrt(len(counts)) / patients
    return Gap(figure, logged.sum() / patients, modelled.sum() / patients, error, len(counts), patients)


def pooled(gaps: Sequence[Gap]) -> list[Gap]:
    """One for each figure, over several sessions. What is chance in each may be clear in all."""
    found = []
    for figure in Figure:
        alike = [gap for gap in gaps if gap.figure is figure]
        if not alike:
            continue
        weights = np.array([gap.weight for gap in alike])
        shares = weights / weights.sum()
        logged = float(shares @ [gap.logged for gap in alike])
        modelled = float(shares @ [gap.modelled for gap in alike])
        error = math.hypot(*(shares * [gap.error for gap in alike]))
        found.append(Gap(figure, logged, modelled, error, sum(gap.days for gap in alike), weights.sum()))
    return found
