"""The clinic's booking rules, each as limits on the differences of a schedule's times.

The times are the blocks' starts, of which the first is 0, and then the day's end.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from toolkit._util.arrays import Floats, Integers
from toolkit.model.problem import Problem
from toolkit.model.rules.windows import span_of
from toolkit.model.schedule import Layout


@dataclass(frozen=True, eq=False)
class Rule:
    """For each entry, times[second] − times[first] is at least `least`."""

    #: The setting, such as "problem.min_gap", and its value.
    key: str
    value: object
    first: Integers
    second: Integers
    least: Floats
    #: Whether minutes of break are left out of the difference.
    in_open_time: bool = False

    def __str__(self) -> str:
        values = self.value if isinstance(self.value, tuple) else [self.value]
        text = ",".join("null" if each is None else f"{each:g}" for each in values)
        return f"{self.key}={f'[{text}]' if isinstance(self.value, tuple) else text}"


def rules_of(problem: Problem, layout: Layout) -> list[Rule]:
    return [rule for rule in (*_of_the_day(problem, layout), *_of_types(problem, layout)) if len(rule.first)]


def longest_run(kinds: tuple[int, ...], kind: int) -> int:
    return max((len(list(run)) for each, run in groupby(kinds) if each == kind), default=0)


def _rule(
    key: str, value: object, first: ArrayLike, second: ArrayLike, least: ArrayLike, in_open_time: bool = False
) -> Rule:
    firsts, seconds, amounts = np.broadcast_arrays(np.atleast_1d(first), second, least)
    return Rule(
        f"problem.{key}", value, firsts.astype(int), seconds.astype(int), amounts.astype(float), in_open_time
    )


def _of_the_day(problem: Problem, layout: Layout) -> Iterator[Rule]:
    ruled, block_of = np.arange(problem.unruled_blocks, layout.blocks), layout.block_of
    if problem.min_gap:
        yield _rule("min_gap", problem.min_gap, ruled[:-1], ruled[1:], problem.min_gap)
        if max(layout.patients) > 1 and (problem.book_between or max(problem.block_sizes) == 1):
            # The layout joins two of the day's blocks, which no times can mend.
            yield _rule("min_gap", problem.min_gap, 0, 0, problem.min_gap)
    if problem.max_gap is not None:
        yield _rule("max_gap", problem.max_gap, ruled[1:], ruled[:-1], -problem.max_gap, in_open_time=True)
    if most := problem.max_together:
        apart = np.unique(np.array([block_of[:-most], block_of[most:]]), axis=1)
        first, second = apart[:, apart[0] >= problem.unruled_blocks]
        yield _rule("max_together", most, first, second, problem.grid)
    if problem.last_start is not None:
        yield _rule("last_start", problem.last_start, ruled[-1:], 0, -problem.last_start)
    # A window belongs to its block's patients, whatever blocks a strategy puts them in.
    sizes = problem.block_sizes if problem.book_between is None else (1,) * len(block_of)
    bounds = np.cumsum([0, *sizes])
    for number, window in (problem.windows or {}).items():
        blocks = (
            np.unique(block_of[bounds[number - 1] : bounds[number]]) if number < len(bounds) else ruled[:0]
        )
        earliest, latest = span_of(window)
        if earliest is not None:
            yield _rule(f"windows.{number}", window, 0, blocks, earliest)
        if latest is not None:
            yield _rule(f"windows.{number}", window, blocks, 0, -latest)


def _of_types(problem: Problem, layout: Layout) -> Iterator[Rule]:
    kinds, blocks = np.array(layout.kinds), np.append(layout.block_of, layout.blocks)
    for index, kind in enumerate(problem.types or ()):
        if kind.min_gap:
            own = np.flatnonzero(kinds == index)
            later = blocks[np.minimum(own + problem.doctors, len(kinds))]
            yield _rule(f"types[{index}].min_gap", kind.min_gap, blocks[own], later, kind.min_gap)
        if kind.max_in_a_row and longest_run(layout.kinds, index) > kind.max_in_a_row:
            # No times can mend the order, and no time lies a minute after itself.
            yield _rule(f"types[{index}].max_in_a_row", kind.max_in_a_row, 0, 0, 1)
