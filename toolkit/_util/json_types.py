"""Values in JSON's types."""

import dataclasses
import math
from collections.abc import Mapping
from enum import Enum
from typing import Any, TypeAlias

import numpy as np

#: What JSON or YAML holds, where settings are read and where results are written.
JsonObject: TypeAlias = dict[str, Any]


def json_value(value: object) -> Any:
    """The value in JSON's types. A number that is not finite becomes text, which JSON can hold."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, np.ndarray | np.generic):
        return json_value(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, bool | float):
        return value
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
    assert dataclasses.is_dataclass(value)
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}
