"""Laying one layer of settings over another.

The layers are plain dictionaries, since OmegaConf would merge one distribution into another and interpolate
a user's text.
"""

from collections.abc import Mapping
from difflib import SequenceMatcher, get_close_matches

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError
from toolkit._util.json_types import JsonObject
from toolkit._util.options import option_defaults, option_types
from toolkit.config.catalogue import UNDER, catalogue, has_trait, sections, settings_of
from toolkit.config.layers import copied, default_layer, leaves, other_spread
from toolkit.config.score_under.layer import with_change, without
from toolkit.model.declaration import Trait
from toolkit.model.problem import Problem
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host import defaults
from toolkit.plugin_host.registry import registry

#: Options that are dictionaries, so that one entry can be set with a dot.
PRICE_LISTS = ("cost.waiting_by_type", "cost.extra")


def overlay(base: JsonObject, layer: Mapping[str, object]) -> JsonObject:
    """`base` with the layer's settings, whose keys may be dotted. Unknown keys are refused."""
    merged: JsonObject = copied(base)
    for key in sorted(layer, key=_depth):
        _set(merged, str(key).split("."), copied(layer[key]))
    stated = dict(leaves(layer))
    for key in stated:
        if other_spread(key):
            _drop_other_spread(merged, key, stated)
    return merged


def _depth(key: object) -> int:
    """To sort by, so that a plugin is chosen before its options are set, whatever their order."""
    return str(key).removesuffix(".name").count(".")


def _drop_other_spread(settings: JsonObject, key: str, stated: Mapping[str, object]) -> None:
    """One that an earlier layer gave makes way. Both in one layer are refused when the plugin is built."""
    other = str(other_spread(key))
    if key.startswith(UNDER):
        if other not in stated:
            settings["score_under"] = without(settings["score_under"], other.removeprefix(UNDER))
        return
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
    elif head == "score_under" and rest:
        if not isinstance(settings[head], Mapping | None):
            raise InputError(f"{'.'.join(path)} is not a setting. Give {head} as a whole.")
        settings[head] = with_change(settings[head] or {}, rest, value)
    elif head == "vary" and len(rest) > 1:  # Its keys are dotted themselves.
        _holder(settings, path[:2])[".".join(rest)] = value
    elif head in sections() and not rest:
        if isinstance(value, Problem):
            value = settings_of(value)
        if not isinstance(value, Mapping):
            rule = f"it is a group of settings, such as {head}.{next(iter(settings[head]))}."
            if head == "problem" and isinstance(value, str):
                rule += " To run several ready problems, list their names in vary."
            raise SettingError(head, value, rule)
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
        if (has_trait(reached, Trait.ENTRIES) or reached in PRICE_LISTS) and holder.get(key) is None:
            holder[key] = {}
        if depth == 2 and key not in holder and _holds_keywords(path[0], holder, key):
            holder[key] = {}
        if not isinstance(holder.get(key), dict):
            raise InputError(f"{'.'.join(path)} is not a setting. Give {reached} as a whole.")
        holder = holder[key]
    return holder


def _holds_keywords(kind: str, plugin: JsonObject, option: str) -> bool:
    """Whether the plugin has such an option, and it is an empty mapping by default."""
    if kind not in KINDS:
        return False
    entry = registry().usable(kind).get(str(plugin.get("name")))
    return entry is not None and option_defaults(entry.target).get(option) == {}


def _meant(settings: JsonObject, path: list[str]) -> str:
    """A suggestion for an unknown key, which may be mistyped or may lack its section."""
    usual = default_layer()
    groups = [name for name in (*sections(), "cost") if isinstance(settings[name], dict)]
    dotted = {f"{group}.{key}": key for group in groups for key in usual[group] | settings[group]}
    spellings = {key: full for full, key in reversed(dotted.items())}
    spellings |= {key: key for key in (*settings, "experiment", *dotted)}
    for word in (".".join(path)[:100], path[0][:100]):
        close = get_close_matches(word, spellings)
        if close:
            # Of two that are equally like it, the one that needs no section.
            meant = max(close, key=lambda key: (SequenceMatcher(None, key, word).ratio(), key in settings))
            return f" Did you mean {spellings[meant]}?"
    return ""


def _chosen(kind: str, old: object, value: object) -> object:
    """A dictionary with a name replaces the old plugin whole, and one without changes its options."""
    if isinstance(value, Mapping):
        if "name" in value:
            return value
        if not isinstance(old, dict):
            raise SettingError(kind, value, "it has no name, and an object's options cannot be changed.")
        return {**old, **value}
    if value is None and kind == "model":
        return {"name": defaults.MODEL}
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
