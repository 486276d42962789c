"""Whether a stored study was made by the run that is asked for now."""

import json

from toolkit._util.errors import shown
from toolkit._util.json_types import JsonObject, json_value
from toolkit._util.options import option_defaults
from toolkit.config.catalogue import (
    catalogue,
    former_values,
    has_trait,
    placeholder_words,
    plain_default,
    plugin_kind,
    sections,
)
from toolkit.config.layers import default_layer
from toolkit.config.values.recording import holds_python_object
from toolkit.model.declaration import Trait
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host.registry import BUILT_IN, registry
from toolkit.plugin_host.sources import HOOKS
from toolkit.results.study import Study
from toolkit.study.output.provenance import PLUGIN_CODE

#: A message shows this many letters at either end of a long value.
AT_EITHER_END = 100


class DifferentRun(Exception):
    """A stored study is not, or may not be, the one that is asked for."""

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(reason)
        self.reason = reason
        #: Whole sentences, if there is more to say.
        self.advice = advice


def as_it_stands(old: Study, new: Study) -> Study:
    """The old study, if it has the very settings, data and plugins of the new one."""
    for key in changed_settings(old, new):
        raise DifferentRun(change_in_words(key, old.config, new.config))
    refuse_other_sources(old, new)
    return old


def changed_settings(old: Study, new: Study) -> list[str]:
    """The dotted keys of those that differ, and can change a result."""
    before = former_values() | old.config
    now = former_values() | new.config
    changed = _changed_settings(before, now)
    if "task" in old.config:
        changed += _set_since(old.config, new.config)
    if PLUGIN_CODE in old.versions:  # Then the plugins that it used are known, wherever they come from.
        changed = [key for key in changed if key != "plugin_files"]
    varied_before = before.get("vary") or {}
    varied_now = now.get("vary") or {}
    if "vary" in changed and list(varied_before) == list(varied_now):
        changed.remove("vary")
        changed += [f"vary.{key}" for key in varied_now if varied_now[key] != varied_before[key]]
    elif "vary" not in changed and list(varied_before) != list(varied_now):
        changed.append("vary")  # The order of its keys is that of the rows.
    return changed


def change_in_words(key: str, old: JsonObject, new: JsonObject) -> str:
    before = _value_in_words(key, former_values() | old)
    now = _value_in_words(key, former_values() | new)
    return f"{key} differs: it was {before}, and is now {now}"


def refuse_other_sources(old: Study, new: Study) -> None:
    """The same settings may make another run, if the code or the data that they name has changed."""
    _refuse_other_code(old, new)
    known_by_use: list[str] = []
    if PLUGIN_CODE in old.versions:
        known_by_use = old.config.get("plugin_files") or []
    for path, digest in old.inputs.items():
        if new.inputs.get(path, digest) != digest and path not in known_by_use:
            raise DifferentRun(f"the content of {path} differs")
    if "task" not in old.config or "task" not in new.config:
        raise DifferentRun("there are no settings to tell them by")
    if holds_python_object(old.config) or holds_python_object(new.config):
        raise DifferentRun("it used a Python object, which may have changed")


def _refuse_other_code(old: Study, new: Study) -> None:
    """A study that has not run yet will use the plugins that are registered now."""
    for kind, fingerprints in old.versions.get(PLUGIN_CODE, {}).items():
        usable = registry().usable(kind) if kind in HOOKS else {}
        for name, before in fingerprints.items():
            entry = usable.get(name)
            now = new.versions.get(PLUGIN_CODE, {}).get(kind, {}).get(name)
            if now is None and entry is not None:
                now = registry().fingerprint(entry.source)
            if now is None and before != BUILT_IN:
                raise DifferentRun(f"it used the {kind} '{name}', which is not there now")
            if now not in (None, before):
                source = f" (from {entry.source})" if entry else ""
                raise DifferentRun(f"the code of the {kind} '{name}'{source} differs")


def value_at(key: str, config: JsonObject) -> object:
    """None if the settings lack it. The keys in `vary` have dots of their own."""
    head, _, rest = key.partition(".")
    value: object = config
    for part in [head, rest] if head == "vary" and rest else key.split("."):
        value = value.get(part) if isinstance(value, dict) else None
    return value


def _value_in_words(key: str, config: JsonObject) -> str:
    value = value_at(key, config)
    if isinstance(value, list | dict):
        return _shortened(json.dumps(value, ensure_ascii=False, separators=(",", ":")).replace('"', ""))
    return shown(value)


def _shortened(text: str) -> str:
    if len(text) <= 2 * AT_EITHER_END:
        return text
    return f"{text[:AT_EITHER_END]} … {text[-AT_EITHER_END:]}"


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
        is_new = prefix and name not in old and not _is_placeholder(new[name])
        if is_new and declared and new[name] != plain_default(declared):
            found.append(f"{prefix}{name}")
    for name, before in old.items():
        key = f"{prefix}{name}"
        now = new.get(name)
        if isinstance(before, dict) and isinstance(now, dict) and (key in sections() or plugin_kind(key)):
            found += _changed_settings(before, now, f"{key}.")
            if "name" in before and before["name"] == now.get("name"):
                found += [f"{key}.{option}" for option in changed_options(name, now) if option not in before]
        elif before != now and not has_trait(key, Trait.INCIDENTAL):
            found.append(key)
    return found


def _is_placeholder(value: object) -> bool:
    """Whether the task supplies the value itself, which is that task's default."""
    return any(value in (word, {"name": word}) for word in placeholder_words())


def changed_options(key: str, plugin: JsonObject) -> list[str]:
    """Those that do not have the plugin's own defaults."""
    entry = registry().usable(key if key in KINDS else "distribution").get(plugin["name"])
    defaults = json_value(option_defaults(entry.target)) if entry else {}
    return [option for option, value in plugin.items() if option not in defaults or defaults[option] != value]
