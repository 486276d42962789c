"""Typed values from JSON."""

import dataclasses
import math
import typing
from collections.abc import Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, TypeVar

from toolkit._util.errors import shown, warn
from toolkit._util.json_types import JsonObject
from toolkit._util.options import option_types
from toolkit.model.problem import Problem

T = TypeVar("T")


def rebuilt(cls: type[T], saved: JsonObject) -> T:
    """Keys that this version does not know are passed over, since a format may gain keys."""
    kind: type = cls
    types = option_types(kind)
    if kind is Problem:  # It checks and converts its own settings.
        unknown = [key for key, value in saved.items() if key not in types and value]
        if unknown:
            warn(f"This version does not know problem.{unknown[0]}, so a saved day is opened without it.")
        return cls(**{name: saved[name] for name in saved if name in types})
    value = cls(**{name: _part(types[name], saved[name], name) for name in saved if name in types})
    if isinstance(value, dict):  # As a dictionary, it is all that the file had.
        value.clear()
        value.update(saved)
    return value


def _part(hint: object, saved: Any, name: str) -> object:
    origin = typing.get_origin(hint)
    parts = typing.get_args(hint)
    if origin in (UnionType, typing.Union):
        return None if saved is None and NoneType in parts else _part(parts[0], saved, name)
    if origin is tuple:
        _require(isinstance(saved, list | tuple), name, saved, "a list")
        hints = (parts[0],) * len(saved) if parts[-1] is ... else parts
        _require(len(saved) == len(hints), name, saved, "a list")
        return tuple(_part(each, item, name) for each, item in zip(hints, saved, strict=True))
    if origin in (list, Sequence):
        _require(isinstance(saved, list), name, saved, "a list")
        return [_part(parts[0], item, name) for item in saved]
    if origin in (dict, Mapping):
        _require(isinstance(saved, dict), name, saved, "a dictionary")
        key_type = parts[0] if parts[0] in (int, float) else str  # JSON's keys are all text.
        return {key_type(key): _part(parts[1], item, f"{name}.{key}") for key, item in saved.items()}
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        _require(isinstance(saved, dict), name, saved, "a dictionary")
        return rebuilt(hint, saved)
    if hint is float and saved in ("inf", "-inf", "nan"):
        return float(saved)
    if hint in (int, float):
        _require(type(saved) in (int, float) and math.isfinite(saved), name, saved, "a number")
    elif hint in (str, bool):
        _require(type(saved) is hint, name, saved, "text" if hint is str else "true or false")
    return saved


def _require(holds: bool, name: str, saved: object, wanted: str) -> None:
    if not holds:
        raise TypeError(f"{name} is {shown(saved)}, but it must be {wanted}.")
