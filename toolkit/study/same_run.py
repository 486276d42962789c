"""Whether a stored study was made by the run that is asked for now."""

from dataclasses import dataclass

from toolkit._util.json_types import JsonObject, json_value
from toolkit._util.options import option_defaults
from toolkit.config.catalogue import catalogue, former_values, has_trait, plain_default, plugin_kind, sections
from toolkit.config.layers import default_layer
from toolkit.config.recording import holds_python_object
from toolkit.model.declaration import Trait
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host.registry import registry
from toolkit.results.study import Study


@dataclass(frozen=True)
class Difference:
    reason: str
    #: The setting that differs, if one does.
    setting: str | None = None


def difference(old: Study, new: Study) -> Difference | None:
    """Why the two may not be the same run, if there is a reason."""
    changed = _changed_settings(former_values() | old.config, former_values() | new.config)
    if "task" in old.config:
        changed += _set_since(old.config, new.config)
    if changed:
        return Difference(f"{changed[0]} differs", changed[0])
    for path, digest in old.inputs.items():
        if new.inputs.get(path, digest) != digest:
            return Difference(f"the content of {path} differs")
    if "task" not in old.config or "task" not in new.config:
        return Difference("there are no settings to tell them by")
    if holds_python_object(old.config) or holds_python_object(new.config):
        return Difference("it used a Python object, which may have changed")
    return None


def _set_since(old: JsonObject, new: JsonObject) -> list[str]:
    """The top-level settings that the old run did not know yet, and that do not have their defaults."""
    usual = default_layer()
    since = [key for key in new if key in usual and key not in old and key not in former_values()]
    return [key for key in since if new[key] != usual[key] and not has_trait(key, Trait.INCIDENTAL)]


def _changed_settings(old: JsonObject, new: JsonObject, prefix: str = "") -> list[str]:
    """One that the old run did not know yet is no difference, while it has its default."""
    found = []
    for name in new:
        declared = catalogue().get(f"{prefix}{name}")
        if prefix and name not in old and declared and new[name] != plain_default(declared):
            found.append(f"{prefix}{name}")
    for name, before in old.items():
        key = f"{prefix}{name}"
        now = new.get(name)
        if isinstance(before, dict) and isinstance(now, dict) and (key in sections() or plugin_kind(key)):
            found += _changed_settings(before, now, f"{key}.")
            if "name" in before and before["name"] == now.get("name"):
                found += [f"{key}.{option}" for option in _changed_options(name, now) if option not in before]
        elif before != now and not has_trait(key, Trait.INCIDENTAL):
            found.append(key)
    return found


def _changed_options(key: str, plugin: JsonObject) -> list[str]:
    """Those that do not have the plugin's own defaults."""
    entry = registry().usable(key if key in KINDS else "distribution").get(plugin["name"])
    defaults = json_value(option_defaults(entry.target)) if entry else {}
    return [option for option, value in plugin.items() if option not in defaults or defaults[option] != value]
