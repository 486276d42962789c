"""An axis of a chart: its range, its ticks, and where a value lies along it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

#: On a logarithmic axis, smaller values stand at its lower end.
SMALLEST_ON_A_LOG_AXIS = 1e-4
#: These two are shares of the axis's length.
MARGIN = 0.06
CLOSEST_TICKS = 0.08
MOST_CLOSE_TICKS = 7


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: list[float]
    log: bool = False
    #: What the ticks stand for, if they are no numbers.
    words: Sequence[str] = ()

    @classmethod
    def covering(cls, title: str, values: Sequence[float], log: bool = False) -> Self:
        """The shortest axis with round ticks that holds all the values."""
        if log:
            return cls._logarithmic(title, values)
        return cls._linear(title, min(values), max(values))

    @classmethod
    def at(cls, title: str, values: Sequence[float], log: bool) -> Self:
        """An axis with a tick at each of these ascending values, or with round ticks if those would touch."""
        first = values[0]
        last = values[-1]
        if log:
            factor = (last / first) ** MARGIN
            axis = cls(title, first / factor, last * factor, list(values), log)
        else:
            margin = MARGIN * (last - first)
            axis = cls(title, first - margin, last + margin, list(values))
        if all(axis.share(higher) - axis.share(lower) >= CLOSEST_TICKS for lower, higher in pairwise(values)):
            return axis
        return cls.covering(title, values, log)

    @classmethod
    def close_around(cls, title: str, values: Sequence[float]) -> Self:
        """A logarithmic axis. Over a narrow range its ends and ticks are 1, 2 or 5 times a power of ten."""
        wide = cls._logarithmic(title, values)
        powers = range(round(math.log10(wide.low)), round(math.log10(wide.high)) + 1)
        ticks = [factor * 10.0**power for power in powers for factor in (1, 2, 5)]
        first = max(bisect_right(ticks, min(values)) - 1, 0)
        last = max(bisect_left(ticks, max(values)), first + 1)
        if last - first >= MOST_CLOSE_TICKS:
            return wide
        return cls(title, ticks[first], ticks[last], ticks[first : last + 1], log=True)

    @classmethod
    def of_words(cls, title: str, words: Sequence[str]) -> Self:
        """An axis on which the words stand at 0, 1, 2 and so on."""
        return cls(title, -0.5, len(words) - 0.5, list(range(len(words))), words=words)

    def share(self, value: float) -> float:
        """Where the value lies, from 0 at the lower end to 1 at the upper."""
        if self.log:
            return math.log(max(value, self.low) / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    @property
    def labels(self) -> list[str]:
        """The text at each tick."""
        if self.words:
            return list(self.words)
        labels = [_short(tick) for tick in self.ticks]
        if len(set(labels)) < len(labels):  # A narrow range far from 0 needs every digit.
            return [f"{tick:,.12g}" for tick in self.ticks]
        return labels

    @classmethod
    def _linear(cls, title: str, lowest: float, highest: float) -> Self:
        """It has about five steps of 1, 2 or 5 times a power of ten."""
        span = highest - lowest
        if span <= 1e-9 * abs(highest):
            span = abs(highest)
        if span == 0:
            span = 1
        unit = 10.0 ** math.floor(math.log10(span / 5))
        step = next(unit * factor for factor in (1, 2, 5, 10) if span / (unit * factor) <= 5.5)
        first = math.floor(lowest / step + 1e-9)
        last = max(first + 1, math.ceil(highest / step - 1e-9))
        return cls(title, first * step, last * step, [index * step for index in range(first, last + 1)])

    @classmethod
    def _logarithmic(cls, title: str, values: Sequence[float]) -> Self:
        """It has ticks at up to six powers of ten."""
        powers = [math.log10(max(value, SMALLEST_ON_A_LOG_AXIS)) for value in values]
        first = math.floor(min(powers))
        last = max(first + 1, math.ceil(max(powers)))
        stride = (last - first) // 6 + 1
        ticks = [10.0**power for power in range(first, last + 1, stride)]
        return cls(title, 10.0**first, 10.0**last, ticks, log=True)


def _short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= 10 * size:
            return f"{value / size:.5g}{suffix}"
    return f"{value:.6g}"
