"""Laying one layer of settings over another.

The layers are plain dictionaries, since OmegaConf would merge one distribution into another and interpolate
a user's text.
"""

from collections.abc import Collection, Iterator, Mapping, MutableSequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher, get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError
from toolkit._util.json_types import JsonObject, json_value
from toolkit._util.options import option_defaults, option_types
from toolkit.config.catalogue import catalogue, has_trait, is_section, plain_default, plugin_kind, sections
from toolkit.config.files.shipped import CONF
from toolkit.config.interpolation import Interpolated
from toolkit.model.declaration import Trait, declarations
from toolkit.model.problem import Problem
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host import defaults
from toolkit.plugin_host.registry import registry
from toolkit.plugin_host.resolving import PYTHON_OBJECT, SPREADS


@dataclass(frozen=True)
class Layer:
    settings: JsonObject
    #: How a message names it. What the user typed has no name.
    source: str = ""
    file: Path | None = None
    #: Whether it states every setting, so that a value says little of what its author wanted.
    whole: bool = False
    #: The group that it is a member of, if any.
    group: str = ""

    def in_group(self, name: str) -> "Layer":
        return replace(self, group=name.split("/")[0] if "/" in name else "")

    @property
    def is_shipped_problem(self) -> bool:
        return self.file is not None and self.file.parent == CONF / "problem"


def default_layer() -> JsonObject:
    layer: JsonObject = {}
    for key, declared in catalogue().items():
        section, _, name = key.rpartition(".")
        holder = layer[section] if section else layer
        if is_section(declared):
            holder[name] = {}
        elif key in KINDS:
            holder[name] = with_default_options(key, {"name": declared.default})
        else:
            holder[name] = plain_default(declared)
    return layer


def with_options(settings: JsonObject, supplied: Collection[str], strict: bool = True) -> JsonObject:
    """With each plugin's default options. Unless `strict`, a plugin that is not loaded is passed over."""
    chosen = {
        kind: with_default_options(kind, given)
        for kind in KINDS
        if isinstance(given := settings[kind], dict) and kind not in supplied
        if not isinstance(given["name"], Interpolated) and (strict or given["name"] in registry().names(kind))
    }
    return settings | chosen


def with_default_options(kind: str, chosen: JsonObject) -> JsonObject:
    """So that the record is whole. A default that a file could not hold is left to the plugin."""
    if (kind, chosen["name"]) == ("backend", defaults.BACKEND) or PYTHON_OBJECT in chosen:
        return chosen
    options = option_defaults(registry().find(kind, chosen["name"], kind).target)
    simple = {
        option: default
        for option, default in options.items()
        if type(default) in (bool, int, float, str, type(None)) and default == json_value(default)
    }
    if "cv" in chosen and "cv" not in options:
        simple.pop("sd", None)
    return {"name": chosen["name"], **simple, **chosen}


def overlay(base: JsonObject, layer: Mapping[str, object]) -> JsonObject:
    """`base` with the layer's settings, whose keys may be dotted. Unknown keys are refused."""
    merged: JsonObject = copied(base)
    # A plugin is chosen before its options are set, in whatever order they were given.
    for key, value in sorted(
        layer.items(), key=lambda item: str(item[0]).count(".") - str(item[0]).endswith(".name")
    ):
        _set(merged, str(key).split("."), copied(value))
    stated = dict(leaves(layer))
    for key in stated:
        if other_spread(key):
            _drop_other_spread(merged, key, stated)
    return merged


def copied(value: object) -> Any:
    """New dictionaries and lists, also for Hydra's own kinds. A user's objects stay the same objects."""
    if isinstance(value, Mapping):
        return {key: copied(inner) for key, inner in value.items()}
    return [copied(inner) for inner in value] if isinstance(value, MutableSequence) else value


def flattened(layer: Mapping[str, object]) -> Iterator[str]:
    """The dotted keys that a layer sets."""
    for key, value in layer.items():
        if isinstance(value, Mapping) and key in (*sections(), *KINDS) and "name" not in value:
            yield from (f"{key}.{inner}" for inner in value)
        else:
            yield key


def leaves(layer: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Each dotted key with its value, down to a plugin's options."""
    for name, value in layer.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping) and (key in sections() or plugin_kind(key)):
            yield from leaves(value, f"{key}.")
        else:
            yield key, value


def other_spread(key: str) -> str | None:
    """`sd` and `cv` are two ways to give one option of a distribution."""
    section, _, option = key.rpartition(".")
    is_spread = option in SPREADS and plugin_kind(section) == "distribution"
    return f"{section}.{SPREADS[1 - SPREADS.index(option)]}" if is_spread else None


def input_paths(value: object, key: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from input_paths(inner, str(name))
    elif isinstance(value, list):
        for inner in value:
            yield from input_paths(inner, key)
    elif isinstance(value, str) and has_trait(key, Trait.INPUT):
        yield value


def anchored(value: object, folder: Path, key: str = "") -> Any:
    """The settings with each input's path made absolute, so that they can be run from any folder."""
    is_input = has_trait(key, Trait.INPUT)
    if isinstance(value, Mapping):
        return {name: anchored(inner, folder, str(name)) for name, inner in value.items()}
    if isinstance(value, list) or (is_input and isinstance(value, tuple)):
        return [anchored(inner, folder, key) for inner in value]
    if is_input and isinstance(value, Interpolated):
        value.folder = folder.resolve()
    elif is_input and isinstance(value, str | PathLike) and "\0" not in str(value):
        return str((folder / Path(value).expanduser()).resolve())
    return value


def _drop_other_spread(settings: JsonObject, key: str, stated: Mapping[str, object]) -> None:
    """One that an earlier layer gave makes way. Both in one layer are refused when the plugin is built."""
    other = str(other_spread(key))
    holder = _holder(settings, key.split("."))
    entry = registry().usable("distribution").get(str(holder.get("name")))
    if other not in stated and not (entry and "cv" in option_types(entry.target)):
        holder.pop(other.rpartition(".")[2], None)


def _set(settings: JsonObject, path: list[str], value: object) -> None:
    head, *rest = path
    if head not in settings:
        raise InputError(
            f"{'.'.join(path)} is not a setting.{_meant(settings, path)} See --help for the list."
        )
    if head in KINDS and rest in ([], ["name"]):
        settings[head] = _chosen(head, settings[head], value)
    elif head in sections() and not rest:
        if isinstance(value, Problem):
            value = {name: getattr(value, name) for name in declarations(Problem)}
        if not isinstance(value, Mapping):
            rule = f"it is a group of settings, such as {head}.{next(iter(settings[head]))}."
            named = head == "problem" and isinstance(value, str)
            raise SettingError(
                head, value, f"{rule} To run several ready problems, use --multirun." if named else rule
            )
        for key, inner in value.items():
            _set(settings, [head, *str(key).split(".")], inner)
    else:
        if head in sections():
            check.known_keys(head, rest[:1], settings[head])
        _holder(settings, path)[path[-1]] = value


def _holder(settings: JsonObject, path: list[str]) -> JsonObject:
    holder = settings
    for depth, key in enumerate(path[:-1], 1):
        reached = ".".join(path[:depth])
        takes_a_plugin = reached in catalogue() and catalogue()[reached].plugin
        if takes_a_plugin and isinstance(holder[key], str | None):
            holder[key] = {"name": holder[key]} if holder[key] else {}
        if has_trait(reached, Trait.ENTRIES) and holder[key] is None:
            holder[key] = {}
        if not isinstance(holder.get(key), dict):
            raise InputError(f"{'.'.join(path)} is not a setting. Give {reached} as a whole.")
        holder = holder[key]
    return holder


def _meant(settings: JsonObject, path: list[str]) -> str:
    """A suggestion for an unknown key, which may be mistyped or may lack its section."""
    usual = default_layer()
    groups = [name for name in (*sections(), "cost") if isinstance(settings[name], dict)]
    dotted = {f"{group}.{key}": key for group in groups for key in usual[group] | settings[group]}
    spellings = {key: full for full, key in reversed(dotted.items())} | {
        key: key for key in (*settings, "experiment", *dotted)
    }
    for word in (".".join(path)[:100], path[0][:100]):
        if close := get_close_matches(word, spellings):
            # Of two that are equally like it, the one that needs no section.
            meant = max(close, key=lambda key: (SequenceMatcher(None, key, word).ratio(), key in settings))
            return f" Did you mean {spellings[meant]}?"
    return ""


def _chosen(kind: str, old: object, value: object) -> object:
    """A dictionary with a name replaces the old plugin whole, and one without changes its options."""
    if isinstance(value, Mapping):
        if "name" not in value and not isinstance(old, dict):
            raise SettingError(kind, value, "it has no name, and an object's options cannot be changed.")
        return {**old, **value} if "name" not in value and isinstance(old, dict) else value
    if isinstance(value, int | float | None):
        raise SettingError(
            kind, value, f"it must name a {kind}: one of {', '.join(registry().choices(kind))}."
        )
    if not isinstance(value, str):
        return value
    before = old if isinstance(old, dict) else {}
    if value == before.get("name"):
        return old
    if kind != "cost" or value not in registry().names(kind):
        return {"name": value}
    # What a minute costs the clinic does not depend on the cost model.
    options = option_types(registry().find(kind, value, kind).target)
    return {"name": value, **{key: option for key, option in before.items() if key in options}}
