"""A cell's text, before it is read as a number, a time or a date."""

import re
import unicodedata
from typing import TypeAlias

#: A line's number in its file, and its cells. A plain pair, because millions of them may be made.
Line: TypeAlias = tuple[int, list[str]]

#: What people write for a missing value, in lower case.
MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "nil", "-", "--", "–", "—", ".", "?"}
)
#: Stands for a formula whose value was never worked out. Unicode keeps its first character out of all text.
UNSAVED = "\ufdd0formula"
#: A number or a time as East Asian keyboards type it, in the full-width forms of digits and + , - . / and :
FULL_WIDTH_FIGURE = re.compile(r"[-+\d\s.,:/]*[\uff0b-\uff0f\uff1a][-+\d\s.,:/\uff0b-\uff0f\uff1a]*")
VALUE = re.compile(r"[-+(]?\d[-+\d\s.,:/'TZe]*(\s?[ap]m|\s?min|\s?s)?\)?", re.IGNORECASE)


def is_value(cell: str) -> bool:
    """Whether it looks like a number, a date or a time, and so is no header."""
    return VALUE.fullmatch(cell.strip()) is not None


def cleaned(text: str) -> str:
    """The text without padding and a spreadsheet's marks, or "" if it says that the value is missing."""
    if text[:1].isdigit() and text[-1].isdigit() and text.isascii():
        return text
    text = text.strip().strip("\u200b\u200e\ufeff")
    if not text.isascii() and FULL_WIDTH_FIGURE.fullmatch(text):
        text = unicodedata.normalize("NFKC", text)
    # Spreadsheets mark text as '12 or ="12".
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    elif text[:1] == "'" and text[1:2].isdigit():
        text = text[1:]
    if text.casefold() in MISSING:
        return ""
    return text


def as_shown(text: str) -> str:
    """The cell as the user saw it: a workbook's date without its midnight, a number without an exponent."""
    if re.fullmatch(r"-?\d+\.\d+(e[-+]\d+)?", text):
        return f"{float(text):.12g}"
    return text.removesuffix(" 00:00:00")


def unaccented(text: str) -> str:
    """The text in ASCII, in which é is e."""
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
