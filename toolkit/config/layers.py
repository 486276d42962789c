"""A layer of settings, the lowest one that holds the defaults, and ways to walk through one."""

from collections.abc import Collection, Iterator, Mapping, MutableSequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from toolkit._util.json_types import SCALARS, JsonObject, json_value
from toolkit._util.options import option_defaults
from toolkit.config.catalogue import catalogue, is_section, plain_default, plugin_kind, sections
from toolkit.config.files.shipped import CONF
from toolkit.config.values.interpolation import Interpolated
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
        return replace(self, group=name.rpartition("/")[0].partition("/")[0])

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
    filled = dict(settings)
    for kind in KINDS:
        chosen = settings.get(kind)
        if kind in supplied or not isinstance(chosen, dict) or isinstance(chosen["name"], Interpolated):
            continue
        if strict or chosen["name"] in registry().names(kind):
            filled[kind] = with_default_options(kind, chosen)
    return filled


def with_default_options(kind: str, chosen: JsonObject) -> JsonObject:
    """So that the record is whole. A default that a file could not hold is left to the plugin."""
    if defaults.NO_PLUGIN.get(kind) == chosen["name"] or PYTHON_OBJECT in chosen:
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


def copied(value: object) -> Any:
    """New dictionaries and lists, also for Hydra's own kinds. A user's objects stay the same objects."""
    if type(value) in SCALARS:
        return value
    if isinstance(value, Mapping):
        return {key: copied(inner) for key, inner in value.items()}
    if isinstance(value, MutableSequence):
        return [copied(inner) for inner in value]
    return value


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
    if option not in SPREADS or plugin_kind(section) != "distribution":
        return None
    (other,) = set(SPREADS) - {option}
    return f"{section}.{other}"


def lies_within(key: str, section: str) -> bool:
    """Whether the key is that section's, or the section itself."""
    return f"{key}.".startswith(f"{section}.")


def where(source: str) -> str:
    """For a message: " in FILE", or nothing for what was typed."""
    return f" in {source}" if source else ""
