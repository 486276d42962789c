"""Figures as SVG pictures that stand alone. Lines differ by their marks and dashes too, for print in grey."""

import textwrap
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from toolkit.report.chart_geometry import Chart, Series
from toolkit.report.charts import Ranking
from toolkit.report.effects import HeatMap
from toolkit.report.formats import number, printable

#: It tells our files from a user's own.
SIGNATURE = 'data-made-by="appointment-toolkit"'
WIDTH, PLOT_HEIGHT, TOP, LINE = 440, 230, 34, 15
#: The mean width of a letter, in the units of the picture.
LETTER = 6.4
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("none", "6 3", "2 2", "8 3 2 3")
MARKS = (
    "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0",
    "m-3-3h6v6h-6z",
    "m0-4l3.8 6.8h-7.6z",
    "m0-4l4 4l-4 4l-4-4z",
    "m0 4l3.8-6.8h-7.6z",
)
#: From light to dark.
SHADES = np.array([(247, 251, 255), (158, 202, 225), (49, 130, 189), (8, 48, 107)])


def chart_svg(chart: Chart) -> str:
    left, right = 34 + LETTER * max(len(text) for _, text in chart.y.marks), WIDTH - 18.0
    bottom, parts = TOP + PLOT_HEIGHT, list[str]()
    for at, text in chart.y.marks:
        y = bottom - PLOT_HEIGHT * at / 100
        parts += [_path(f"M{left:.1f} {y:.1f}H{right}", "#e4e4e4"), _text(left - 6, y + 4, text, "end")]
    across = [(left + (right - left) * at / 100, text) for at, text in chart.x.marks]
    parts += [_path(f"M{x:.1f} {bottom}v4") for x, _ in across]
    below = _labels_below(parts, across, bottom, right - left)
    parts += [
        _path(f"M{left:.1f} {TOP}V{bottom}H{right}"),
        *_titles(chart.x.title, chart.y.title, left, right, below),
    ]
    for index, series in enumerate(chart.series):
        # Beside words, the marks of several lines stand side by side.
        shift = 7 * (index - (len(chart.series) - 1) / 2) * bool(chart.x.words)
        points = [
            (left + (right - left) * x / 100 + shift, TOP + PLOT_HEIGHT * y / 100)
            for x, y in chart.placed(series)
        ]
        parts += _series(chart, series, index, points)
    return _picture(chart.title, chart.note, parts, _legend(parts, chart.series, below + 2 * LINE + 6))


def heat_map_svg(heat: HeatMap) -> str:
    rows = [_cut(row, 22) for row in heat.rows]
    left, right, bottom = 34 + LETTER * max(map(len, rows)), WIDTH - 70.0, TOP + PLOT_HEIGHT
    wide, high = (right - left) / len(heat.columns), PLOT_HEIGHT / len(rows)
    low, span, parts = heat.low, heat.high - heat.low, list[str]()
    for place, (name, values) in enumerate(zip(rows, heat.values, strict=True)):
        y = bottom - (place + 1) * high
        parts.append(_text(left - 6, y + high / 2 + 4, name, "end"))
        for column, value in enumerate(values):
            x, share = left + column * wide, (value - low) / span if value is not None and span else 0.0
            parts.append(_box(x, y, wide, high, "#ffffff" if value is None else _shade(share), "#ffffff"))
            text = "–" if value is None else number(value, 4)
            if LETTER * len(text) < wide and high > 12:
                parts.append(
                    _text(x + wide / 2, y + high / 2 + 4, text, colour="#fff" if share > 0.6 else "#000")
                )
    step = PLOT_HEIGHT / 46
    parts += [_box(right + 10, bottom - (i + 1) * step, 10, step + 0.4, _shade(i / 45)) for i in range(46)]
    parts += [
        _text(right + 24, y, number(value, 4), "start") for y, value in ((bottom, low), (TOP + 9, low + span))
    ]
    across = [(left + (column + 0.5) * wide, text) for column, text in enumerate(heat.columns)]
    below = _labels_below(parts, across, bottom, right - left)
    return _picture(
        heat.title, heat.note, [*parts, *_titles(heat.across, heat.up, left, right, below)], below + 2 * LINE
    )


def ranking_svg(ranking: Ranking) -> str:
    labels = [_cut(bar.label, 32) for bar in ranking.bars]
    left = 16 + 1.12 * LETTER * max(map(len, labels))
    longest, parts = max(bar.value for bar in ranking.bars), list[str]()
    for place, (label, bar) in enumerate(zip(labels, ranking.bars, strict=True)):
        y, length = TOP + place * (LINE + 3), max(1, (WIDTH - 70 - left) * bar.value / (longest or 1))
        parts += [_text(left - 6, y + 10, label, "end"), _box(left, y, length, 12, COLOURS[bar.colour])]
        parts.append(_text(left + length + 5, y + 10, bar.text, "start"))
    return _picture(ranking.title, "", parts, TOP + len(labels) * (LINE + 3) + LINE)


def _series(chart: Chart, series: Series, index: int, points: list[tuple[float, float]]) -> Iterator[str]:
    colour = COLOURS[index % len(COLOURS)]
    if series.style == "steps":
        # What lies above the chart is left out.
        shown = [(x, y) for x, y in points if y >= TOP]
        start = f"M{shown[0][0]:.1f} {TOP if len(shown) < len(points) else shown[0][1]:.1f}"
        yield _line(start + "".join(f"H{x:.1f}V{y:.1f}" for x, y in shown), index)
        points = points[-1:]
    elif "line" in series.style:
        yield _line("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points), index)
    for (x, _), (_, value), error in zip(points, series.points, series.errors, strict=False):
        up, down = (TOP + PLOT_HEIGHT * (1 - chart.y.percent(value + side * error) / 100) for side in (1, -1))
        if error:
            yield _path(f"M{x - 3:.1f} {up:.1f}h6m-3 0V{down:.1f}m-3 0h6", colour)
    yield from (_mark(x, y, index) for x, y in (points if len(points) <= 60 else ()))


def _legend(parts: list[str], series: Sequence[Series], y: float) -> float:
    """Returns where the next line of text may stand."""
    x = 16.0
    for index, each in enumerate(series):
        if not each.name:
            continue
        name = _cut(each.name, 56)
        if x + 30 + LETTER * len(name) > WIDTH and x > 16:
            x, y = 16.0, y + LINE
        if each.style != "dots":
            parts.append(_line(f"M{x:.1f} {y - 4:.1f}h24", index))
        parts += [_mark(x + 12, y - 4, index), _text(x + 29, y, name, "start")]
        x += 42 + LETTER * len(name)
    return y + LINE * (x > 16)


def _labels_below(parts: list[str], marks: Sequence[tuple[float, str]], bottom: float, width: float) -> float:
    """They slant if they would touch. Returns where they end."""
    longest = min(22, max(len(text) for _, text in marks))
    if LETTER * max(len(text) for _, text in marks) < width / len(marks):
        parts += [_text(x, bottom + 17, text) for x, text in marks]
        return bottom + 19
    parts += [_text(x + 4, bottom + 13, _cut(text, 22), "end", turn=-50) for x, text in marks]
    return bottom + 20 + 0.85 * LETTER * longest


def _titles(across: str, up: str, left: float, right: float, below: float) -> list[str]:
    return [_text((left + right) / 2, below + LINE, across), _text(16, TOP + PLOT_HEIGHT / 2, up, turn=-90)]


def _picture(title: str, note: str, parts: list[str], y: float) -> str:
    lines = textwrap.wrap(note, 76)
    notes = [
        _text(16, y + 2 + 13 * place, line, "start", "#444", size=10.5) for place, line in enumerate(lines)
    ]
    height, name = round(y + 13 * len(lines)), escape(printable(title))
    heading = _text(WIDTH / 2, 19, title, size=min(13, 1.8 * WIDTH / len(title)))
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {SIGNATURE} width="{WIDTH}" height="{height}" '
            f'viewBox="0 0 {WIDTH} {height}" role="img" '
            'font-family="Helvetica, Arial, sans-serif" font-size="12">',
            f"<title>{name}</title>",
            _box(0, 0, WIDTH, height, "#ffffff"),
            *(heading, *parts, *notes),
            "</svg>\n",
        ]
    )


def _text(
    x: float,
    y: float,
    text: str,
    anchor: str = "middle",
    colour: str = "#000",
    turn: int = 0,
    size: float = 12,
) -> str:
    turned = f' transform="rotate({turn} {x:.1f} {y:.1f})"' if turn else ""
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{turned}'
    return f'<text {place} fill="{colour}" font-size="{size:.3g}">{escape(printable(text))}</text>'


def _path(steps: str, colour: str = "#000") -> str:
    return f'<path d="{steps}" fill="none" stroke="{colour}"/>'


def _line(steps: str, index: int) -> str:
    look = f'stroke="{COLOURS[index % len(COLOURS)]}" stroke-dasharray="{DASHES[index % len(DASHES)]}"'
    return f'<path d="{steps}" fill="none" stroke-width="1.6" {look}/>'


def _mark(x: float, y: float, index: int) -> str:
    return f'<path d="M{x:.1f} {y:.1f}{MARKS[index % len(MARKS)]}" fill="{COLOURS[index % len(COLOURS)]}"/>'


def _box(x: float, y: float, wide: float, high: float, fill: str, edge: str = "none") -> str:
    size = f'width="{wide:.1f}" height="{high:.1f}"'
    return f'<rect x="{x:.1f}" y="{y:.1f}" {size} fill="{fill}" stroke="{edge}"/>'


def _shade(share: float) -> str:
    places = np.linspace(0, 1, len(SHADES))
    return "#" + "".join(f"{round(float(np.interp(share, places, channel))):02x}" for channel in SHADES.T)


def _cut(text: str, most: int) -> str:
    """In the middle, since names that begin alike differ at the end."""
    return text if len(text) <= most else f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"
