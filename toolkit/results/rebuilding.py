"""Typed values from JSON. Each annotation is studied once, and becomes a function that reads its values."""

import dataclasses
import math
import typing
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from types import NoneType, UnionType
from typing import TypeAlias, TypeVar

from toolkit._util.errors import shown, warn
from toolkit._util.json_types import JsonObject
from toolkit._util.options import option_types
from toolkit.model.problem import Problem

T = TypeVar("T")
#: Takes what was saved, and its name for an error.
Reader: TypeAlias = Callable[[object, str], object]

NUMBERS = {int, float}


def rebuilt(cls: type[T], saved: JsonObject, **ready: object) -> T:
    """Keys that this version does not know are passed over, since a format may gain keys.

    `ready` are fields that have their typed values already.
    """
    kind: type = cls
    if kind is Problem:  # It checks and converts its own settings.
        types = option_types(kind)
        unknown = [key for key, value in saved.items() if key not in types and value]
        if unknown:
            warn(f"This version does not know problem.{unknown[0]}, so a saved day is opened without it.")
        return cls(**{name: saved[name] for name in saved if name in types})
    readers = _field_readers(kind)
    value = cls(**{name: readers[name](saved[name], name) for name in saved if name in readers}, **ready)
    if isinstance(value, dict):  # As a dictionary, it is all that the file had.
        value.clear()
        value.update(saved)
    return value


@cache
def _field_readers(cls: type) -> dict[str, Reader]:
    readers = {name: _reader(hint) for name, hint in option_types(cls).items()}
    for field in dataclasses.fields(cls):
        if field.default is None and field.name in readers:
            readers[field.name] = partial(_optional, readers[field.name])
    return readers


def _reader(hint: object) -> Reader:
    origin = typing.get_origin(hint)
    parts = typing.get_args(hint)
    if origin in (UnionType, typing.Union):
        if NoneType in parts:
            return partial(_optional, _reader(parts[0]))
        return _reader(parts[0])
    if origin is tuple and parts[-1] is ...:
        return _series_reader(parts[0])
    if origin is tuple:
        return partial(_fixed, [_reader(part) for part in parts])
    if origin in (list, Sequence):
        return partial(_list, _reader(parts[0]))
    if origin in (dict, Mapping):
        key_type = parts[0] if parts[0] in (int, float) else str  # JSON's keys are all text.
        return partial(_dictionary, key_type, _reader(parts[1]))
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return partial(_instance, hint)
    for kind, reader in ((float, _float), (int, _number), (str, _text), (bool, _flag)):
        if hint is kind:
            return reader
    return _anything


def _series_reader(hint: object) -> Reader:
    """For a tuple of any length. Numbers, and pairs of them, may be millions, so they are checked at once."""
    one_by_one = partial(_series, _reader(hint))
    if hint in (int, float):
        return partial(_numbers, one_by_one)
    if hint == tuple[int, float]:
        return partial(_pairs, one_by_one)
    return one_by_one


def _numbers(one_by_one: Reader, saved: object, name: str) -> object:
    if type(saved) is list and _are_finite(saved):
        return tuple(saved)
    return one_by_one(saved, name)


def _pairs(one_by_one: Reader, saved: object, name: str) -> object:
    if type(saved) is list and set(map(type, saved)) == {list} and set(map(len, saved)) == {2}:
        firsts, seconds = zip(*saved, strict=True)
        if _are_finite(firsts) and _are_finite(seconds):
            return tuple(zip(firsts, seconds, strict=True))
    return one_by_one(saved, name)


def _are_finite(values: Sequence[float]) -> bool:
    return NUMBERS.issuperset(map(type, values)) and math.isfinite(sum(values))


def _optional(read: Reader, saved: object, name: str) -> object:
    if saved is None:
        return None
    return read(saved, name)


def _series(read: Reader, saved: object, name: str) -> object:
    if not isinstance(saved, list | tuple):
        raise _misfit(name, saved, "a list")
    return tuple(read(item, name) for item in saved)


def _fixed(readers: Sequence[Reader], saved: object, name: str) -> object:
    if not isinstance(saved, list | tuple) or len(saved) != len(readers):
        raise _misfit(name, saved, "a list")
    return tuple(read(item, name) for read, item in zip(readers, saved, strict=True))


def _list(read: Reader, saved: object, name: str) -> object:
    if not isinstance(saved, list):
        raise _misfit(name, saved, "a list")
    return [read(item, name) for item in saved]


def _dictionary(key_type: type, read: Reader, saved: object, name: str) -> object:
    if not isinstance(saved, dict):
        raise _misfit(name, saved, "a dictionary")
    return {key_type(key): read(item, f"{name}.{key}") for key, item in saved.items()}


def _instance(cls: type, saved: object, name: str) -> object:
    if not isinstance(saved, dict):
        raise _misfit(name, saved, "a dictionary")
    return rebuilt(cls, saved)


def _float(saved: object, name: str) -> object:
    if type(saved) is float and math.isfinite(saved):
        return saved
    if isinstance(saved, str) and saved in ("inf", "-inf", "nan"):
        return float(saved)
    return _number(saved, name)


def _number(saved: object, name: str) -> object:
    if isinstance(saved, bool) or not isinstance(saved, int | float) or not math.isfinite(saved):
        raise _misfit(name, saved, "a number")
    return saved


def _text(saved: object, name: str) -> object:
    if type(saved) is not str:
        raise _misfit(name, saved, "text")
    return saved


def _flag(saved: object, name: str) -> object:
    if type(saved) is not bool:
        raise _misfit(name, saved, "true or false")
    return saved


def _anything(saved: object, name: str) -> object:
    return saved


def _misfit(name: str, saved: object, wanted: str) -> TypeError:
    return TypeError(f"{name} is {shown(saved)}, but it must be {wanted}.")
