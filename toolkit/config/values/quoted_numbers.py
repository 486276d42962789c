"""A number in quotes is a number, wherever text could not be meant. So is one from the environment."""

import re
import typing
from collections.abc import Mapping
from typing import Any

from toolkit._util.json_types import JsonObject
from toolkit._util.options import option_types
from toolkit.config.catalogue import has_trait, plugin_kind
from toolkit.model.declaration import Trait
from toolkit.plugin_host.registry import registry

NUMBER = re.compile(r"\s*[-+]?([0-9]{1,40}\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")
#: These hold text, or are read row by row.
LEFT_ALONE = ("problem.types.name", "problem.stages.name", "vary", "rows", "score_under")


def with_numbers(settings: JsonObject) -> JsonObject:
    return {key: _read(value, key) for key, value in settings.items()}


def as_number(value: object) -> object:
    if not (isinstance(value, str) and NUMBER.fullmatch(value)):
        return value
    return int(value) if value.strip().lstrip("+-").isdigit() else float(value)


def _read(value: object, key: str) -> Any:
    if isinstance(value, int | float | None):
        return value
    if key in LEFT_ALONE or has_trait(key, Trait.TEXT | Trait.INPUT | Trait.VERBATIM):
        return value
    if isinstance(value, list):
        return [_read(inner, key) for inner in value]
    if not isinstance(value, Mapping):
        return as_number(value)
    if kind := plugin_kind(key):
        return _options(kind, value)
    return {name: _read(inner, f"{key}.{name}") for name, inner in value.items()}


def _options(kind: str, chosen: Mapping[str, object]) -> JsonObject:
    if all(name == "name" or isinstance(value, int | float | None) for name, value in chosen.items()):
        return dict(chosen)
    entry = registry().usable(kind).get(str(chosen.get("name")))
    hints = {"cv": float, **(option_types(entry.target) if entry else {})}
    return {
        name: _read(value, "") if _is_numeric(hints.get(name)) else value for name, value in chosen.items()
    }


def _is_numeric(hint: object) -> bool:
    parts = [part for part in typing.get_args(hint) if part not in (type(None), ...)]
    return all(map(_is_numeric, parts)) if parts else hint in (int, float)
