"""The installed plugins, with their options."""

import inspect
from collections.abc import Iterable

from toolkit._util.errors import ToolkitError
from toolkit._util.json_types import json_value
from toolkit._util.options import REQUIRED, option_defaults
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host import defaults
from toolkit.plugin_host.registry import BUILT_IN, plugins_from, registry
from toolkit.plugin_host.resolving import plugin_class, resolve
from toolkit.report.formats import printable


def plugins_text(files: Iterable[str]) -> str:
    lines = []
    with plugins_from(files) as plugins:
        for kind in KINDS:
            lines.append(f"{kind}=")
            if kind == "backend":
                lines.append(f"  {defaults.BACKEND:<16}The fastest backend that can run the problem.")
            for name in plugins.names(kind):
                first, *more = _description(kind, name)
                lines += [f"  {name:<15} {first}", *(f"{'':<18}{line}" for line in more)]
            lines.append("")
        lines += [f"Installed: {source} {version}" for source, version in plugins.versions.items()]
        return printable("\n".join([*lines, *plugins.fault_messages()]))


def _description(kind: str, name: str) -> list[str]:
    try:
        entry = registry().find(kind, name, kind)
    except ToolkitError as clash:
        return [f"Not usable: {clash}"]
    summary = inspect.cleandoc(entry.target.__doc__ or "").split("\n")[0]
    lines = ["" if summary.startswith(f"{entry.target.__name__}(") else summary]
    options = [
        f"{option} (required)"
        if default is REQUIRED
        else f"{option}={'null' if default is None else json_value(default)}"
        for option, default in option_defaults(entry.target).items()
    ]
    if options:
        lines.append(f"Options: {', '.join(options)}")
    if entry.source != BUILT_IN:
        lines.append(registry().notice(kind, name) or f"From {entry.source}")
    if kind == "backend" and plugin_class(kind, name).states("unavailable"):
        try:
            reason = resolve(kind, name).get("unavailable")
        except ToolkitError as error:
            reason = str(error)
        lines.append(f"Not usable here: {reason}" if reason else "Usable here.")
    return lines
