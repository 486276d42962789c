"""Settings for the log's own types: `problem.types` without counts, so that each session keeps its mix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit.model.declaration import declarations
from toolkit.model.patient_types import PatientType, checked_types
from toolkit.tabular.table import folded

KEY = "problem.types"


@dataclass(frozen=True)
class TypeSettings:
    """What the user has set for one of the log's types."""

    name: str
    #: Fields of `PatientType`, already checked.
    values: Mapping[str, object]


def has_no_counts(given: object) -> bool:
    """Whether the setting lists types, and says of none how many to book."""
    if not isinstance(given, list | tuple) or not given:
        return False
    return all(isinstance(entry, Mapping) and "count" not in entry for entry in given)


def type_settings(given: Sequence[Mapping[str, object]]) -> tuple[TypeSettings, ...]:
    """For a setting that `has_no_counts`."""
    if any(entry.get("name") is None for entry in given):
        raise SettingError(KEY, given, "each type needs its name, as in [{name:New,max_in_a_row:2}].")
    found = []
    for checked in checked_types(KEY, [{**entry, "count": 1} for entry in given]):
        values = {name: getattr(checked, name) for name in declarations(checked)}
        stated = {name: value for name, value in values.items() if value is not None}
        if not stated:
            rule = "a type needs a count, or a setting such as max_in_a_row."
            raise SettingError(KEY, checked.name, rule)
        found.append(TypeSettings(checked.name, stated))
    return tuple(found)


def with_settings(
    types: list[PatientType] | None, stated: Sequence[TypeSettings]
) -> list[PatientType] | None:
    """The log's types with what the user has set. A name that the log lacks is refused."""
    if not stated:
        return types
    if types is None:
        rule = "a type without a count must be one of the log's, and no column of types was read."
        raise SettingError(KEY, stated[0].name, f"{rule} Set log.type.")
    names = [each.name for each in types]
    places = {folded(name): place for place, name in enumerate(names)}
    found = list(types)
    for each in stated:
        place = places.get(folded(each.name))
        if place is None:
            hint = check.suggestion(each.name, names) or f" Its types are {', '.join(names)}."
            raise SettingError(KEY, each.name, f"the log has no such type.{hint}")
        found[place] = replace(found[place], **each.values)  # type: ignore[arg-type]
    return found
