"""The one renderer: a chart as SVG, which serves in a page and as a file of its own.

Series differ by their marks and dashes as well as by colour, so that they can be printed in grey.
"""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from toolkit._util.arrays import evenly
from toolkit.report.charts.canvas import EDGE, INK, LETTER, LINE, WHITE, WIDTH, Canvas, rectangle, shortened
from toolkit.report.charts.frame import HEIGHT, TALL, Frame
from toolkit.report.charts.values import Chart, HeatMap, Plot, Point, Ranking, Series, Style
from toolkit.report.charts.words import wrapped
from toolkit.report.formats import number

#: Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
#: A line is darker than its colour, so that it stands out from the bands in grey.
LINE_LIGHTNESS = 0.72
BAR_COLOUR = "#8db8d4"
#: That of one band, and the most that all the bands of a plot come to where they overlap.
BAND_OPACITY = 0.16
OPACITY_OF_ALL_BANDS = 0.36
DASHES = ("none", "6 3", "2 2", "8 3 2 3", "12 3", "7 2 2 2 2 2", "4 6")
#: Those of a line that a series is set beside.
DOTTED = "1 2.5"
#: A circle, a square, a triangle, a diamond, a triangle on its tip, a plus and a cross, from their centres.
MARKS = (
    "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0",
    "m-3-3h6v6h-6z",
    "m0-4l3.8 6.8h-7.6z",
    "m0-4l4 4l-4 4l-4-4z",
    "m0 4l3.8-6.8h-7.6z",
    "m-1.2-4.4h2.4v3.2h3.2v2.4h-3.2v3.2h-2.4v-3.2h-3.2v-2.4h3.2z",
    "m0-1.7l2.4-2.4l1.7 1.7l-2.4 2.4l2.4 2.4l-1.7 1.7l-2.4-2.4l-2.4 2.4l-1.7-1.7l2.4-2.4l-2.4-2.4l1.7-1.7z",
)
HOLLOW_MARKS = (
    "m-5.4 0a5.4 5.4 0 1 0 10.8 0a5.4 5.4 0 1 0-10.8 0",
    "m-5-5h10v10h-10z",
    "m0-7.6l7 12.4h-14z",
    "m0-7l7 7l-7 7l-7-7z",
    "m0 7.6l7-12.4h-14z",
    "m-2.6-6.4h5.2v3.8h3.8v5.2h-3.8v3.8h-5.2v-3.8h-3.8v-5.2h3.8z",
    "m0-3.7l2.7-2.7l3.7 3.7l-2.7 2.7l2.7 2.7l-3.7 3.7l-2.7-2.7l-2.7 2.7l-3.7-3.7l2.7-2.7l-2.7-2.7l3.7-3.7z",
)
RING = "m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0"
#: More marks than this would hide their line, which then gets only a few.
MOST_MARKS = 60
FEW_MARKS = 10
#: The distance across the canvas between two marks on a staircase.
BETWEEN_MARKS = 49
#: A heat map's red, green and blue, from light to dark.
SHADES = np.array([(247, 251, 255), (158, 202, 225), (49, 130, 189), (8, 48, 107)])
#: In letters. A shorter name is wrapped, and shown whole.
LONGEST_NAME = 120


def as_svg(chart: Chart) -> str:
    canvas = Canvas(chart.title)
    match chart:
        case Plot():
            _draw_plot(canvas, chart)
        case Ranking():
            _draw_ranking(canvas, chart)
        case HeatMap():
            _draw_heat_map(canvas, chart)
    return canvas.as_svg()


def _draw_plot(canvas: Canvas, plot: Plot) -> None:
    bands = sum(bool(series.band) for series in plot.series)
    frame = Frame(canvas, plot.x, plot.y, TALL if bands > 2 else HEIGHT)
    frame.draw_grid()
    opacity = round(min(BAND_OPACITY, OPACITY_OF_ALL_BANDS / max(bands, 1)), 3)
    for index, series in enumerate(plot.series):  # First, so that no band covers another's line.
        _draw_band(canvas, frame, series, index, opacity)
        _draw_beside(canvas, [(frame.across(x), frame.down(y)) for x, y in series.beside], index)
    for index, series in enumerate(plot.series):
        shift = 0.0
        if plot.x.words:  # Above one word, the marks of several series stand side by side.
            shift = 7 * (index - (len(plot.series) - 1) / 2)
        places = [(frame.across(x) + shift, frame.down(y)) for x, y in series.points]
        _draw_series(canvas, frame, series, index, places)
        _draw_intervals(canvas, frame, series, index, places)
    for index, series in enumerate(plot.series):  # Last, so that no line covers another's marks.
        if series.style is Style.STEPS:
            _draw_along_steps(canvas, frame, series, index, turn=(index + 0.5) / len(plot.series))
    if plot.marker is not None:
        x, y = plot.marker
        canvas.stroke(f"M{frame.across(x):.1f} {frame.down(y):.1f}{RING}", INK, width=2.5, role="marker")
    _draw_legend(canvas, plot.series)
    if any(series.beside for series in plot.series):
        canvas.bottom += LINE
        middle = canvas.bottom - 4
        canvas.stroke(f"M{EDGE} {middle:.1f}h24", INK, width=1.2, dashes=DOTTED, role="beside")
        _draw_hollow_marks(canvas, [(EDGE + 12, middle)], 0, INK)
        canvas.text(EDGE + 29, canvas.bottom, f"hollow marks: {plot.beside_name}", anchor="start")
    canvas.note(plot.note)


def _draw_series(canvas: Canvas, frame: Frame, series: Series, index: int, places: list[Point]) -> None:
    """`places` are its points on the canvas."""
    match series.style:
        case Style.BARS:
            width = frame.across(series.bar_width) - frame.across(0)
            zero = min(frame.down(0), frame.bottom)  # A last length may be negative.
            bars = [rectangle(x - width / 2, y, width, zero - y) for x, y in places]
            canvas.fill("".join(bars), BAR_COLOUR, "bars")
        case Style.STEPS:
            _draw_line(canvas, _staircase(places, frame.top), index)
        case Style.LINE if len(places) > 1:
            _draw_line(canvas, _joined(places), index)
        case Style.LINE_WITH_DOTS:
            _draw_line(canvas, _joined(places), index)
            _draw_marks(canvas, _marked(places), index)
        case _:
            _draw_marks(canvas, places, index)


def _draw_along_steps(canvas: Canvas, frame: Frame, series: Series, index: int, turn: float) -> None:
    """Marks at even distances. Each series has its own `turn`, from 0 to 1, so that theirs do not meet."""
    places = [(frame.across(x), frame.down(y)) for x, y in series.points]
    places = [(x, y) for x, y in places if y >= frame.top - 0.01]
    starts = [x for x, _ in places]
    marks = []
    for x in np.arange(frame.left + turn * BETWEEN_MARKS, starts[-1], BETWEEN_MARKS).tolist():
        if x >= starts[0]:
            marks.append((x, places[bisect_right(starts, x) - 1][1]))
    if not marks or starts[-1] - marks[-1][0] > BETWEEN_MARKS / 2:
        marks.append(places[-1])
    _draw_marks(canvas, marks, index)


def _marked(places: list[Point]) -> list[Point]:
    if len(places) <= MOST_MARKS:
        return places
    return list(evenly(places, FEW_MARKS))


def _draw_beside(canvas: Canvas, places: list[Point], index: int) -> None:
    """Its marks are the larger, so that where the two lines agree, the series' own lie inside them."""
    if places:
        canvas.stroke(_joined(places), _colour(index), width=1.2, dashes=DOTTED, role="beside")
        _draw_hollow_marks(canvas, _marked(places), index, _colour(index))


def _draw_hollow_marks(canvas: Canvas, places: list[Point], index: int, colour: str) -> None:
    mark = HOLLOW_MARKS[_shape(index)]
    canvas.stroke("".join(f"M{x:.1f} {y:.1f}{mark}" for x, y in places), colour, role="beside")


def _draw_band(canvas: Canvas, frame: Frame, series: Series, index: int, opacity: float) -> None:
    """What lies outside the frame is cut off."""
    if not series.band:
        return
    lower: list[Point] = []
    upper: list[Point] = []
    for (x, _), edges in zip(series.points, series.band, strict=True):
        for outline, edge in zip((lower, upper), edges, strict=True):
            if outline and series.style is Style.STEPS:
                outline.append((frame.across(x), outline[-1][1]))
            outline.append((frame.across(x), min(max(frame.down(edge), frame.top), frame.bottom)))
    steps = _joined([*upper, *reversed(lower)]) + "z"
    canvas.fill(steps, _colour(index), "band", opacity=opacity)


def _joined(places: list[Point]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in places)


def _staircase(places: list[Point], top: float) -> str:
    """What lies above the frame is drawn along its top, from the first point that is inside it."""
    inside = [(x, y) for x, y in places if y >= top - 0.01]
    start_x, start_y = inside[0]
    if len(inside) < len(places):
        start_y = top
    return f"M{start_x:.1f} {start_y:.1f}" + "".join(f"H{x:.1f}V{y:.1f}" for x, y in inside)


def _draw_intervals(canvas: Canvas, frame: Frame, series: Series, index: int, places: list[Point]) -> None:
    intervals = list(zip(places, series.points, series.half_widths, strict=False))
    for (x, _), (_, value), half_width in evenly(intervals, MOST_MARKS):
        if half_width:
            upper = frame.down(value + half_width)
            lower = frame.down(value - half_width)
            steps = f"M{x - 3:.1f} {upper:.1f}h6m-3 0V{min(lower, frame.bottom):.1f}"
            if lower <= frame.bottom + 0.01:  # An end that is cut off has no cap.
                steps += "m-3 0h6"
            canvas.stroke(steps, _colour(index))


def _draw_legend(canvas: Canvas, all_series: Sequence[Series]) -> None:
    """Its entries flow from left to right, as words do."""
    x: float = WIDTH
    for index, series in enumerate(all_series):
        lines = wrapped(shortened(series.name, LONGEST_NAME), 46)
        if not lines:
            continue
        width = 29 + 1.2 * LETTER * len(series.name)  # Where Helvetica is missing, the letters are wider.
        if x + width > WIDTH:
            x = EDGE
            canvas.bottom += LINE
        if series.style is not Style.DOTS:
            _draw_line(canvas, f"M{x:.1f} {canvas.bottom - 4:.1f}h24", index)
        if series.style is not Style.LINE:
            _draw_marks(canvas, [(x + 12, canvas.bottom - 4)], index)
        for place, line in enumerate(lines):
            canvas.text(x + 29, canvas.bottom + place * LINE, line, anchor="start")
        canvas.bottom += (len(lines) - 1) * LINE
        x += width + 10


def _draw_line(canvas: Canvas, steps: str, index: int) -> None:
    darker = bytes(round(LINE_LIGHTNESS * channel) for channel in bytes.fromhex(_colour(index)[1:]))
    canvas.stroke(steps, f"#{darker.hex()}", width=1.6, dashes=DASHES[index % len(DASHES)], role="line")


def _draw_marks(canvas: Canvas, places: list[Point], index: int) -> None:
    mark = MARKS[_shape(index)]
    steps = "".join(f"M{x:.1f} {y:.1f}{mark}" for x, y in places)
    canvas.fill(steps, _colour(index), "marks")
    canvas.stroke(steps, INK, width=0.6, role="rim")  # In grey, the lighter colours would fade.


def _shape(index: int) -> int:
    """When the colours and dashes come round again, they do so with other marks."""
    return (index + index // len(COLOURS)) % len(MARKS)


def _colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def _draw_ranking(canvas: Canvas, ranking: Ranking) -> None:
    labels = [wrapped(shortened(bar.label, LONGEST_NAME), 24) for bar in ranking.bars]
    longest_line = max((len(line) for lines in labels for line in lines), default=0)
    left = EDGE + 8 + 1.1 * LETTER * longest_line
    room = WIDTH - EDGE - left - 5 - 1.15 * LETTER * max(len(bar.text) for bar in ranking.bars)
    largest = max(bar.interval[1] if bar.interval else bar.value for bar in ranking.bars)
    has_intervals = any(bar.interval for bar in ranking.bars)
    for lines, bar in zip(labels, ranking.bars, strict=True):
        top = canvas.bottom
        length = 1.0
        if largest > 0:
            length = max(length, room * bar.value / largest)
        for place, line in enumerate(lines):
            canvas.text(left - 6, top + 10 + place * LINE, line, anchor="end")
        colour = _colour(bar.colour)
        if has_intervals:  # They must show against the bars, also in grey.
            colour = BAR_COLOUR
        canvas.fill(rectangle(left, top, length, 12), colour, "bar")
        if bar.interval and bar.interval[1] > 0:
            low, high = (left + room * end / largest for end in bar.interval)
            steps = f"M{high:.1f} {top + 3:.1f}v6m0-3H{max(low, left):.1f}"
            if low >= left:
                steps += "m0-3v6"
            canvas.stroke(steps, INK, role="interval")
            length = max(length, high - left)
        canvas.text(left + length + 5, top + 10, bar.text, anchor="start")
        canvas.bottom += max(len(lines), 1) * LINE + 3
    canvas.note(ranking.note)


def _draw_heat_map(canvas: Canvas, heat: HeatMap) -> None:
    frame = Frame(canvas, heat.x, heat.y)
    width = frame.across(1) - frame.across(0)
    height = frame.down(0) - frame.down(1)
    for row, values in enumerate(heat.values):
        for column, value in enumerate(values):
            x = frame.across(column)
            y = frame.down(row)
            darkness = 0.0
            text = "–"
            if value is not None:
                if heat.high > heat.low:
                    darkness = (value - heat.low) / (heat.high - heat.low)
                text = number(value, 4)
                cell = rectangle(x - width / 2, y - height / 2, width - 1, height - 1)
                canvas.fill(cell, _shade(darkness), "cell")
            if LETTER * len(text) < width and height > 12:
                colour = WHITE if darkness > 0.6 else INK
                canvas.text(x, y + 4, text, colour=colour)
    _draw_shades(canvas, heat)
    canvas.note(heat.note)


def _draw_shades(canvas: Canvas, heat: HeatMap) -> None:
    """The key to a heat map: a strip from light to dark, with the value at each end."""
    count = 40
    step = 4
    left = (WIDTH - count * step) / 2
    top = canvas.bottom + 6
    for place in range(count):
        # They overlap, so that no seam shows between them.
        canvas.fill(rectangle(left + place * step, top, step + 0.5, 10), _shade(place / (count - 1)), "key")
    canvas.text(left - 6, top + 9, number(heat.low, 4), anchor="end")
    canvas.text(WIDTH - left + 6, top + 9, number(heat.high, 4), anchor="start")
    canvas.bottom = top + 14


def _shade(darkness: float) -> str:
    places = np.linspace(0, 1, len(SHADES))
    channels = [round(float(np.interp(darkness, places, channel))) for channel in SHADES.T]
    return "#" + bytes(channels).hex()
