"""A dataclass's fields as typed options."""

import dataclasses
import math
import typing
from collections.abc import Mapping, Sequence
from enum import Enum
from functools import cache
from os import PathLike
from pathlib import Path
from types import NoneType, UnionType
from typing import Literal, TypeVar

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError, message_of
from toolkit._util.messages import Message, Remedy, Setting

T = TypeVar("T")
REQUIRED = dataclasses.MISSING


@cache
def option_types(cls: type) -> dict[str, object]:
    """Each option's annotation, or `object` where that cannot be resolved."""
    try:
        hints = typing.get_type_hints(cls)
    except (NameError, TypeError):  # An annotation may name what only a type checker imports.
        hints = {}
    return {field.name: hints.get(field.name, object) for field in dataclasses.fields(cls) if field.init}


def option_defaults(cls: type) -> dict[str, object]:
    """Each option's default, or REQUIRED."""
    defaults: dict[str, object] = {}
    for field in dataclasses.fields(cls):
        if not field.init:
            continue
        if field.default_factory is REQUIRED:
            defaults[field.name] = field.default
        else:
            defaults[field.name] = field.default_factory()
    return defaults


def build(cls: type[T], options: Mapping[str, object], section: str, owner: str = "") -> T:
    """An instance of the dataclass, from options that are first checked against its annotations."""
    hashable: type = cls  # mypy does not see that a `type[T]` can be a key of the cache.
    types = option_types(hashable)
    _refuse_unknown(hashable, options, section, owner)
    for name, default in option_defaults(cls).items():
        if default is REQUIRED and name not in options:
            cause = Message(Setting(f"{section}.{name}"), f" is needed by {owner or section}.")
            raise InputError(Message(cause, Remedy(" Give it a value.")))
    try:
        return cls(**{name: typed(name, value, types[name]) for name, value in options.items()})
    except SettingError as error:
        if error.setting not in types:
            raise
        raise SettingError(f"{section}.{error.setting}", error.value, error.rule) from None


def _refuse_unknown(cls: type, options: Mapping[str, object], section: str, owner: str) -> None:
    """A key that is like no option may be meant for one that holds keywords of any name."""
    types = option_types(cls)
    for key in options:
        try:
            check.known_keys(section, [key], types, owner)
        except InputError as error:
            holders = [name for name, default in option_defaults(cls).items() if _is_empty_dict(default)]
            if not holders or check.suggestion(key, types):
                raise
            hints = [f" If it is an entry of {name}, write {section}.{name}.{key}." for name in holders]
            raise InputError(Message(message_of(error), Remedy(*hints))) from None


def _is_empty_dict(default: object) -> bool:
    return isinstance(default, dict) and not default


def typed(name: str, value: object, hint: object) -> object:
    """The value as the annotation `hint` wants it. An annotation that is not known lets anything pass."""
    origin = typing.get_origin(hint) or hint
    parts = typing.get_args(hint)
    if origin in (typing.Union, UnionType):
        return _one_of(name, value, parts)
    if origin is Literal:
        if value in parts:
            return value
        return check.choice(name, value, [str(part) for part in parts])
    if origin is list:
        return _items(name, value, parts)
    if origin in (tuple, Sequence):
        return tuple(_items(name, value, parts))
    if hint is bool:
        return check.flag(name, value)
    if hint is int:
        return check.whole(name, value, -(2**63), 2**63)
    if hint is float:
        return check.number(name, value, -math.inf, 1e300)
    if hint is str:
        return _text(name, value)
    if hint is Path:
        return Path(_text(name, value))
    if isinstance(hint, type) and issubclass(hint, Enum) and not isinstance(value, hint):
        return hint[check.choice(name, value, list(hint.__members__))]
    return value


def _items(name: str, value: object, hints: tuple[object, ...]) -> list[object]:
    """The items of a list. They are checked only if the annotation gives one type for them all."""
    item_hint: object = object
    if len(set(hints) - {...}) == 1:
        item_hint = hints[0]
    return [typed(name, item, item_hint) for item in check.items(name, value, "[1,2]")]


def _text(name: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | PathLike):
        raise SettingError(name, value, "it must be text.")
    return str(value)


def _one_of(name: str, value: object, hints: tuple[object, ...]) -> object:
    """The value as the first of the annotations that takes it. If none does, the first one's error counts."""
    if value is None and NoneType in hints:
        return None
    errors = []
    for hint in hints:
        if hint is not NoneType:
            try:
                return typed(name, value, hint)
            except SettingError as error:
                errors.append(error)
    raise errors[0]
