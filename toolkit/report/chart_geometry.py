"""Charts as positions in percent. The page draws the lines in SVG and the labels as text, so that they stay
legible at any width, which a plotting library's fixed picture does not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

Points = Sequence[tuple[float, float]]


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
    def of_words(cls, title: str, words: Sequence[str]) -> "Axis":
        return cls(title, -0.5, len(words) - 0.5, [float(place) for place in range(len(words))], words=words)

    @classmethod
    def at(cls, title: str, values: Sequence[float], log: bool) -> "Axis":
        """For ascending values. If they are few and lie well apart, the ticks stand at them."""
        margin = (values[-1] / values[0]) ** 0.06 if log else 0.06 * (values[-1] - values[0])
        ends = (values[0] / margin, values[-1] * margin) if log else (values[0] - margin, values[-1] + margin)
        axis = cls(title, *ends, list(values), log)
        apart = all(axis.percent(second) - axis.percent(first) >= 8 for first, second in pairwise(values))
        return axis if apart else cls.covering(title, values, log)

    @classmethod
    def covering(cls, title: str, values: Sequence[float], log: bool = False, zero: bool = False) -> "Axis":
        if log:
            powers = [math.log10(max(value, 1e-4)) for value in values]
            first = math.floor(min(powers))
            last = max(first + 1, math.ceil(max(powers)))
            ticks = [10.0**power for power in range(first, last + 1, (last - first) // 6 + 1)]
            return cls(title, 10.0**first, 10.0**last, ticks, log)
        low, high = min([*values, 0] if zero else values), max(values)
        span = high - low if high - low > 1e-9 * abs(high) else abs(high) or 1
        unit = 10.0 ** math.floor(math.log10(span / 5))
        step = next(unit * factor for factor in (1, 2, 5, 10) if span / (unit * factor) <= 5.5)
        first = math.floor(low / step + 1e-9)
        last = max(first + 1, math.ceil(high / step - 1e-9))
        return cls(title, first * step, last * step, [index * step for index in range(first, last + 1)])

    def percent(self, value: float) -> float:
        if self.log:
            return round(100 * math.log(max(value, self.low) / self.low) / math.log(self.high / self.low), 2)
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    @property
    def marks(self) -> list[tuple[float, str]]:
        texts = self.words or list(map(_short, self.ticks))
        return [(self.percent(tick), text) for tick, text in zip(self.ticks, texts, strict=True)]


@dataclass(frozen=True)
class Series:
    #: "line", "dots", "dotted line", "steps", or "bars" that are `width` wide.
    style: str
    points: Points
    name: str = ""
    width: float = 0.8
    #: The half-width of an interval around each point.
    errors: Sequence[float] = ()


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: list[Series]
    note: str = ""

    @classmethod
    def of(
        cls, title: str, x: str, y: str, series: list[Series], log: str = "", zero: bool = True
    ) -> "Chart":
        reach = [
            (at + side * s.width / 2 * (s.style == "bars"))
            for s in series
            for at, _ in s.points
            for side in (-1, 1)
        ]
        heights = [height for one in series for _, height in one.points]
        for one in series:
            heights += [
                y + side * error
                for (_, y), error in zip(one.points, one.errors, strict=False)
                for side in (-1, 1)
            ]
        return cls(
            title, Axis.covering(x, reach, "x" in log), Axis.covering(y, heights, "y" in log, zero), series
        )

    def placed(self, series: Series) -> list[tuple[float, float]]:
        return [(self.x.percent(x), round(100 - self.y.percent(y), 2)) for x, y in series.points]

    def bar_width(self, series: Series) -> float:
        return round(100 * series.width / (self.x.high - self.x.low), 3)


def _short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= 10 * size:
            return f"{value / size:.5g}{suffix}"
    return f"{value:.6g}"
