"""How a chart words its labels, and where it breaks them."""

import re
import textwrap

#: Inside a word, a line may end after a dot, an underscore or a comma, if a letter follows.
JOINT = re.compile(r"(?<=[._,])(?=[^\W\d_])")
#: A word may stick out of its line by so many letters, and stay whole.
OVERHANG = 4


def short_name(level: object) -> str:
    """A setting's value or a run's label, in which Optuna's sampler stands for itself: "optuna cmaes"."""
    return str(level).replace("optuna sampler=", "optuna ")


def as_file_name(text: str) -> str:
    """Such as "cost_against_cost_idle", for "Cost against cost.idle"."""
    return re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")


def wrapped(text: str, width: int) -> list[str]:
    """Lines of about so many letters. A word that is much too long for one breaks at its joints."""
    lines: list[str] = []
    for word in text.split():
        gap = " "
        for piece in _pieces(word, width):
            if lines and len(lines[-1] + gap + piece) <= width:
                lines[-1] += gap + piece
            else:
                lines.append(piece)
            gap = ""
    return lines


def _pieces(word: str, width: int) -> list[str]:
    if len(word) <= width + OVERHANG:
        return [word]
    pieces = []
    for piece in JOINT.split(word):
        if len(piece) <= width + OVERHANG:
            pieces.append(piece)
        else:  # It would leave the picture. A value is parted from its name before either is broken.
            for side in re.split("(?<==)", piece):
                pieces += textwrap.wrap(side, width + OVERHANG)
    return pieces
