"""The settings `adopt` and `sessions`: templates that take the place of a week's recommended ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.json_types import fields_of

RECOMMENDED = "recommended"
#: The fields of `Comparison` whose template can take the recommended one's place.
ADOPTABLE = ("by_type", "simple")
EXAMPLE = "[{label:'Dr A, Mon 08:30',adopt:by_type}]"


@dataclass(frozen=True)
class SessionChange:
    """It has either `adopt` or `starts`."""

    label: str
    #: One of `ADOPTABLE`, or `RECOMMENDED`.
    adopt: str | None = None
    #: Each patient's time, in minutes from the opening or as on the clock.
    starts: Sequence[float | str] | None = None
    #: The types at those times. Without it, they keep the recommended order.
    sequence: Sequence[str] | None = None


def checked_adoption(key: str, given: object) -> str:
    return check.choice(key, given, (RECOMMENDED, *ADOPTABLE))


def checked_changes(key: str, given: object) -> tuple[SessionChange, ...]:
    entries = check.items(key, given, EXAMPLE)
    changes = tuple(_checked_change(f"{key}[{place}]", entry) for place, entry in enumerate(entries))
    labels = [change.label for change in changes]
    for label in labels:
        if labels.count(label) > 1:
            raise SettingError(key, label, "that session is listed twice. Give it one entry.")
    return changes


def _checked_change(key: str, entry: object) -> SessionChange:
    if isinstance(entry, SessionChange):
        entry = fields_of(entry)
    if isinstance(entry, Mapping):
        check.known_keys(key, entry, [field.name for field in fields(SessionChange)])
    if not isinstance(entry, Mapping) or entry.get("label") is None:
        raise SettingError(key, entry, f"each entry needs its session's label, as in {EXAMPLE}.")
    label = str(entry["label"])
    if (entry.get("adopt") is None) == (entry.get("starts") is None):
        raise SettingError(key, entry, "each entry needs either adopt or starts, and not both.")
    starts = None
    if entry.get("starts") is not None:
        starts = check.items(f"{key}.starts", entry["starts"], "[0,10,30]")
        if not starts:
            raise SettingError(f"{key}.starts", starts, "it needs a time for each patient.")
    sequence = None
    if entry.get("sequence") is not None:
        sequence = [str(name) for name in check.items(f"{key}.sequence", entry["sequence"], "[New,Return]")]
        if starts is None or len(sequence) != len(starts):
            raise SettingError(f"{key}.sequence", sequence, "it needs starts, with a time for each entry.")
    if starts is None:
        return SessionChange(label, adopt=checked_adoption(f"{key}.adopt", entry["adopt"]))
    return SessionChange(label, starts=starts, sequence=sequence)
