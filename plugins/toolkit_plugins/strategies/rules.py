"""The classic rules. The mean and sd of the service time are pooled over types and divided by the doctors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit import Floats, Layout, NotApplicable, Objective, Schedule, StrategyBase, check


def _booked(objective: Objective, sizes: Sequence[int], times: Floats) -> Schedule:
    """Blocks of these sizes at all but the last of these times. An open day closes at the last."""
    own = objective.with_layout(Layout(tuple(sizes), objective.layout.kinds))
    timetable = objective.timetable
    last_start = float(timetable.past_breaks(timetable.rounded(times[-2])))
    if last_start > timetable.latest * (1 + 1e-12):
        raise NotApplicable(
            f"The rule's appointments run past the end of the day: the last is at {last_start:g}, and "
            f"problem.end is {objective.problem.end:g}. End later, book fewer, or use strategy=optimal."
        )
    interval = timetable.rounded(times[-1]) - timetable.rounded(times[-2])
    lengths = timetable.place(times[:-1], last_start + interval)
    own(lengths)
    return own.schedule(lengths)


def _in_blocks_of(objective: Objective, size: int) -> Schedule:
    whole, rest = divmod(len(objective.layout.kinds), size)
    sizes = [size] * whole + [rest] * (rest > 0)
    return _booked(objective, sizes, size * objective.service_moments[0] * np.arange(len(sizes) + 1.0))


@dataclass(frozen=True)
class Equal(StrategyBase):
    """The problem's blocks, equally spaced: over the day if its end is fixed, else by their mean work."""

    is_rule = True

    def search(self, objective: Objective) -> Schedule:
        sizes, end = objective.layout.patients, objective.problem.end
        if end is None:
            return _booked(objective, sizes, objective.service_moments[0] * np.cumsum([0.0, *sizes]))
        return _booked(
            objective, sizes, np.minimum(np.linspace(0, end, len(sizes) + 1), objective.timetable.latest)
        )


@dataclass(frozen=True)
class Bailey(StrategyBase):
    """One patient every mean service time."""

    is_rule = True

    def search(self, objective: Objective) -> Schedule:
        return _in_blocks_of(objective, 1)


@dataclass(frozen=True)
class BaileyWelch(StrategyBase):
    """Two patients at the opening, then one every mean service time."""

    is_rule = True

    def search(self, objective: Objective) -> Schedule:
        patients = len(objective.layout.kinds)
        sizes = [min(2, patients)] + [1] * (patients - 2)
        return _booked(objective, sizes, objective.service_moments[0] * np.arange(len(sizes) + 1.0))


@dataclass(frozen=True)
class WhitePike(StrategyBase):
    """Blocks of `size` patients, that many mean service times apart."""

    size: int = 3
    is_rule = True

    def __post_init__(self) -> None:
        check.whole("size", self.size, 1, 100_000)

    def search(self, objective: Objective) -> Schedule:
        return _in_blocks_of(objective, self.size)


@dataclass(frozen=True)
class Soriano(StrategyBase):
    """Blocks of two, two mean service times apart."""

    is_rule = True

    def search(self, objective: Objective) -> Schedule:
        return _in_blocks_of(objective, 2)


@dataclass(frozen=True)
class HoLau(StrategyBase):
    """Patient i at (i − 1)·mean + k·(i − pivot)·sd, with k = `early` up to the pivot and `late` after it."""

    early: float = 0.15
    late: float = 0.3
    pivot: int = 5
    is_rule = True

    def __post_init__(self) -> None:
        check.number("early", self.early, 0, 100)
        check.number("late", self.late, 0, 100)
        check.whole("pivot", self.pivot, 1)

    def search(self, objective: Objective) -> Schedule:
        patients, (mean, sd) = len(objective.layout.kinds), objective.service_moments
        place = np.arange(1.0, patients + 2)
        times = (place - 1) * mean + np.where(place <= self.pivot, self.early, self.late) * (
            place - self.pivot
        ) * sd
        return _booked(objective, [1] * patients, np.maximum(times, 0))
