"""Who is booked in which block, and when."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from numbers import Real
from typing import TypeVar

import numpy as np

from toolkit._util import check
from toolkit._util.arrays import Integers
from toolkit._util.errors import Malformed, SettingError

T = TypeVar("T")

#: From this many blocks on, a schedule's numbers are handled in bulk.
MANY_BLOCKS = 1_000


@dataclass(frozen=True)
class Layout:
    """How many patients each block books, and each patient's type as an index into `problem.types`."""

    #: How many each block books.
    patients: tuple[int, ...]
    #: Each patient's type, as an index into `problem.types`. It is 0 on a day without types.
    kinds: tuple[int, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "patients", tuple(map(int, self.patients)))
        object.__setattr__(self, "kinds", tuple(map(int, self.kinds)))
        if not self.patients or min(self.patients) < 1 or sum(self.patients) != len(self.kinds):
            raise Malformed(
                "A layout needs at least one patient in each block, and one type for each patient."
            )

    @classmethod
    def one_a_block(cls, kinds: Sequence[int]) -> "Layout":
        """A layout in which each of these patients has a block of their own."""
        return cls((1,) * len(kinds), tuple(kinds))

    @property
    def blocks(self) -> int:
        """The number of blocks."""
        return len(self.patients)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """A large layout is looked up for each piece of its days."""
        return hash((self.patients, self.kinds))

    @cached_property
    def block_of(self) -> Integers:
        """Each patient's block."""
        return np.repeat(np.arange(self.blocks), self.patients)

    @cached_property
    def first_of(self) -> Integers:
        """Each block's first patient."""
        return np.cumsum((0, *self.patients[:-1]))


@dataclass(frozen=True)
class Schedule:
    """Block lengths in minutes, the patients in each block, and their types' names if there are types."""

    #: Each block's minutes, up to the next block or the day's end. The last is negative if it starts later.
    lengths: tuple[float, ...]
    #: How many each block books.
    patients: tuple[int, ...]
    #: Each patient's type, in booked order.
    sequence: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        try:
            lengths = _checked_lengths(tuple(self.lengths))
            patients = _each_checked(tuple(self.patients), _checked_size)
        except SettingError as error:
            raise Malformed(str(error)) from None
        object.__setattr__(self, "lengths", lengths)
        object.__setattr__(self, "patients", patients)
        if self.sequence is not None:
            object.__setattr__(self, "sequence", tuple(self.sequence))
        if not lengths or len(lengths) != len(self.patients):
            raise Malformed(f"The schedule has {len(lengths)} lengths for {len(self.patients)} blocks.")

    @property
    def starts(self) -> tuple[float, ...]:
        """Each block's start."""
        if len(self.lengths) < MANY_BLOCKS:
            return tuple(map(tidy, accumulate(self.lengths[:-1], initial=0.0)))
        return _running_totals(self.lengths[:-1])

    @property
    def end(self) -> float:
        """The end of the day, after which work is overtime."""
        return tidy(math.fsum(self.lengths))


def tidy(minutes: float) -> float:
    """The minutes without the dust of binary fractions: 0.1 + 0.2 is 0.3, and 27.0 is 27."""
    rounded = float(f"{minutes:.13g}")
    if rounded.is_integer():
        return int(rounded)
    return rounded


def _checked_lengths(given: tuple[float, ...]) -> tuple[float, ...]:
    if not given:
        return ()
    lengths = _each_checked(given[:-1], _checked_length)
    # A day whose last block starts past its end still ends after it opens.
    least = min(0.0, -math.fsum(lengths) * (1 - 1e-12))
    if isinstance(given[-1], Real) and given[-1] < least:
        least = 0.0
    return (*lengths, _checked_length(given[-1], least))


def _checked_length(length: object, least: float = 0.0) -> float:
    return tidy(check.number("a block's length", length, least, 1e15))


def _checked_size(size: object) -> int:
    return check.whole("a block's size", size, 1)


def _each_checked(values: tuple[T, ...], checked: Callable[[T], T]) -> tuple[T, ...]:
    """A long day repeats a few numbers, and each of those is checked only once."""
    if len(values) < MANY_BLOCKS or not set(map(type, values)) <= {int, float, np.int64, np.float64}:
        return tuple(map(checked, values))
    known = {value: checked(value) for value in dict.fromkeys(values)}
    return tuple(map(known.__getitem__, values))


def _running_totals(lengths: tuple[float, ...]) -> tuple[float, ...]:
    """0 and the tidy sums of the first lengths, without the rounding that a million additions gather."""
    if set(map(type, lengths)) == {int}:
        return tuple(accumulate(lengths, initial=0))
    minutes = np.array((0.0, *lengths))
    # Multiples of 1/1024 add up exactly, and what is left of each length is too small to gather any error.
    coarse = np.round(minutes * 1024) / 1024
    totals = np.cumsum(coarse) + np.cumsum(minutes - coarse)
    # This is `tidy`, which keeps 13 digits.
    scales = 10.0 ** (12 - np.floor(np.log10(np.maximum(totals, 1e-9))))
    totals = np.round(totals * scales) / scales
    tidied = totals.astype(object)
    is_whole = totals == np.floor(totals)
    tidied[is_whole] = totals[is_whole].astype(np.int64)
    return tuple(tidied.tolist())
