"""Settings in JSON's types, as results.json and a problem file hold them."""

import dataclasses
from collections.abc import Mapping
from enum import Enum
from os import PathLike
from typing import Any

import numpy as np

from toolkit.extension.adapters import WeightedCost
from toolkit.extension.resolving import PYTHON_OBJECT, registered_name, resolve
from toolkit.model.declaration import Trait, declarations
from toolkit.model.patient_types import PatientType
from toolkit.model.plain import JsonObject, fields_of, plain
from toolkit.model.problem import Problem
from toolkit.settings.catalogue import keys_with, plugin_kind
from toolkit.settings.run import RunSettings

PLAIN_TYPES = (str, int, float, type(None), Enum, PathLike, range, np.ndarray, np.generic)


def recorded(value: object, key: str = "") -> Any:
    """A plugin's object is recorded by its name and options. What a file cannot hold is marked as such."""
    if isinstance(value, Mapping):
        if key == "vary":
            return {name: [recorded(each, name) for each in values] for name, values in value.items()}
        return {str(name): recorded(inner, f"{key}.{name}".lstrip(".")) for name, inner in value.items()}
    if key == "strategies" and isinstance(value, list | tuple):
        return [recorded(entry, "strategy") for entry in value]
    if (kind := plugin_kind(key)) and not isinstance(value, str | int | float | None):
        return _recorded_plugin(kind, value, key)
    if isinstance(value, Problem):
        return recorded({name: getattr(value, name) for name in declarations(Problem)}, key)
    if isinstance(value, PatientType):
        return recorded(fields_of(value), key)
    if isinstance(value, list | tuple):
        return [recorded(inner, "" if key == "rows" else key) for inner in value]
    return plain(value) if isinstance(value, PLAIN_TYPES) else _marked(value)


def holds_python_object(config: object) -> bool:
    if isinstance(config, Mapping):
        return PYTHON_OBJECT in config or any(map(holds_python_object, config.values()))
    return isinstance(config, list) and any(map(holds_python_object, config))


def fitted_day(config: JsonObject, asked: RunSettings, fitted: RunSettings) -> JsonObject:
    """The settings of a problem file: the day as it was given, with what the log supplied."""
    day = {key: config[key] for key in keys_with(Trait.OF_THE_DAY) if config[key] is not None}
    wanted, problem = asked.to_fit, fitted.problem
    from_log = {"no_show": wanted.no_show, "lateness": wanted.lateness, "types": wanted.types}
    supplied = {
        name: getattr(problem, name)
        for name in declarations(Problem)
        if from_log.get(
            name, name not in wanted.held and getattr(problem, name) != getattr(asked.problem, name)
        )
    }
    if supplied.get("types"):
        supplied["types"] = [
            {name: value for name, value in fields_of(kind).items() if value is not None}
            for kind in supplied["types"]
        ]
    day["problem"] = day["problem"] | recorded(supplied, "problem")
    if isinstance(fitted.distribution, str):  # The default, where every type has a service time of its own.
        del day["distribution"]
    else:
        day["distribution"] = recorded(fitted.distribution, "distribution")
    if isinstance(fitted.cost, WeightedCost) and fitted.max_mean_wait is None:
        prices = fitted.cost.weights
        day["cost"] = day["cost"] | {
            "waiting": prices.waiting,
            "idle": prices.idle,
            "overtime": prices.overtime,
        }
    return day | ({"opens": fitted.opens} if fitted.opens else {})


def _recorded_plugin(kind: str, given: object, key: str) -> JsonObject:
    plugin = resolve(kind, given, key)
    options = fields_of(plugin.instance) if dataclasses.is_dataclass(plugin.instance) else {}
    record: JsonObject = {"name": plugin.name, **recorded(options, "options")}
    return record if registered_name(kind, plugin.instance) else record | _marked(given)


def _marked(value: object) -> JsonObject:
    named = value if hasattr(value, "__qualname__") else type(value)
    return {PYTHON_OBJECT: f"{getattr(named, '__module__', '')}.{getattr(named, '__qualname__', '')}"}
