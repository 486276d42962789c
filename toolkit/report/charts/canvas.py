"""An SVG picture, built from shapes and text. All text is escaped here."""

from html import escape

from toolkit.report.charts.words import wrapped
from toolkit.report.formats import printable

#: It tells our files from a user's own.
SIGNATURE = 'data-made-by="appointment-toolkit"'
#: About a phone's width in pixels, so that the text keeps its size there and only grows elsewhere.
WIDTH = 360
FONT_SIZE = 12
#: The mean width of a letter, and the height of a line.
LETTER = 6.4
LINE = 15
#: The space between the picture's edge and what it holds.
EDGE = 4
INK = "#1c2733"
QUIET = "#566472"
WHITE = "#ffffff"


class Canvas:
    """A picture that has its title at the top, and grows downwards."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._elements: list[str] = []
        #: Where the empty space begins.
        self.bottom: float = EDGE
        for line in wrapped(title, 44):
            self.bottom += LINE + 1
            self.text(EDGE, self.bottom - 3, line, anchor="start", size=13, bold=True)
        self.bottom += 12

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        anchor: str = "middle",
        colour: str = INK,
        turn: int = 0,
        size: int = FONT_SIZE,
        bold: bool = False,
    ) -> None:
        """`y` is its baseline, and `turn` is in degrees clockwise."""
        attributes = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}"'
        if turn:
            attributes += f' transform="rotate({turn} {x:.1f} {y:.1f})"'
        if size != FONT_SIZE:
            attributes += f' font-size="{size}"'
        if bold:
            attributes += ' font-weight="bold"'
        self._elements.append(f"<text {attributes}>{escape(printable(text))}</text>")

    def stroke(
        self, steps: str, colour: str = QUIET, width: float = 1, dashes: str = "none", role: str = "rule"
    ) -> None:
        """`steps` are in the language of SVG's paths, and `role` becomes the element's class."""
        look = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"'
        self._elements.append(f'<path class="{role}" d="{steps}" {look}/>')

    def fill(self, steps: str, colour: str, role: str, opacity: float = 1) -> None:
        look = f'fill="{colour}"'
        if opacity < 1:
            look += f' fill-opacity="{opacity}"'
        self._elements.append(f'<path class="{role}" d="{steps}" {look}/>')

    def note(self, text: str) -> None:
        """Add small print below all the rest."""
        for line in wrapped(text, 62):
            self.bottom += LINE - 1
            self.text(EDGE, self.bottom, line, anchor="start", colour=QUIET, size=11)

    def as_svg(self) -> str:
        height = round(self.bottom + 2 * EDGE)
        size = f'width="{WIDTH}" height="{height}"'
        opening = (
            f'<svg xmlns="http://www.w3.org/2000/svg" {SIGNATURE} {size} viewBox="0 0 {WIDTH} {height}" '
            f'role="img" font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}">'
        )
        title = f"<title>{escape(printable(self._title))}</title>"
        return "\n".join([opening, title, f'<rect {size} fill="{WHITE}"/>', *self._elements, "</svg>\n"])


def rectangle(left: float, top: float, width: float, height: float) -> str:
    """The steps of its outline."""
    return f"M{left:.1f} {top:.1f}h{width:.2f}v{height:.1f}h{-width:.2f}z"


def shortened(text: str, most: int) -> str:
    """It is cut in the middle, since names that begin alike differ at the end."""
    if len(text) <= most:
        return text
    head = most // 3
    tail = most - head - 1
    return f"{text[:head]}…{text[-tail:]}"
