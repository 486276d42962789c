"""Settings in JSON's types, as results.json and a problem file hold them."""

import dataclasses
from collections.abc import Mapping
from enum import Enum
from os import PathLike
from typing import Any

import numpy as np

from toolkit._util.json_types import SCALARS, JsonObject, fields_of, json_value
from toolkit.config.catalogue import plugin_kind, settings_of
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem
from toolkit.model.stages import Stage
from toolkit.plugin_host.resolving import PYTHON_OBJECT, registered_name, resolve

PLAIN_TYPES = (str, int, float, type(None), Enum, PathLike, range, np.ndarray, np.generic)


def recorded(value: object, key: str = "") -> Any:
    """A plugin's object is recorded by its name and options. What a file cannot hold is marked as such."""
    if type(value) in SCALARS:
        return json_value(value)
    if isinstance(value, Mapping):
        if key == "vary":
            return {name: [recorded(each, name) for each in values] for name, values in value.items()}
        return {str(name): recorded(inner, f"{key}.{name}".lstrip(".")) for name, inner in value.items()}
    if key == "strategies" and isinstance(value, list | tuple):
        return [recorded(entry, "strategy") for entry in value]
    kind = plugin_kind(key)
    if kind and not isinstance(value, str | int | float | None):
        return _recorded_plugin(kind, value, key)
    if isinstance(value, Problem):
        return recorded(settings_of(value), key)
    if isinstance(value, PatientType | Stage):
        return recorded(fields_of(value), key)
    if isinstance(value, list | tuple):
        return [recorded(inner, "" if key == "rows" else key) for inner in value]
    return json_value(value) if isinstance(value, PLAIN_TYPES) else _marked(value)


def holds_python_object(config: object) -> bool:
    if isinstance(config, Mapping):
        return PYTHON_OBJECT in config or any(map(holds_python_object, config.values()))
    return isinstance(config, list) and any(map(holds_python_object, config))


def _recorded_plugin(kind: str, given: object, key: str) -> JsonObject:
    plugin = resolve(kind, given, key)
    options = fields_of(plugin.instance) if dataclasses.is_dataclass(plugin.instance) else {}
    record: JsonObject = {"name": plugin.name, **recorded(options, "options")}
    if registered_name(kind, plugin.instance) is None:
        record |= _marked(given)
    return record


def _marked(value: object) -> JsonObject:
    named = value if hasattr(value, "__qualname__") else type(value)
    return {PYTHON_OBJECT: f"{getattr(named, '__module__', '')}.{getattr(named, '__qualname__', '')}"}
