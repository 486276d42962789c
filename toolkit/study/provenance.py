"""What a study was made with, beside its settings."""

import hashlib
import platform
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

from toolkit.extension.registry import BUILT_IN, registry
from toolkit.files.text import MEGABYTE
from toolkit.model.declaration import Trait
from toolkit.model.plain import JsonObject
from toolkit.results.study import Study
from toolkit.settings.catalogue import has_trait
from toolkit.settings.study import Request
from toolkit.visits.sheets import MAX_MEGABYTES

PACKAGES = (BUILT_IN, "numpy", "scipy", "numba", "optuna")


def blank_study(request: Request) -> Study:
    """The request's study before any work."""
    return Study(config=request.config, versions=versions(), inputs=_digests(request.config), complete=False)


def versions() -> JsonObject:
    return {"python": platform.python_version(), **_package_versions(), "plugins": dict(registry().versions)}


@cache
def _package_versions() -> dict[str, str | None]:
    return {
        name: next((found.version for found in metadata.distributions(name=name)), None) for name in PACKAGES
    }


def _digests(config: JsonObject) -> dict[str, str]:
    digests = {}
    for path in dict.fromkeys(_paths(config)):
        try:
            if Path(path).is_file() and Path(path).stat().st_size <= MAX_MEGABYTES * MEGABYTE:
                with Path(path).open("rb") as file:
                    digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
        except (OSError, ValueError):  # Whoever reads the file says what is wrong with it.
            continue
    return digests


def _paths(value: object, key: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _paths(inner, str(name))
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, key)
    elif isinstance(value, str) and has_trait(key, Trait.INPUT):
        yield value
