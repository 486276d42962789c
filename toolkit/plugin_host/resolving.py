"""From what the user gave (a name, a dictionary or an object) to a plugin, and the host's own choices."""

import dataclasses
from collections.abc import Iterator, Mapping
from functools import partial

from toolkit._util import check, options
from toolkit._util.errors import InputError, PluginError, SettingError
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host import defaults
from toolkit.plugin_host.costs.adapters import FunctionCost
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.registry import Entry, registry
from toolkit.plugin_host.sources import has_required_method

#: In stored settings, this key stands where a Python object was given. Its value is the object's class.
PYTHON_OBJECT = "python_object"
#: The two options by which a distribution's spread may be given.
SPREADS = ("sd", "cv")


def resolve(kind: str, given: object, setting: str | None = None) -> Plugin:
    """The plugin that the user asks for. A name is a stranger's plugin if that hides a built-in one.

    Args:
        kind: The kind of plugin, such as "strategy".
        given: A name, a dictionary with a name and options, or an object.
        setting: The setting that an error names. By default, it is the kind.
    """
    setting = setting or kind
    if isinstance(given, Plugin):
        return given
    if isinstance(given, str):
        given = {"name": given}
    if not isinstance(given, Mapping):
        return _from_object(kind, given, setting)
    _refuse_stored_object(given, setting)
    if "name" not in given:
        raise SettingError(setting, given, f"it needs a name: one of {', '.join(registry().names(kind))}.")
    name = given["name"]
    unbuilt = _unbuilt(kind, name, registry().find(kind, name, setting))
    if unbuilt.is_built_in:  # By the next run, a stranger's may hide it.
        registry().record_use(kind, name, unbuilt.source)
    chosen = {key: value for key, value in given.items() if key != "name"}
    if kind == "distribution" and "cv" in chosen:
        chosen = _with_sd(unbuilt, chosen, setting)
    return built(unbuilt, chosen, setting)


def resolve_any(kind: str, given: object) -> Plugin | None:
    """The same for a backend or a model. It is None for the name that leaves the matter to the host."""
    word = defaults.NO_PLUGIN[kind]
    if isinstance(given, Mapping) and given.get("name") == word:
        check.known_keys(kind, set(given) - {"name"}, [], f"{kind}={word}")
        return None
    if isinstance(given, str) and given == word:
        return None
    return resolve(kind, given)


def built_in(kind: str, name: str) -> Plugin:
    """The toolkit's own plugin of that name, with its default options, whatever strangers have registered.

    Every plugin that the host chooses by itself, such as a baseline, comes from here.
    """
    return built(built_in_class(kind, name), {}, kind)


def built_in_class(kind: str, name: str) -> Plugin:
    """The same, before it is built with options."""
    return _unbuilt(kind, name, registry().built_in(kind, name))


def is_built_in(plugin: Plugin, name: str) -> bool:
    """Whether this is the toolkit's own plugin of that name, with any options. Its name cannot tell."""
    return type(plugin.instance) is registry().built_in(plugin.kind, name).target


def built(unbuilt: Plugin, chosen: Mapping[str, object], setting: str) -> Plugin:
    """A plugin from its class and the chosen options."""
    return in_use(_built(unbuilt, chosen, setting))


def on_trial(kind: str, name: str) -> Plugin:
    """With its default options. A study does not depend on it unless it is passed to `in_use`."""
    return _built(plugin_class(kind, name), {}, kind)


def in_use(plugin: Plugin) -> Plugin:
    """The plugin, once the study under way knows that it depends on a stranger's code."""
    if not plugin.is_built_in:
        registry().record_use(plugin.kind, plugin.name, plugin.source)
    return plugin


def _built(unbuilt: Plugin, chosen: Mapping[str, object], setting: str) -> Plugin:
    assert isinstance(unbuilt.instance, type)
    owner = f"the {unbuilt.kind} '{unbuilt.name}'"
    instance = unbuilt.run(partial(options.build, unbuilt.instance, chosen, setting, owner))
    return dataclasses.replace(unbuilt, instance=instance)


def plugin_class(kind: str, name: str) -> Plugin:
    """A plugin that is not built yet, whose class methods can be called."""
    return _unbuilt(kind, name, registry().find(kind, name, kind))


def plugin_classes(kind: str) -> Iterator[Plugin]:
    """All of a kind that the user can name, the built-in ones first."""
    for name, entry in registry().usable(kind).items():
        yield _unbuilt(kind, name, entry)


def classes_for_the_host(kind: str) -> Iterator[Plugin]:
    """All of a kind that the host may choose from: every built-in one, and strangers' of other names."""
    usable = registry().usable(kind)
    for name in registry().names(kind):
        try:
            entry = registry().built_in(kind, name)
        except PluginError:
            if name not in usable:
                continue
            entry = usable[name]
        yield _unbuilt(kind, name, entry)


def registered_name(kind: str, instance: object) -> str | None:
    """The name under which this object's class is registered, if it is."""
    for plugin in plugin_classes(kind):
        if plugin.instance is type(instance):
            return plugin.name
    return None


def _unbuilt(kind: str, name: str, entry: Entry) -> Plugin:
    return Plugin(kind, name, entry.target, entry.source)


def _refuse_stored_object(given: Mapping[str, object], setting: str) -> None:
    for part in (given, *given.values()):
        if isinstance(part, Mapping) and PYTHON_OBJECT in part:
            raise InputError(
                f"{setting} was given as a Python object ({part[PYTHON_OBJECT]}), which a file cannot hold. "
                f"Give {setting} again."
            )


def _with_sd(unbuilt: Plugin, chosen: dict[str, object], setting: str) -> dict[str, object]:
    """The options with sd = cv × |mean| in place of the coefficient of variation, if the class lacks that."""
    assert isinstance(unbuilt.instance, type)
    known = options.option_defaults(unbuilt.instance)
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
    rule = f"it must be a name, a dictionary with a name, or an object with a method {method}."
    if kind == "cost" and callable(given) and not hasattr(given, method):
        given = FunctionCost(given)
    if isinstance(given, type):
        raise SettingError(setting, given, f"{rule} For an object, write {given.__name__}().")
    name = registered_name(kind, given)
    # This comes before looking for the method, which a pandas Series and SciPy's newer objects have too.
    if kind == "distribution" and name is None:
        wrapped = _wrapped_distribution(given, setting)
        if wrapped is not None:
            return wrapped
    if not has_required_method(given, method):
        raise SettingError(setting, given, rule)
    if name is None:
        name = str(getattr(given, "__name__", type(given).__name__))
    else:
        registry().record_use(kind, name, registry().usable(kind)[name].source)
    return Plugin(kind, name, given)


def _wrapped_distribution(given: object, setting: str) -> Plugin | None:
    """The first distribution that can be made from a foreign object, such as a list of observed minutes."""
    for family in plugin_classes("distribution"):
        if not family.has("options_for"):
            continue
        chosen = family.call("options_for", given)
        if chosen is not None:
            return resolve("distribution", {"name": family.name, **chosen}, setting)
    return None
