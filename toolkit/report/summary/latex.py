"""Text and tables for LaTeX, which need no package."""

import re
import unicodedata
from collections.abc import Sequence

from toolkit.report.formats import printable

#: These are written as \textNAME.
NAMED = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}
MATHEMATICAL = {
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "≈": r"\approx",
    "∞": r"\infty",
    "±": r"\pm",
    "×": r"\times",
    "−": "-",
}
#: The other capitals look like Latin letters, and have no command.
GREEK_CAPITALS = ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"]


def tabular(alignment: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The cells must be LaTeX already. `alignment` has an l or an r for each column."""
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", _row(header), r"\hline"]
    lines += [_row(cells) for cells in rows]
    lines += [r"\hline", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def as_latex(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    text = " ".join(printable(text).split())
    text = re.sub(r"[\\~^<>|_&%$#{}\[*]", _escaped, text)
    text = re.sub(r"[^\x00-\xff]|[±×µ]", _symbol, text)
    return re.sub(r"^-(?=\d)", "$-$", text)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _escaped(found: re.Match[str]) -> str:
    sign = found[0]
    if sign in NAMED:
        return rf"\text{NAMED[sign]}{{}}"
    if sign in "[*":  # After a line's end, a bracket or a star would be read as its option.
        return f"{{{sign}}}"
    return f"\\{sign}"


def _symbol(found: re.Match[str]) -> str:
    """pdflatex knows accents, but Greek letters and signs only by their names."""
    sign = found[0]
    if sign in MATHEMATICAL:
        return f"${MATHEMATICAL[sign]}$"
    match unicodedata.name(unicodedata.normalize("NFKC", sign)[0], "").lower().split():
        case ["greek", size, _, name]:
            return _greek(name.replace("lamda", "lambda"), is_small=size == "small")
        case _:
            return sign


def _greek(name: str, is_small: bool) -> str:
    if is_small:
        has_command = name != "omicron"
    else:
        name = name.capitalize()
        has_command = name in GREEK_CAPITALS
    if has_command:
        return f"$\\{name}$"
    return name[0]
