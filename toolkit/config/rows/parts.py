"""The parts that rows are made of. Many rows have few distinct ones, so each is worked on only once."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from toolkit._util.json_types import JsonObject
from toolkit.config.layers import with_options
from toolkit.config.overlay import overlay
from toolkit.config.values.interpolation import Interpolated, Resolver, marks_in, referred_to
from toolkit.config.values.quoted_numbers import with_numbers


@dataclass(frozen=True, eq=False)
class Part:
    """A key with its value, which nobody may change. Equal parts are one object, and hash at once."""

    key: str
    value: Any

    @cached_property
    def head(self) -> str:
        """The top-level setting that it belongs to."""
        return self.key.partition(".")[0]

    @cached_property
    def has_marks(self) -> bool:
        return any(marks_in(self.value))

    @cached_property
    def refers_to(self) -> set[str] | None:
        """The top-level settings that its interpolations may read, or None if that cannot be told."""
        return referred_to(marks_in(self.value))


#: A row's part for each top-level setting.
PartsOfRow: TypeAlias = Mapping[str, Part]


class Parts:
    """Makes the parts of one study. `supplied` are the settings that its task works out itself."""

    def __init__(self, resolver: Resolver, supplied: Collection[str]) -> None:
        self._resolver = resolver
        self._supplied = supplied
        self._distinct: dict[Hashable, Part] = {}
        self._overlaid: dict[tuple[Part, ...], Part] = {}
        self._resolved: dict[tuple[Part, ...], Part] = {}
        self._with_numbers: dict[Part, Part] = {}

    def of(self, key: object, value: object) -> Part:
        identity = (str(key), _fingerprint(value))
        if identity not in self._distinct:
            self._distinct[identity] = Part(str(key), value)
        return self._distinct[identity]

    def overlaid(self, row: PartsOfRow, changes: Iterable[Part]) -> PartsOfRow:
        """The row with one layer of changes, whose keys may be dotted."""
        by_head: dict[str, list[Part]] = defaultdict(list)
        for change in changes:
            by_head[change.head].append(change)
        changed = dict(row)
        for head, layer in by_head.items():
            if head not in row:  # It is refused, with a suggestion from among all the settings.
                overlay(_values(row.values()), _values(layer))
            recipe = (row[head], *layer)
            if recipe not in self._overlaid:
                self._overlaid[recipe] = self.of(head, overlay({head: row[head].value}, _values(layer))[head])
            changed[head] = self._overlaid[recipe]
        return changed

    def read(self, part: Part, row: PartsOfRow) -> Part:
        """One of the row's own parts, with its interpolations resolved and its quoted numbers read."""
        if part.has_marks:
            part = self.resolved(part, row)
        if part not in self._with_numbers:
            self._with_numbers[part] = self.of(part.key, with_numbers({part.key: part.value})[part.key])
        return self._with_numbers[part]

    def resolved(self, part: Part, row: PartsOfRow) -> Part:
        """The part as it is in this row. One without a key, such as a label, stands beside the settings."""
        if not part.has_marks:
            return part
        sources = _sources(part, row)
        if sources is None:
            return self._resolve(part, row.values())
        if sources not in self._resolved:
            self._resolved[sources] = self._resolve(part, [each for each in sources if each.key])
        return self._resolved[sources]

    def _resolve(self, part: Part, sources: Iterable[Part]) -> Part:
        settings = with_options(_values(sources), self._supplied)
        if not part.key:
            return self.of("", self._resolver.resolved(part.value, settings))
        return self.of(part.key, self._resolver.resolved(settings[part.key], settings, part.key))


def _sources(part: Part, row: PartsOfRow) -> tuple[Part, ...] | None:
    """The part, and all that decide its interpolations. None if anything might."""
    sources = [part]
    for source in sources:  # It grows on the way.
        if source.refers_to is None:
            return None
        for head in source.refers_to:
            if head in row and row[head] not in sources:
                sources.append(row[head])
    return tuple(sources)


def _values(parts: Iterable[Part]) -> JsonObject:
    return {part.key: part.value for part in parts}


def _fingerprint(value: object) -> Hashable:
    """It is the same only for values that no reader could tell apart, so 1, 1.0 and true differ.

    A user's object is the same only as itself. Its part holds it, so that no other can get its identity.
    """
    kind: type = type(value)
    if kind is str:
        return value
    if kind in (int, float, bool) or value is None:
        return kind, repr(value)
    if isinstance(value, Interpolated):
        return kind, str(value), value.folder, value.may_be_text
    if isinstance(value, dict) and kind is dict:
        return kind, _fingerprints(list(value)), _fingerprints(list(value.values()))
    if isinstance(value, list | tuple) and kind in (list, tuple):
        return kind, _fingerprints(value)
    return kind, id(value)


def _fingerprints(values: Sequence[object]) -> Hashable:
    return tuple(map(_fingerprint, values))
