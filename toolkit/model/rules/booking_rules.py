"""The clinic's booking rules, each as limits on the differences of a schedule's times.

The times are the blocks' starts, of which the first is 0, and then the day's end.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from toolkit._util.arrays import Floats, Integers
from toolkit._util.errors import shown
from toolkit._util.messages import Setting
from toolkit.model.problem import Problem
from toolkit.model.rules.windows import Window, span_of
from toolkit.model.schedule import Layout


@dataclass(frozen=True, eq=False)
class Rule:
    """One booking rule. For each entry, times[second] − times[first] is at least `least`."""

    #: The field of `Problem` or of `PatientType` that states it, such as "min_gap".
    field: str
    #: That setting's value or, for `windows`, one block's window.
    value: Window
    first: Integers
    second: Integers
    least: Floats
    #: Whether minutes of break are left out of the difference.
    in_open_time: bool = False
    #: For a type's rule, that type's index in `problem.types`.
    type_index: int | None = None
    #: For a window, its block, counted from 1.
    block: int | None = None

    @property
    def key(self) -> str:
        """The setting, as the user writes it."""
        if self.type_index is not None:
            return f"problem.types[{self.type_index}].{self.field}"
        if self.block is not None:
            return f"problem.{self.field}.{self.block}"
        return f"problem.{self.field}"

    @property
    def setting(self) -> Setting:
        """The setting with its value, for a message."""
        if isinstance(self.value, int | float):
            return Setting(self.key, self.value)
        return Setting(self.key, self.value, f"{self.key}=[{','.join(map(shown, self.value))}]")

    def __str__(self) -> str:
        return str(self.setting)


def rules_of(problem: Problem, layout: Layout) -> list[Rule]:
    """The problem's rules for these blocks and this order, without those that limit no time."""
    rules = (*_of_the_day(problem, layout), *_of_windows(problem, layout), *_of_types(problem, layout))
    return [rule for rule in rules if len(rule.first)]


def _differences(first: ArrayLike, second: ArrayLike, least: ArrayLike) -> tuple[Integers, Integers, Floats]:
    """A rule's three arrays, in one length."""
    firsts, seconds, amounts = np.broadcast_arrays(np.atleast_1d(first), second, least)
    return firsts.astype(int), seconds.astype(int), amounts.astype(float)


def _of_the_day(problem: Problem, layout: Layout) -> Iterator[Rule]:
    ruled = np.arange(problem.unruled_blocks, layout.blocks)
    if problem.min_gap:
        yield Rule("min_gap", problem.min_gap, *_differences(ruled[:-1], ruled[1:], problem.min_gap))
        if max(layout.patients) > 1 and (problem.book_between or max(problem.block_sizes) == 1):
            # The layout joins two of the day's blocks, which no times can mend.
            yield Rule("min_gap", problem.min_gap, *_differences(0, 0, problem.min_gap))
    if problem.max_gap is not None:
        gaps = _differences(ruled[1:], ruled[:-1], -problem.max_gap)
        yield Rule("max_gap", problem.max_gap, *gaps, in_open_time=True)
    if problem.max_together:
        # Patients who are that many places apart must be at least a step of the grid apart.
        most = problem.max_together
        pairs = np.unique(np.array([layout.block_of[:-most], layout.block_of[most:]]), axis=1)
        first, second = pairs[:, pairs[0] >= problem.unruled_blocks]
        yield Rule("max_together", most, *_differences(first, second, problem.grid))
    if problem.last_start is not None:
        yield Rule("last_start", problem.last_start, *_differences(ruled[-1:], 0, -problem.last_start))


def _of_windows(problem: Problem, layout: Layout) -> Iterator[Rule]:
    """A window belongs to its block's patients, whatever blocks a strategy puts them in."""
    if not problem.windows:
        return
    sizes = problem.block_sizes if problem.book_between is None else (1,) * len(layout.kinds)
    bounds = np.cumsum([0, *sizes])
    for number, window in problem.windows.items():
        if number >= len(bounds):
            continue
        blocks = np.unique(layout.block_of[bounds[number - 1] : bounds[number]])
        earliest, latest = span_of(window)
        if earliest is not None:
            yield Rule("windows", window, *_differences(0, blocks, earliest), block=number)
        if latest is not None:
            yield Rule("windows", window, *_differences(blocks, 0, -latest), block=number)


def _of_types(problem: Problem, layout: Layout) -> Iterator[Rule]:
    order = np.array(layout.kinds)
    time_of_patient = np.append(layout.block_of, layout.blocks)  # The day's end follows the last patient.
    for index, patient_type in enumerate(problem.types or ()):
        gap = patient_type.min_gap
        if gap:
            own = np.flatnonzero(order == index)
            next_of_doctor = np.minimum(own + problem.doctors, len(order))
            gaps = _differences(time_of_patient[own], time_of_patient[next_of_doctor], gap)
            yield Rule("min_gap", gap, *gaps, type_index=index)
        most = patient_type.max_in_a_row
        if most and _longest_run(layout.kinds, index) > most:
            # No times can mend the order, and no time lies a minute after itself.
            yield Rule("max_in_a_row", most, *_differences(0, 0, 1), type_index=index)


def _longest_run(order: tuple[int, ...], type_index: int) -> int:
    return max((len(list(run)) for each, run in groupby(order) if each == type_index), default=0)
