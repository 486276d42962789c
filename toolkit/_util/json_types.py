"""Values in JSON's types."""

import dataclasses
import math
from collections.abc import Mapping
from enum import Enum
from functools import cache
from typing import Any, TypeAlias

import numpy as np

#: What JSON or YAML holds, where settings are read and where results are written.
JsonObject: TypeAlias = dict[str, Any]

#: A walk through many values looks for these first, since asking whether a value is a `Mapping` is slow.
SCALARS = frozenset({type(None), bool, int, float, str})


def json_value(value: object) -> Any:
    """The value in JSON's types. A number that is not finite becomes text, which JSON can hold."""
    if type(value) is float and not math.isfinite(value):
        return str(value)
    if type(value) in SCALARS:
        return value
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, np.ndarray | np.generic):
        return json_value(value.tolist())
    if isinstance(value, float):
        return json_value(float(value))
    if isinstance(value, str):
        return str(value)  # A message loses its parts, since YAML's writer refuses a subclass.
    if isinstance(value, int):
        return int(value)  # YAML's writer refuses a subclass.
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [json_value(item) for item in value]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return json_value(fields_of(value))
    return str(value)


def fields_of(value: object) -> JsonObject:
    """What a dataclass was built from, by name. Nothing is copied."""
    cls: type = type(value)
    return {name: getattr(value, name) for name in _field_names(cls)}


@cache
def _field_names(cls: type) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(cls) if field.init)
