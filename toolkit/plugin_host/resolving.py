"""From what the user gave (a name, a dictionary or an object) to a plugin."""

import dataclasses
from collections.abc import Iterator, Mapping
from functools import partial

from toolkit._util import check, options
from toolkit._util.errors import InputError, SettingError
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host.cost_adapters import FunctionCost
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.registry import registry
from toolkit.plugin_host.sources import has_required_method

#: In stored settings, this key stands where a Python object was given. Its value is the object's class.
PYTHON_OBJECT = "python_object"
SPREADS = ("sd", "cv")


def resolve(kind: str, given: object, setting: str | None = None) -> Plugin:
    setting = setting or kind
    if isinstance(given, Plugin):
        return given
    if isinstance(given, str):
        given = {"name": given}
    if not isinstance(given, Mapping):
        return _from_object(kind, given, setting)
    for part in (given, *given.values()):
        if isinstance(part, Mapping) and PYTHON_OBJECT in part:
            raise InputError(
                f"{setting} was given as a Python object ({part[PYTHON_OBJECT]}), which a file cannot hold. "
                f"Give {setting} again."
            )
    if "name" not in given:
        raise SettingError(setting, given, f"it needs a name: one of {', '.join(registry().names(kind))}.")
    name = given["name"]
    entry = registry().find(kind, name, setting)
    unbuilt = Plugin(kind, name, entry.target, entry.source)
    chosen = {key: value for key, value in given.items() if key != "name"}
    if kind == "distribution" and "cv" in chosen:
        chosen = _with_sd(entry.target, chosen, setting)
    instance = unbuilt.run(partial(options.build, entry.target, chosen, setting, f"the {kind} '{name}'"))
    return dataclasses.replace(unbuilt, instance=instance)


def plugin_class(kind: str, name: str) -> Plugin:
    """A plugin that is not built yet, whose class methods can be called."""
    entry = registry().find(kind, name, kind)
    return Plugin(kind, name, entry.target, entry.source)


def plugin_classes(kind: str) -> Iterator[Plugin]:
    """All of a kind that can be used, the built-in ones first."""
    for name, entry in registry().usable(kind).items():
        yield Plugin(kind, name, entry.target, entry.source)


def registered_name(kind: str, instance: object) -> str | None:
    return next((each.name for each in plugin_classes(kind) if each.instance is type(instance)), None)


def _with_sd(cls: type, chosen: dict[str, object], setting: str) -> dict[str, object]:
    """The coefficient of variation may stand for the standard deviation."""
    known = options.option_defaults(cls)
    if "cv" in known or not {"mean", "sd"} <= set(known):
        return chosen
    if "sd" in chosen:
        raise InputError(f"{setting} has both sd and cv, which is sd divided by the mean. Give one of them.")
    mean = check.number(f"{setting}.mean", chosen.get("mean", known["mean"]), -check.LARGEST)
    if not mean:
        raise SettingError(f"{setting}.cv", chosen["cv"], "the mean is 0, so it gives no spread. Give sd.")
    rest = {key: value for key, value in chosen.items() if key != "cv"}
    return rest | {"sd": check.positive(f"{setting}.cv", chosen["cv"]) * abs(mean)}


def _from_object(kind: str, given: object, setting: str) -> Plugin:
    method = KINDS[kind].method
    if kind == "cost" and callable(given) and not hasattr(given, method):
        given = FunctionCost(given)
    # This comes before looking for the method, which a pandas Series and SciPy's newer objects have too.
    if kind == "distribution" and not isinstance(given, type) and registered_name(kind, given) is None:
        for family in plugin_classes(kind):
            if family.has("options_for") and (found := family.call("options_for", given)) is not None:
                return resolve(kind, {"name": family.name, **found}, setting)
    if isinstance(given, type) or not has_required_method(given, method):
        rule = f"it must be a name, a dictionary with a name, or an object with a method {method}."
        cure = f" For an object, write {given.__name__}()." if isinstance(given, type) else ""
        raise SettingError(setting, given, rule + cure)
    name = registered_name(kind, given) or str(getattr(given, "__name__", type(given).__name__))
    return Plugin(kind, name, given)
