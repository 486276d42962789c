"""A run's settings as plain dictionaries: laying one over another, and turning them into a `Setup`."""

import copy
import dataclasses
import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

from toolkit.extension.hooks import KINDS
from toolkit.extension.options import option_types
from toolkit.extension.registry import registry
from toolkit.model import check
from toolkit.model.errors import InputError, SettingError
from toolkit.model.problem import Problem
from toolkit.search.setup import Setup

Settings: TypeAlias = dict[str, Any]

TASKS = ("optimize", "evaluate", "compare", "fit", "plan", "plugins")
SECTIONS = ("problem", "schedule", "log")
PROBLEM_KEYS = tuple(field.name for field in dataclasses.fields(Problem))
RUN_KEYS = ("distribution", "cost", "backend", "replications", "fresh_days", "seed", "threads", "time_limit")


def overlay(base: Settings, layer: Mapping[str, Any]) -> Settings:
    """`base` with the layer's settings, whose keys may be dotted. Unknown keys are refused."""
    merged = copy.deepcopy(base)
    # A plugin is chosen before its options are set, in whatever order they were given.
    for key, value in sorted(
        layer.items(), key=lambda item: str(item[0]).count(".") - str(item[0]).endswith(".name")
    ):
        _set(merged, str(key).split("."), copy.deepcopy(value))
    return merged


def flattened(layer: Mapping[str, Any]) -> Iterator[str]:
    """The dotted keys that a layer sets."""
    for key, value in layer.items():
        if isinstance(value, Mapping) and key in (*SECTIONS, *KINDS) and "name" not in value:
            yield from (f"{key}.{inner}" for inner in value)
        else:
            yield key


def _set(settings: Settings, path: list[str], value: Any) -> None:
    head, *rest = path
    if head not in settings:
        raise InputError(
            f"{'.'.join(path)} is not a setting.{_meant(settings, path)} See --help for the list."
        )
    if head in KINDS and rest in ([], ["name"]):
        settings[head] = _chosen(head, settings[head], value)
    elif head in SECTIONS and not rest:
        if not isinstance(value, Mapping):
            raise SettingError(
                head, value, f"it is a group of settings, such as {head}.{next(iter(settings[head]))}."
            )
        for key, inner in value.items():
            _set(settings, [head, *str(key).split(".")], inner)
    elif not rest:
        settings[head] = value
    else:
        if head in SECTIONS:
            check.known_keys(head, {rest[0]: value}, settings[head])
        holder = settings
        for depth, key in enumerate(path[:-1], 1):
            if path[:depth] == ["problem", "lateness"] and not isinstance(holder[key], dict):
                holder[key] = {"name": holder[key]} if holder[key] else {}
            if not isinstance(holder.get(key), dict):
                raise InputError(
                    f"{'.'.join(path)} is not a setting. Give {'.'.join(path[:depth])} as a whole."
                )
            holder = holder[key]
        holder[path[-1]] = value


def _meant(settings: Settings, path: list[str]) -> str:
    """A suggestion for an unknown key, which may be mistyped or may lack its section."""
    dotted = {f"{section}.{key}": key for section in (*SECTIONS, "cost") for key in settings[section]}
    spellings = {key: full for full, key in reversed(dotted.items())} | {
        key: key for key in (*settings, *dotted)
    }
    close = [
        match for word in (".".join(path), path[0]) for match in get_close_matches(word[:100], spellings, 1)
    ]
    return f" Did you mean {spellings[close[0]]}?" if close else ""


def _chosen(kind: str, old: Settings, value: Any) -> Settings:
    """A dictionary with a name replaces the old plugin whole, and one without changes its options."""
    if isinstance(value, Mapping):
        return dict(value) if "name" in value else {**old, **value}
    if not isinstance(value, str):
        raise SettingError(kind, value, f"it must name a {kind}: one of {', '.join(registry().names(kind))}.")
    if value == old.get("name"):
        return old
    if kind != "cost":
        return {"name": value}
    # What a minute costs the clinic does not depend on the cost model.
    options = option_types(registry().find(kind, value, kind).target)
    return {"name": value, **{key: option for key, option in old.items() if key in options}}


def names_a_file(key: str) -> bool:
    return key.split(".")[-1] in ("path", "plugin_files")


def anchored(value: Any, folder: Path, key: str = "") -> Any:
    """The settings with each `path` made absolute, so that they can be run from any folder."""
    if isinstance(value, Mapping):
        return {name: anchored(inner, folder, str(name)) for name, inner in value.items()}
    if isinstance(value, list):
        return [anchored(inner, folder, key) for inner in value]
    if isinstance(value, str) and names_a_file(key) and "\0" not in value:
        return str((folder / Path(value).expanduser()).resolve())
    return value


def opening_minute(settings: Settings) -> float | None:
    opens = settings.get("opens")
    return None if opens is None else _clock_minute("opens", opens)


def in_minutes(value: Any, settings: Settings, setting: str) -> Any:
    """With `opens`, times may be written as on the clock."""
    if isinstance(value, list):
        return [in_minutes(inner, settings, setting) for inner in value]
    if not isinstance(value, str) or ":" not in value:
        return value
    opens = opening_minute(settings)
    if opens is None:
        raise SettingError(setting, value, "clock times need the opening time. Set opens, or write minutes.")
    return (_clock_minute(setting, value) - opens) % 1440


def _clock_minute(setting: str, value: Any) -> float:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())
    if match is None:
        raise SettingError(setting, value, "it must be a time on the 24-hour clock, such as 08:30.")
    return 60 * int(match[1]) + int(match[2])


def problem_of(settings: Settings) -> Problem:
    given = settings["problem"]
    times = {key: in_minutes(given[key], settings, f"problem.{key}") for key in ("end", "breaks")}
    return Problem(**{**given, **times})


def setup_of(settings: Settings) -> Setup:
    return Setup(problem_of(settings), **{key: settings[key] for key in RUN_KEYS})
