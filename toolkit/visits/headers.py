"""Finding the header row, and the columns in it."""

import re
import unicodedata

from toolkit.model import check
from toolkit.model.errors import InputError, SettingError
from toolkit.settings.log import LogSettings
from toolkit.visits.sheets import Line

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
    "day": "(visit|appointment|appt|clinic)?(date|day|session|datum)(id)?",
    "type": "(visit|appointment|appt|patient)?(type|kind|category)",
    "appointment": f"(appointment|appt|scheduled|slot)(start)?{_WHEN}|booked(time|for)?",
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
    widths = sorted(len(filled) for _, filled in rows if any(map(_is_value, filled)))
    usual = widths[len(widths) // 2] if widths else 1
    above: list[tuple[bool, int, int, int, Line]] = []
    for line, filled in rows:
        if any(map(_is_value, filled)):
            if len(filled) >= usual and (usual > 2 or any(width >= usual for _, width, *_ in above)):
                break
        elif filled and len(filled) >= 0.6 * usual:
            known = sum(bool(_roles_for(cell)) for cell in filled)
            above.append((bool(known), len(filled), known, line[0] if widths else -line[0], line))
    return max(above)[-1] if above else None


def choose_columns(
    headers: list[str], log: LogSettings, settings: dict[str, str], notes: list[str]
) -> dict[str, int]:
    """The column for each role. `settings` gives the name of the setting that chooses it."""
    listed = ", ".join(repr(header.strip()) for header in headers[:60] if header.strip())
    chosen = {role: _named(headers, header, settings[role], listed) for role, header in log.named.items()}
    taken = {at for role, at in chosen.items() if role != "day"}  # A time stamp can give the day as well.
    free = {
        role: [at for at, header in enumerate(headers) if role in _roles_for(header) and at not in taken]
        for role in settings
        if getattr(log, role) is None
    }

    def propose(*roles: str) -> bool:
        """Take a column for each of the roles, or for none."""
        if not all(role in chosen or len(free.get(role, ())) == 1 for role in roles):
            return False
        for role in (role for role in roles if role not in chosen):
            chosen[role] = free[role][0]
            notes.append(f"Took the column {headers[chosen[role]].strip()!r} for {settings[role]}.")
        return True

    if sum(bool(header.strip()) for header in headers) == 1 and "duration" in free:
        free["duration"] = [at for at, header in enumerate(headers) if header.strip()]
    timed = "duration" not in chosen and "finish" in chosen and propose("start", "finish")
    if not (timed or propose("duration") or (not free.get("duration") and propose("start", "finish"))):
        other = ", or log.start and log.finish" if "start" in settings else ""
        raise InputError(
            f"It is not clear which column has the durations. Set {settings['duration']}{other}. "
            f"The columns are: {listed}."
        )
    if "duration" in chosen and "finish" in chosen:
        notes.append("The durations come from their own column, so log.finish is not used.")
        del chosen["finish"]
    propose("missed")
    if not propose("appointment", "arrival") and chosen.keys() & {"appointment", "arrival"}:
        notes.append("Lateness is not estimated: that needs both log.appointment and log.arrival.")
        chosen = {role: at for role, at in chosen.items() if role not in ("appointment", "arrival")}
    if "day" in chosen:
        propose("start")
    # These two change what is planned, so they are only suggested.
    for role, gain in (("type", "fit each type of visit"), ("day", "fit to like days and backtest a plan")):
        if free.get(role):
            notes.append(f"Set {settings[role]} to {headers[free[role][0]].strip()!r} to {gain}.")
    return chosen


def _named(headers: list[str], wanted: str, setting: str, listed: str) -> int:
    exact = [at for at, header in enumerate(headers) if header.strip() == wanted.strip()]
    found = exact or [at for at, header in enumerate(headers) if key(header) == key(wanted)]
    if len(found) > 1:
        raise SettingError(setting, wanted, f"{len(found)} columns have that header. Rename all but one.")
    if not found:
        hint = check.suggestion(wanted, [header.strip() for header in headers])
        raise SettingError(setting, wanted, f"there is no such column.{hint} The columns are: {listed}.")
    return found[0]


def _roles_for(header: str) -> list[str]:
    bare = unicodedata.normalize("NFKD", key(header)).encode("ascii", "ignore").decode()
    return [role for role, pattern in PROPOSALS.items() if re.fullmatch(pattern, bare)]


def _is_value(cell: str) -> bool:
    return bool(
        re.fullmatch(r"[-+(]?\d[-+\d\s.,:/'TZe]*(\s?[ap]m|\s?min|\s?s)?\)?", cell.strip(), re.IGNORECASE)
    )
