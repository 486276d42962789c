"""What a study has found for some settings, so that a later row with the same need not search again."""

from collections.abc import Collection, Hashable
from typing import Generic, TypeVar

from toolkit._util.json_types import fields_of
from toolkit.simulation.settings import RunSettings
from toolkit.study.identity import identity

Found = TypeVar("Found")

#: Beyond so many, the oldest is forgotten.
MOST_REMEMBERED = 4096


class Remembered(Generic[Found]):
    """Settings that differ only in those named by `ignoring` count as the same."""

    def __init__(self, ignoring: Collection[str] = ()) -> None:
        self._ignored = dict.fromkeys(ignoring)
        # Holding the settings keeps another object from getting the identity of one of theirs.
        self._known: dict[Hashable, tuple[RunSettings, Found]] = {}

    def get(self, settings: RunSettings) -> Found | None:
        _, found = self._known.get(self._key(settings), (None, None))
        return found

    def add(self, settings: RunSettings, found: Found) -> None:
        if len(self._known) >= MOST_REMEMBERED:
            del self._known[next(iter(self._known))]
        self._known[self._key(settings)] = settings, found

    def _key(self, settings: RunSettings) -> Hashable:
        return identity(fields_of(settings) | self._ignored)
