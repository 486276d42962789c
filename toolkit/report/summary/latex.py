"""Text and tables for LaTeX, which need no package."""

# ruff: noqa: RUF001

import re
import unicodedata
from collections.abc import Sequence
from typing import TypeAlias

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
#: LaTeX's first font encoding lacks these, and T1 has them.
OF_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ˛‚„‹›"
#: Beyond Latin-1, pdflatex is sure to know these.
KNOWN = re.compile("(?![ĦħĸĿŀŉŦŧſ])[\x00-\u017e–—‘’“”…€]")
CYRILLIC = dict(
    zip(
        "абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґ",
        "a b v g d e e zh z i j k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya ye i yi g".split(),  # noqa: SIM905
        strict=True,
    )
)
SIGN_MACRO = r"""% A sign that the document has no font for is replaced by the text beside it.
\providecommand{\toolkitsign}[2]{\ifdefined\Umathchar#1\else
  \ifcsname u8:\detokenize{#1}\endcsname#1\else#2\fi\fi}
"""
FIT_MACRO = r"""% A table that is wider than the line is set tighter, and then scaled down to it.
\providecommand{\toolkitfit}[1]{{\tabcolsep=4pt\sbox0{#1}\noindent
  \ifdim\wd0>\linewidth \tabcolsep=3pt\sbox0{#1}\fi
  \ifdim\wd0>\linewidth
    \ifdefined\resizebox \sbox0{\resizebox{\linewidth}{!}{\box0}}%
    \else\ifdefined\pdfsetmatrix\ifnum\pdfoutput>0
      \edef\by{\csname strip@pt\endcsname\dimexpr1pt*\linewidth/\wd0\relax}%
      \dimen0=\by\ht0 \dimen2=\by\dp0
      \sbox0{\hbox to\linewidth{\pdfsave\pdfsetmatrix{\by\space0 0 \by}\rlap{\box0}\pdfrestore\hss}}%
      \ht0=\dimen0 \dp0=\dimen2
    \fi\fi\fi
  \fi\box0}}
"""
ADVICE = "% This table is wide. In two columns, put it in a table* environment, or its type will be small.\n"
#: In letters: a table that fits a journal's column for sure, one that must shrink for it, and a page's width.
NARROW = 36
COLUMN = 55
WIDE = 70
#: In letters: the widest cell, that of a table wider than a page, and a header's line in a wide table.
WIDEST_CELL = 32
TIGHT_CELL = 22
HEADER_LINE = 8
#: The gap between two columns, in letters.
GAP = 2
#: So many lines fit a page, also in 12 points and below a caption.
MOST_LINES = 32

#: The lines of each of a row's cells.
BrokenRow: TypeAlias = list[list[str]]


def tabular(alignment: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table that fits the page. A long one comes in pieces, between which the page can break.

    The cells must be LaTeX already. `alignment` has an l or an r for each column.
    """
    width = _width([header, *rows])
    widest = TIGHT_CELL if width > WIDE else WIDEST_CELL
    broken = [[_lines(cell, widest) for cell in cells] for cells in rows]
    macros = ""
    if width > COLUMN:
        macros += ADVICE
        header = [_stacked(cell, side) for cell, side in zip(header, alignment, strict=True)]
    pieces = [_piece(alignment, header, some) for some in _pages(broken)]
    if width > NARROW:
        macros += FIT_MACRO
        pieces = [f"\\toolkitfit{{%\n{piece}}}" for piece in pieces]
    text = "\n\\par\\medskip\n".join(pieces)
    if r"\toolkitsign" in text:
        macros += SIGN_MACRO
    return f"{macros}{text}\n"


def as_latex(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    text = " ".join(printable(text).split())
    text = re.sub(r"[\\~^<>|_&%$#{}\[*]", _escaped, text)
    text = re.sub(r"[^\x00-\x7f]", _symbol, unicodedata.normalize("NFC", text))
    return re.sub(r"^-(?=\d)", "$-$", text)


def _width(rows: Sequence[Sequence[str]]) -> int:
    """In letters, before any cell is wrapped."""
    return sum(max(map(_letters, column)) + GAP for column in zip(*rows, strict=True))


def _piece(alignment: str, header: Sequence[str], rows: Sequence[BrokenRow]) -> str:
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", _row(header), r"\hline"]
    lines += [_row([one_above_another(cell, "t", "l") for cell in cells]) for cells in rows]
    lines += [r"\hline", r"\end{tabular}"]
    return "\n".join(lines)


def _pages(rows: Sequence[BrokenRow]) -> list[list[BrokenRow]]:
    pages: list[list[BrokenRow]] = [[]]
    used = 0
    for cells in rows:
        lines = max(map(len, cells))
        if used and used + lines > MOST_LINES:
            pages.append([])
            used = 0
        pages[-1].append(cells)
        used += lines
    return pages


def _letters(cell: str) -> int:
    """About how many are printed."""
    if cell.startswith(r"\begin{tabular}"):  # Its lines stand one above another.
        inside = cell.partition("@{}}")[2].removesuffix(r"\end{tabular}")
        return max(map(_letters, inside.split(r"\\")))
    cell = re.sub(r"\\toolkitsign\{.\}", "", cell)
    return len(re.sub(r"[\\{}$]", "", re.sub(r"\\[a-zA-Z]+", "x", cell)))


def _lines(cell: str, widest: int) -> list[str]:
    """A long text, broken at those of its spaces that lie outside braces and formulas."""
    if len(cell) <= widest:
        return [cell]
    first, *words = cell.split(" ")
    lines = [first]
    for word in words:
        longer = f"{lines[-1]} {word}"
        if _letters(longer) > widest and _is_closed(lines[-1]):
            lines.append(word)
        else:
            lines[-1] = longer
    return lines


def _is_closed(latex: str) -> bool:
    bare = re.sub(r"\\.", "", latex)
    return bare.count("{") == bare.count("}") and bare.count("$") % 2 == 0


def _stacked(header: str, side: str) -> str:
    """A setting's key is broken after its dots, and a title at its spaces."""
    if "{" in header:
        return header
    parts = re.split(r"(?<=[a-z]\.)(?=[a-z])", header)
    return one_above_another([line for part in parts for line in _lines(part, HEADER_LINE)], "b", side)


def one_above_another(lines: Sequence[str], anchor: str, side: str) -> str:
    if len(lines) == 1:
        return lines[0]
    text = r"\\".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"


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
    bare = unicodedata.normalize("NFKD", sign)[0].replace("ς", "σ")
    match unicodedata.name(bare, "").lower().split():
        case ["greek", "small" | "capital" as size, "letter", name] if re.fullmatch("[Α-Ωα-ω]", bare):
            return _greek(name.replace("lamda", "lambda"), is_small=size == "small")
        case _ if sign in OF_T1:
            return rf"{{\fontencoding{{T1}}\selectfont {sign}}}"
        case _ if KNOWN.match(sign):
            return sign
        case _:
            return rf"\toolkitsign{{{sign}}}{{{_in_ascii(sign)}}}"


def _in_ascii(sign: str) -> str:
    """The nearest Latin letters, or else the sign's number in Unicode, so that no two labels look alike."""
    if sign.lower() in CYRILLIC:
        latin = CYRILLIC[sign.lower()]
        return latin if sign.islower() else latin.capitalize()
    bare = unicodedata.normalize("NFKD", sign)[0]
    if bare.isascii() and bare.isalpha():
        return bare
    return f"[U+{ord(sign):04X}]"


def _greek(name: str, is_small: bool) -> str:
    if is_small:
        has_command = name != "omicron"
    else:
        name = name.capitalize()
        has_command = name in GREEK_CAPITALS
    if has_command:
        return f"$\\{name}$"
    return name[0]
