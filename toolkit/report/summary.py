"""A study's runs gathered over their seeds, as a CSV file and as a table for LaTeX."""

import math
import re
import unicodedata

from toolkit.report.factors import Factors, Mean
from toolkit.report.formats import interval, number, printable
from toolkit.report.spreadsheets import as_csv
from toolkit.report.tables import Table
from toolkit.results.estimate import Interval

COLUMNS = ("runs", "cost", "cost_half_width")
TEX_HEADING = "% Written by appointment-toolkit: the mean cost over the seeds, with its 95% interval."
TEX_WORDS = {
    "\\": "backslash",
    "~": "asciitilde",
    "^": "asciicircum",
    "<": "less",
    ">": "greater",
    "|": "bar",
}
TEX_SIGNS = {
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "≈": r"\approx",
    "∞": r"\infty",
    "±": r"\pm",
    "×": r"\times",
    "−": "-",
}
GREEK_CAPITALS = ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"]


def summary_csv(factors: Factors) -> bytes:
    columns = [*factors.keys, *COLUMNS]
    rows = [
        (*levels, mean.count, mean.value, mean.half_width) for levels, mean in factors.over_seeds().items()
    ]
    return as_csv([dict(zip(columns, row, strict=True)) for row in rows], columns)


def summary_table(factors: Factors) -> Table:
    gaps = factors.over_seeds(above_best=True)
    rows = [
        dict(zip(factors.keys, levels, strict=True))
        | {"Runs": mean.count, "Cost": _shown(mean), "Above the best": _shown(gaps[levels])}
        for levels, mean in factors.over_seeds().items()
    ]
    return Table.of("The mean cost over the seeds", rows, most=len(rows))


def summary_tex(factors: Factors) -> str:
    """It needs no package."""
    words = [any(isinstance(level, str) for level in factors.levels_of(key)) for key in factors.keys]
    columns = "".join("l" if is_text else "r" for is_text in words) + "rrr"
    lines = [[*map(_tex, factors.keys), "Runs", "Cost", r"$\pm$ (95\%)"]]
    for levels, mean in factors.over_seeds().items():
        cost, _, half_width = _shown(mean).partition(" ± ")
        lines.append([_tex(str(cell)) for cell in (*levels, mean.count, cost, half_width)])
    head, *rows = (" & ".join(cells) + r" \\" for cells in lines)
    rule = r"\hline"
    return "\n".join(
        [TEX_HEADING, rf"\begin{{tabular}}{{{columns}}}", rule, head, rule, *rows, rule, "\\end{tabular}\n"]
    )


def _shown(mean: Mean) -> str:
    if mean.value is None or (mean.half_width is None and mean.value < math.inf):
        return number(mean.value, 5)
    return interval(Interval(mean.value, mean.half_width or 0.0))


def _tex(text: str) -> str:
    def escaped(found: re.Match[str]) -> str:
        sign = found[0]
        if sign in TEX_WORDS:
            return rf"\text{TEX_WORDS[sign]}{{}}"
        # After a line's end, a bracket or a star would be read as its option.
        return f"{{{sign}}}" if sign in "[*" else f"\\{sign}"

    plain = re.sub(r"[\\~^<>|_&%$#{}\[*]", escaped, " ".join(printable(text).split()))
    return re.sub(r"^-(?=\d)", "$-$", re.sub(r"[^\x00-\xff]|[±×µ]", _symbol, plain))


def _symbol(found: re.Match[str]) -> str:
    """pdflatex knows accents, but Greek letters and signs only by their names."""
    words = unicodedata.name(unicodedata.normalize("NFKC", found[0])[0], "").lower().split()
    if words[:1] == ["greek"] and len(words) == 4:
        name = words[3].replace("lamda", "lambda")
        name = name if words[1] == "small" else name.capitalize()
        return (
            f"$\\{name}$"
            if name in GREEK_CAPITALS or (words[1] == "small" and name != "omicron")
            else name[0]
        )
    return f"${TEX_SIGNS[found[0]]}$" if found[0] in TEX_SIGNS else found[0]
