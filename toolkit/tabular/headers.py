"""Finding the header row, and what each header may stand for."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import accumulate, pairwise

from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.workbooks import Line

HEADING_LINES = 12
MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "nil", "-", "--", "–", "—", ".", "?"}
)

UNIT_WORDS = {
    "s": "s|secs?|seconds?|sek|sekunden",
    "min": "mins?|minutes?|minuten|minutos",
    "h": "h|hrs?|hours?",
}
_UNIT = f"(in)?({'|'.join(UNIT_WORDS.values())}|h+mm|h+mmss|mmss)"
_VISIT = "(actual|visit|consult|consultation|service|serv|exam|encounter|treatment)"
_WHEN = "(time|at|datetime|timestamp)?"
# Matched against a whole header, in lower case and without spaces or punctuation.
PROPOSALS = {
    "duration": f"({_VISIT}?(duration|length|dauer|duree|duracion)(of{_VISIT})?|{_VISIT}time)({_UNIT})?"
    f"|{_VISIT}?(minutes|mins?|seconds|secs)",
    "start": f"{_VISIT}?(start|started|begin|began|beginn){_WHEN}|timein",
    "finish": f"{_VISIT}?(finish|finished|end|ended|ende|stop){_WHEN}|timeout",
    "day": "(visit|appointment|appt|clinic|service|encounter)?(date|day|session|datum|fecha)(id|ofservice)?",
    "doctor": "(doctor|dr|physician|provider|clinician|practitioner|consultant|gp|seenby"
    "|arzt|arts|medecin|medico)(name|id)?",
    "session": "(clinic)?(session|shift|ampm|partofday)(name)?",
    "type": "(visit|appointment|appt|patient)?(type|kind|category)",
    "appointment": f"(appointment|appt|scheduled|slot)(start)?{_WHEN}|booked(time|for|start)?",
    "arrival": f"(arrival|arrived|checkin|checkedin){_WHEN}",
    "missed": "(is)?(noshow|missed|dna|attended|showed(up)?|show|attendance)"
    "|(visit|appointment|appt)?(status|outcome)",
}


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", spaced.casefold())


def key(header: str) -> str:
    """What is left of a header when case, padding and punctuation are ignored."""
    return "".join(words(header)) or header.strip()


def unaccented(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def unit_in(header: str) -> str | None:
    named = [
        unit for unit, pattern in UNIT_WORDS.items() if any(re.fullmatch(pattern, w) for w in words(header))
    ]
    return named[0] if len(named) == 1 and "'s" not in header else None


def find_header(lines: list[Line], log: LogSettings) -> Line | None:
    """The widest row of words above the data, or the row that has the named columns."""
    named = {key(header) for header in log.named.values()}
    rows = [(line, [cell for cell in line[1] if cell.strip().casefold() not in MISSING]) for line in lines]
    holding = [(len(filled), line) for line, filled in rows if named and named <= set(map(key, filled))]
    if holding:
        return max(holding, key=lambda entry: entry[0])[1]
    widths = sorted(len(filled) for _, filled in rows if any(map(is_value, filled)))
    usual = widths[len(widths) // 2] if widths else 1
    above: list[tuple[bool, int, int, int, Line]] = []
    for line, filled in rows:
        if any(map(is_value, filled)):
            if len(filled) >= usual and (usual > 2 or any(width >= usual for _, width, *_ in above)):
                break
        elif filled and len(filled) >= 0.6 * usual:
            known = sum(bool(roles_for(cell)) for cell in filled)
            above.append((bool(known), len(filled), known, line[0] if widths else -line[0], line))
    return max(above)[-1] if above else None


def two_row_headers(lines: list[Line]) -> Iterator[Line]:
    """Each two rows of words, read as one. A heading that is merged over several columns holds for each."""
    for (above, upper), (line, lower) in pairwise(lines[:HEADING_LINES]):
        if line == above + 1 and not any(map(is_value, upper + lower)):
            padded = [cell.strip() for cell in upper] + [""] * len(lower)
            spread: Iterator[str] = accumulate(padded, lambda last, own: own or last)
            pairs = zip(spread, lower + [""] * (len(upper) - len(lower)), strict=False)
            yield line, [f"{first} {second.strip()}".strip() for first, second in pairs]


def roles_for(header: str) -> list[str]:
    bare = unaccented(key(header))
    return [role for role, pattern in PROPOSALS.items() if re.fullmatch(pattern, bare)]


def is_value(cell: str) -> bool:
    return bool(
        re.fullmatch(r"[-+(]?\d[-+\d\s.,:/'TZe]*(\s?[ap]m|\s?min|\s?s)?\)?", cell.strip(), re.IGNORECASE)
    )
