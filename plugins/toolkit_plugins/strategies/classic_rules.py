"""The classic rules, which set appointment times by a formula and search for nothing.

With μ and σ the mean and the standard deviation of the service time:

    equal         the problem's blocks, equally spaced: over a fixed day, or else (their patients) × μ apart
    bailey        one patient every μ
    bailey_welch  two patients at 0, then one every μ
    white_pike    blocks of `size` patients, size × μ apart
    soriano       blocks of two, 2μ apart
    ho_lau        patient i at (i − 1)μ + k(i − pivot)σ, and not below 0

μ and σ are pooled over the types and divided by the number of doctors. Where a stage or the rooms are slower,
they are those of that bottleneck. The times are rounded to the grid, and an open day closes one interval
after the last. Chew (2011) describes these rules in words, and the formulas are this project's reading of
them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from toolkit import NotApplicable, Schedule
from toolkit.plugin import Floats, Layout, Objective, StrategyBase, check


def _booked(objective: Objective, sizes: Sequence[int], times: Floats) -> Schedule:
    """Blocks of these sizes at all but the last of these times. An open day closes at the last."""
    own = objective.with_layout(Layout(tuple(sizes), objective.layout.kinds))
    timetable = objective.without_rules().timetable  # A rule is kept as it is, or not at all.
    last_start = float(timetable.past_breaks(timetable.rounded(times[-2])))
    if last_start > timetable.latest * (1 + 1e-12):
        limit = "last_start" if objective.problem.books_past_end else "end"
        reason = (
            f"The rule's appointments run past the end of the day: the last is at {last_start:g}, and "
            f"problem.{limit} is {getattr(objective.problem, limit):g}. End later, book fewer, or use "
            "strategy=optimal."
        )
        if any(objective.no_shows):
            reason += " strategy.allow_for_no_shows=true may also do."
        raise NotApplicable(reason)
    interval = timetable.rounded(times[-1]) - timetable.rounded(times[-2])
    lengths = timetable.place(times[:-1], last_start + interval)
    own(lengths)  # Scoring it gives the search its cost.
    return own.schedule(lengths)


def _in_blocks_of(objective: Objective, size: int, mean: float) -> Schedule:
    """Blocks of `size` patients, size × mean apart. The last takes those who are left."""
    whole, rest = divmod(len(objective.layout.kinds), size)
    sizes = [size] * whole
    if rest:
        sizes.append(rest)
    return _booked(objective, sizes, size * mean * np.arange(len(sizes) + 1.0))


@dataclass(frozen=True)
class _Rule(StrategyBase):
    #: Whether patients are spaced by the expected work of a booking, and not by the mean service time.
    allow_for_no_shows: bool = field(default=False, kw_only=True)
    is_rule = True
    searches_in_step = True

    def _mean(self, objective: Objective) -> float:
        """μ, or with `allow_for_no_shows` the expected work of a booking, (1 − no_show) × μ."""
        if not self.allow_for_no_shows:
            return objective.service_moments[0]
        work_by_type = [
            (1 - rate) * time.mean for rate, time in zip(objective.no_shows, objective.services, strict=True)
        ]
        visit = float(np.take(work_by_type, objective.layout.kinds).mean())
        comes = 1 - float(np.take(objective.no_shows, objective.layout.kinds).mean())
        return objective.bottleneck.work(visit, comes)


@dataclass(frozen=True)
class Equal(_Rule):
    """The problem's blocks, equally spaced: over the day if its end is fixed, else by their mean work."""

    def search(self, objective: Objective) -> Schedule:
        sizes = objective.layout.patients
        end = objective.problem.end
        if end is None:
            return _booked(objective, sizes, self._mean(objective) * np.cumsum([0.0, *sizes]))
        times = np.linspace(0, end, len(sizes) + 1)
        return _booked(objective, sizes, np.minimum(times, objective.timetable.latest))


@dataclass(frozen=True)
class Bailey(_Rule):
    """One patient every mean service time."""

    def search(self, objective: Objective) -> Schedule:
        return _in_blocks_of(objective, 1, self._mean(objective))


@dataclass(frozen=True)
class BaileyWelch(_Rule):
    """Two patients at the opening, then one every mean service time."""

    def search(self, objective: Objective) -> Schedule:
        patients = len(objective.layout.kinds)
        sizes = [min(2, patients)] + [1] * (patients - 2)
        return _booked(objective, sizes, self._mean(objective) * np.arange(len(sizes) + 1.0))


@dataclass(frozen=True)
class WhitePike(_Rule):
    """Blocks of `size` patients, that many mean service times apart."""

    size: int = 3

    def __post_init__(self) -> None:
        check.whole("size", self.size, 1, 1_000_000)

    def search(self, objective: Objective) -> Schedule:
        return _in_blocks_of(objective, self.size, self._mean(objective))


@dataclass(frozen=True)
class Soriano(_Rule):
    """Blocks of two, two mean service times apart."""

    def search(self, objective: Objective) -> Schedule:
        return _in_blocks_of(objective, 2, self._mean(objective))


@dataclass(frozen=True)
class HoLau(_Rule):
    """Patient i at (i − 1)·mean + k·(i − pivot)·sd, with k = `early` up to the pivot and `late` after it."""

    early: float = 0.15
    late: float = 0.3
    pivot: int = 5

    def __post_init__(self) -> None:
        check.number("early", self.early, 0, 100)
        check.number("late", self.late, 0, 100)
        check.whole("pivot", self.pivot, 1)

    def search(self, objective: Objective) -> Schedule:
        patients = len(objective.layout.kinds)
        mean = self._mean(objective)
        _, sd = objective.service_moments
        place = np.arange(1.0, patients + 2)
        k = np.where(place <= self.pivot, self.early, self.late)
        times = (place - 1) * mean + k * (place - self.pivot) * sd
        return _booked(objective, [1] * patients, np.maximum(times, 0))
