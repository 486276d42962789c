"""What plugins say that they have used, such as an optional library or a piece of hardware."""

import threading
from weakref import WeakSet

_lock = threading.Lock()


class Uses:
    """It gathers what any thread of this process records, for as long as it lives."""

    def __init__(self) -> None:
        self._found: dict[str, set[str]] = {}
        self._plugins: dict[str, dict[str, str]] = {}
        with _lock:
            _gathering.add(self)

    def so_far(self) -> dict[str, list[str]]:
        with _lock:
            return {name: sorted(values) for name, values in self._found.items()}

    def plugins_so_far(self) -> dict[str, dict[str, str]]:
        """Their fingerprints, by their kinds and names."""
        with _lock:
            return {kind: dict(fingerprints) for kind, fingerprints in self._plugins.items()}


_gathering: WeakSet[Uses] = WeakSet()


def record_plugin(kind: str, name: str, fingerprint: str) -> None:
    with _lock:
        for uses in _gathering:
            uses._plugins.setdefault(kind, {})[name] = fingerprint


def record_use(name: str, value: str) -> None:
    """Record what the study under way has used, such as an optional library's version or a card's name.

    The results list each name's values under `versions.used`. They have no say in whether a study is resumed.

    Args:
        name: What was used, such as "cupy" or "gpu".
        value: Its version or its model.
    """
    with _lock:
        for uses in _gathering:
            uses._found.setdefault(str(name), set()).add(str(value))
