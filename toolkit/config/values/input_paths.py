"""The settings that name files which a run reads."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from toolkit.config.catalogue import has_trait
from toolkit.config.values.interpolation import Interpolated
from toolkit.model.declaration import Trait


def input_paths(value: object, key: str = "") -> Iterator[str]:
    """Each path in the settings, at any depth."""
    if isinstance(value, int | float | None):
        return
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from input_paths(inner, _inside(key, name))
    elif isinstance(value, list):
        for inner in value:
            yield from input_paths(inner, key)
    elif isinstance(value, str) and has_trait(key, Trait.INPUT):
        yield value


def anchored(value: object, folder: Path, key: str = "") -> Any:
    """The settings with each input's path made absolute, so that they can be run from any folder."""
    if isinstance(value, int | float | None):
        return value
    is_input = has_trait(key, Trait.INPUT)
    if isinstance(value, Mapping):
        return {name: anchored(inner, folder, _inside(key, name)) for name, inner in value.items()}
    if isinstance(value, list) or (is_input and isinstance(value, tuple)):
        return [anchored(inner, folder, key) for inner in value]
    if is_input and isinstance(value, Interpolated):
        value.folder = folder.resolve()
    elif is_input and isinstance(value, str | PathLike) and "\0" not in str(value):
        return str((folder / Path(value).expanduser()).resolve())
    return value


def _inside(key: str, name: object) -> str:
    """The dotted key of an entry. Those of `vary` and `rows` are whole keys already."""
    if key in ("", "vary", "rows"):
        return str(name)
    return f"{key}.{name}"
