"""What a chart shows, with no word on how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Self, TypeAlias

from toolkit.report.charts.axis import Axis

#: As many as there are colours.
MOST_LINES = 7

#: (x, y), in the units of the axes.
Point: TypeAlias = tuple[float, float]


class Style(Enum):
    LINE = auto()
    DOTS = auto()
    LINE_WITH_DOTS = auto()
    #: Each value holds until the next point.
    STEPS = auto()
    BARS = auto()


@dataclass(frozen=True)
class Series:
    style: Style
    points: Sequence[Point]
    #: The legend lists those that have one.
    name: str = ""
    #: In the units of the x axis.
    bar_width: float = 0.8
    #: The half-width of an interval around each point, if it has any.
    half_widths: Sequence[float] = ()
    #: (low, high) at each point, if a shaded band lies around the line. It steps where the line does.
    band: Sequence[tuple[float, float]] = ()
    #: The points of a line that it is set beside. That one has the same colour, with dots and hollow marks.
    beside: Sequence[Point] = ()

    def reach_across(self) -> list[float]:
        """The values that the x axis must hold."""
        if self.style is Style.BARS:
            return [x + side * self.bar_width / 2 for x, _ in self.points for side in (-1, 1)]
        return [x for x, _ in (*self.points, *self.beside)]

    def reach_up(self) -> list[float]:
        """The values that the y axis must hold. An interval does not take it below 0."""
        heights = [y for _, y in (*self.points, *self.beside)]
        for (_, y), half_width in zip(self.points, self.half_widths, strict=False):
            heights += [max(y - half_width, 0) if y >= 0 else y - half_width, y + half_width]
        return heights + [edge for edges in self.band for edge in edges]


@dataclass(frozen=True)
class Chart:
    """What every kind of chart has."""

    title: str


@dataclass(frozen=True)
class Plot(Chart):
    """Lines, dots or bars over two axes."""

    x: Axis
    y: Axis
    series: list[Series]
    #: The small print below it.
    note: str = ""
    #: A point that is ringed.
    marker: Point | None = None
    #: What its file is named after, if not its title.
    file_name: str = ""
    #: What the legend calls the lines that the series are set beside.
    beside_name: str = ""

    @classmethod
    def of(
        cls,
        title: str,
        x_title: str,
        y_title: str,
        series: list[Series],
        *,
        log_x: bool = False,
        log_y: bool = False,
        from_zero: bool = False,
    ) -> Self:
        """A plot whose axes just hold the series and, with `from_zero`, a height of 0."""
        across = [x for each in series for x in each.reach_across()]
        up = [y for each in series for y in each.reach_up()]
        if from_zero:
            up.append(0)
        return cls(title, Axis.covering(x_title, across, log_x), Axis.covering(y_title, up, log_y), series)


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    #: The value, as it is written beside the bar.
    text: str
    #: The colour's number.
    colour: int = 0
    #: (low, high), if it has an interval.
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Ranking(Chart):
    """Horizontal bars, each with its label."""

    bars: list[Bar]
    #: The small print below it.
    note: str = ""


@dataclass(frozen=True)
class HeatMap(Chart):
    """A grid of shaded cells. Both axes are of words."""

    x: Axis
    y: Axis
    #: By row from the bottom, and then by column. None leaves a cell empty.
    values: list[list[float | None]]
    #: The values of the lightest and the darkest shade.
    low: float
    high: float
    #: The small print below it.
    note: str = ""
