"""The rectangle between a chart's two axes, with their labels and titles."""

from toolkit.report.charts.axis import Axis
from toolkit.report.charts.canvas import EDGE, LETTER, LINE, QUIET, WIDTH, Canvas, shortened
from toolkit.report.charts.words import wrapped

HEIGHT = 190
#: That of a frame whose lines lie in several bands.
TALL = 260
#: The height of a line within a label.
LABEL_LINE = 13
#: In letters: a label's line, a whole label, and an axis's title.
LABEL_WIDTH = 18
LONGEST_LABEL = 72
LONGEST_TITLE = 48
#: A slanted label is turned by these degrees. It then reaches this share of its length to the left, and down.
SLANT = -50
SLANTED_ACROSS = 0.65
SLANTED_DOWN = 0.8


class Frame:
    """It is drawn below what the canvas holds so far, and turns values into places on the canvas."""

    def __init__(self, canvas: Canvas, x: Axis, y: Axis, height: int = HEIGHT) -> None:
        self._canvas = canvas
        self._x = x
        self._y = y
        self._y_labels = [_lines(label, LABEL_WIDTH) for label in y.labels]
        self.left = EDGE + LINE + 10 + 1.15 * max(map(_length, self._y_labels))
        self.right = WIDTH - 18
        self._x_labels, self._is_slanted = self._fitted_x_labels()
        if self._is_slanted:
            self.left = max(self.left, SLANTED_ACROSS * _length(self._x_labels[0]))
        self._height = height
        tallest = max(map(len, self._y_labels))
        if tallest > 1:
            self._height = max(height, len(self._y_labels) * (tallest * LABEL_LINE + 2))
        self.top = canvas.bottom
        self.bottom = self.top + self._height
        self._label_the_y_axis()
        self._label_the_x_axis()

    def across(self, x: float) -> float:
        return self.left + (self.right - self.left) * self._x.share(x)

    def down(self, y: float) -> float:
        return self.bottom - self._height * self._y.share(y)

    def draw_grid(self) -> None:
        for tick in self._y.ticks:
            self._canvas.stroke(f"M{self.left:.1f} {self.down(tick):.1f}H{self.right}", "#e4e4e4")
        ticks = "".join(f"M{self.across(tick):.1f} {self.bottom}v4" for tick in self._x.ticks)
        self._canvas.stroke(f"M{self.left:.1f} {self.top}V{self.bottom}H{self.right}{ticks}")

    def _label_the_y_axis(self) -> None:
        for tick, lines in zip(self._y.ticks, self._y_labels, strict=True):
            for offset, line in _centred(lines):
                self._canvas.text(self.left - 6, self.down(tick) + 4 + offset, line, anchor="end")
        title = shortened(self._y.title, LONGEST_TITLE)
        self._canvas.text(EDGE + 10, self.top + self._height / 2, title, colour=QUIET, turn=-90)

    def _fitted_x_labels(self) -> tuple[list[list[str]], bool]:
        """Each label's lines, and whether they slant, as they do if they would touch."""
        labels = self._x.labels
        room = (self.right - self.left) / len(labels)
        upright = [_lines(label, max(int(room / LETTER) - 2, 1)) for label in labels]
        if max(map(_length, upright)) < room and all(map(_has_whole_words, upright, labels)):
            return upright, False
        most_lines = max(round(room * SLANTED_DOWN / LABEL_LINE), 1)
        return [_in_few_lines(label, most_lines) for label in labels], True

    def _label_the_x_axis(self) -> None:
        canvas = self._canvas
        labels = self._x_labels
        places = [self.across(tick) for tick in self._x.ticks]
        if self._is_slanted:
            for x, lines in zip(places, labels, strict=True):
                for offset, line in _centred(lines):
                    canvas.text(
                        x + 4 + offset / SLANTED_DOWN, self.bottom + 13, line, anchor="end", turn=SLANT
                    )
            canvas.bottom = self.bottom + 17 + SLANTED_DOWN * max(map(_length, labels))
        else:
            for x, lines in zip(places, labels, strict=True):
                for place, line in enumerate(lines):
                    canvas.text(x, self.bottom + 17 + place * LABEL_LINE, line)
            canvas.bottom = self.bottom + 19 + (max(map(len, labels)) - 1) * LABEL_LINE
        canvas.bottom += LINE
        title = shortened(self._x.title, LONGEST_TITLE)
        canvas.text((self.left + self.right) / 2, canvas.bottom, title, colour=QUIET)
        canvas.bottom += 4


def _lines(label: str, width: int) -> list[str]:
    return wrapped(shortened(label, LONGEST_LABEL), width) or [""]


def _in_few_lines(label: str, most: int) -> list[str]:
    """The lines grow until there are few enough. Only a label that then would leave the picture is cut."""
    for width in range(LABEL_WIDTH, LONGEST_TITLE + 1):
        lines = _lines(label, width)
        if len(lines) <= most:
            return lines
    return [shortened(label, LONGEST_TITLE)]


def _has_whole_words(lines: list[str], label: str) -> bool:
    return " ".join(lines).split() == label.split()


def _centred(lines: list[str]) -> list[tuple[float, str]]:
    """Each line, after its distance from their middle."""
    return [((place - (len(lines) - 1) / 2) * LABEL_LINE, line) for place, line in enumerate(lines)]


def _length(lines: list[str]) -> float:
    return LETTER * max(map(len, lines))
