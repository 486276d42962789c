"""The rectangle between a chart's two axes, with their labels and titles."""

from toolkit.report.charts.axis import Axis
from toolkit.report.charts.canvas import EDGE, LETTER, LINE, QUIET, WIDTH, Canvas, shortened

HEIGHT = 190
#: In letters.
LONGEST_LABEL = 22
LONGEST_TITLE = 48
#: A slanted label is turned by these degrees. It then reaches this share of its length to the left, and down.
SLANT = -50
SLANTED_ACROSS = 0.65
SLANTED_DOWN = 0.8


class Frame:
    """It is drawn below what the canvas holds so far, and turns values into places on the canvas."""

    def __init__(self, canvas: Canvas, x: Axis, y: Axis) -> None:
        self._canvas = canvas
        self._x = x
        self._y = y
        beside = EDGE + LINE + 10 + 1.15 * max(_length(label) for label in y.labels)
        self.left = max(beside, SLANTED_ACROSS * _length(x.labels[0]))
        self.right = WIDTH - 18
        self.top = canvas.bottom
        self.bottom = self.top + HEIGHT
        self._label_the_y_axis()
        self._label_the_x_axis()

    def across(self, x: float) -> float:
        return self.left + (self.right - self.left) * self._x.share(x)

    def down(self, y: float) -> float:
        return self.bottom - HEIGHT * self._y.share(y)

    def draw_grid(self) -> None:
        for tick in self._y.ticks:
            self._canvas.stroke(f"M{self.left:.1f} {self.down(tick):.1f}H{self.right}", "#e4e4e4")
        ticks = "".join(f"M{self.across(tick):.1f} {self.bottom}v4" for tick in self._x.ticks)
        self._canvas.stroke(f"M{self.left:.1f} {self.top}V{self.bottom}H{self.right}{ticks}")

    def _label_the_y_axis(self) -> None:
        for tick, label in zip(self._y.ticks, self._y.labels, strict=True):
            self._canvas.text(self.left - 6, self.down(tick) + 4, _shown(label), anchor="end")
        title = shortened(self._y.title, LONGEST_TITLE)
        self._canvas.text(EDGE + 10, self.top + HEIGHT / 2, title, colour=QUIET, turn=-90)

    def _label_the_x_axis(self) -> None:
        """The labels slant if they would touch."""
        canvas = self._canvas
        labels = self._x.labels
        places = [self.across(tick) for tick in self._x.ticks]
        longest = max(_length(label) for label in labels)
        if longest < (self.right - self.left) / len(labels):
            for x, label in zip(places, labels, strict=True):
                canvas.text(x, self.bottom + 17, _shown(label))
            canvas.bottom = self.bottom + 19
        else:
            for x, label in zip(places, labels, strict=True):
                canvas.text(x + 4, self.bottom + 13, _shown(label), anchor="end", turn=SLANT)
            canvas.bottom = self.bottom + 17 + SLANTED_DOWN * longest
        canvas.bottom += LINE
        title = shortened(self._x.title, LONGEST_TITLE)
        canvas.text((self.left + self.right) / 2, canvas.bottom, title, colour=QUIET)
        canvas.bottom += 4


def _shown(label: str) -> str:
    return shortened(label, LONGEST_LABEL)


def _length(label: str) -> float:
    return LETTER * len(_shown(label))
