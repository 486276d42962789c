"""The installed plugins with their options, and the tasks."""

import inspect
from collections.abc import Iterable
from contextlib import suppress

from toolkit._util.errors import ToolkitError
from toolkit._util.json_types import json_value
from toolkit._util.options import REQUIRED, option_defaults
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host import defaults
from toolkit.plugin_host.backends.choice import named_features
from toolkit.plugin_host.registry import BUILT_IN, plugins_from, registry
from toolkit.plugin_host.resolving import plugin_class, resolve
from toolkit.report.formats import printable

WITHOUT_A_PLUGIN = {
    "backend": "The fastest backend that can run the problem.",
    "model": "The day that the settings problem.* describe.",
}


def plugins_text(files: Iterable[str]) -> str:
    """What is installed, together with what these local files register."""
    lines = []
    with plugins_from(files) as plugins:
        for kind in [*KINDS, "task"]:
            lines.append(f"{kind}=")
            if kind in defaults.NO_PLUGIN:
                lines += _indented(defaults.NO_PLUGIN[kind], [WITHOUT_A_PLUGIN[kind]])
            for name in plugins.names(kind):
                lines += _indented(name, _description(kind, name))
            lines.append("")
        lines += [f"Installed: {source} {version}" for source, version in plugins.versions.items()]
        lines += plugins.fault_messages()
    return printable("\n".join(lines))


def _indented(name: str, description: list[str]) -> list[str]:
    first, *others = description
    return [f"  {name:<15} {first}", *(f"{'':<18}{line}" for line in others)]


def _description(kind: str, name: str) -> list[str]:
    try:
        entry = registry().find(kind, name, kind)
    except ToolkitError as clash:
        return [f"Not usable: {clash}"]
    lines = []
    if kind == "task":
        lines.append(entry.target.summary)
    else:
        lines.append(_summary(entry.target))
        lines += _options(entry.target)
    if kind == "model":
        lines += _supported(name)
    if entry.source != BUILT_IN:
        lines.append(_origin(kind, name, entry.source))
    if kind == "backend" and plugin_class(kind, name).states("unavailable"):
        lines.append(_whether_usable(name))
    return lines


def _summary(plugin: type) -> str:
    """The first line of its docstring. A dataclass that has none is given its signature, which is no use."""
    if not plugin.__doc__ or plugin.__doc__.startswith(f"{plugin.__name__}("):
        return ""
    return inspect.cleandoc(plugin.__doc__).split("\n")[0]


def _options(plugin: type) -> list[str]:
    options = []
    for option, default in option_defaults(plugin).items():
        if default is REQUIRED:
            options.append(f"{option} (required)")
        elif default is None:
            options.append(f"{option}=null")
        else:
            options.append(f"{option}={json_value(default)}")
    if not options:
        return []
    return [f"Options: {', '.join(options)}"]


def _supported(model: str) -> list[str]:
    with suppress(ToolkitError):  # It may have an option without a default.
        features = named_features(resolve("model", model))
        if features:
            return [f"Supports: {', '.join(sorted(features))}"]
    return []


def _origin(kind: str, name: str, source: str) -> str:
    notice = registry().notice(kind, name)
    if notice is not None:
        return notice
    return f"From {source}"


def _whether_usable(backend: str) -> str:
    try:
        reason = resolve("backend", backend).get("unavailable")
    except ToolkitError as error:
        reason = str(error)
    if reason:
        return f"Not usable here: {reason}"
    return "Usable here."
