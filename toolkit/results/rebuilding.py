"""Typed values from JSON."""

import dataclasses
import typing
from collections.abc import Mapping
from types import UnionType
from typing import Any, TypeVar

from toolkit.extension.options import option_types
from toolkit.model.errors import warn
from toolkit.model.plain import JsonObject
from toolkit.model.problem import Problem

T = TypeVar("T")


def rebuilt(cls: type[T], saved: JsonObject) -> T:
    """Keys that this version does not know are passed over, since a format may gain keys."""
    kind: type = cls
    types = option_types(kind)
    if kind is Problem:  # It checks and converts its own settings.
        if unknown := [key for key, value in saved.items() if key not in types and value]:
            warn(f"This version does not know problem.{unknown[0]}, so a saved day is opened without it.")
        return cls(**{name: saved[name] for name in saved if name in types})
    value = cls(**{name: _part(types[name], saved[name]) for name in saved if name in types})
    if isinstance(value, dict):  # As a dictionary, it is all that the file had.
        value.clear()
        value.update(saved)
    return value


def _part(hint: object, saved: Any) -> object:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if saved is None:
        return None
    if origin is UnionType:
        return _part(parts[0], saved)
    if origin is tuple:
        return tuple(_part(parts[0], item) for item in saved)
    if origin in (dict, Mapping):
        return {key: _part(parts[1], item) for key, item in saved.items()}
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return rebuilt(hint, saved)
    return float(saved) if hint is float and saved == "inf" else saved
