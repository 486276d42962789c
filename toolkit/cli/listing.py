"""--help, and task=plugins."""

import inspect
import textwrap
from pathlib import Path

from toolkit.cli.arguments import CommandLine, listed_files
from toolkit.cli.locations import shipped
from toolkit.extension.hooks import KINDS
from toolkit.extension.options import REQUIRED, option_defaults, plain
from toolkit.extension.plugin import resolve
from toolkit.extension.registry import registry, restart_registry
from toolkit.model.errors import ToolkitError
from toolkit.report.formats import printable


def help_text(command: CommandLine) -> str:
    plugins = restart_registry(listed_files(command.settings.get("plugin_files", "")))
    choices = {kind: ["auto"] * (kind == "backend") + plugins.names(kind) for kind in KINDS}
    choices |= {
        "problem": list(shipped("problem")),
        "+experiment": [*shipped("experiment"), *plugins.names("experiment")],
    }
    lines = [
        textwrap.fill(", ".join(names), 100, initial_indent=f"  {key + '=':<27}", subsequent_indent=" " * 29)
        for key, names in choices.items()
    ]
    text = (
        Path(__file__)
        .with_name("help.txt")
        .read_text(encoding="utf-8")
        .replace("{choices}", "\n".join(lines))
    )
    return printable("\n".join([text.rstrip(), *_faults()]))


def plugins_text() -> str:
    lines = []
    for kind in KINDS:
        lines.append(f"{kind}=")
        if kind == "backend":
            lines.append(f"  {'auto':<16}The fastest backend that can run the problem.")
        for name in registry().names(kind):
            first, *more = _description(kind, name)
            lines += [f"  {name:<15} {first}", *(f"{'':<18}{line}" for line in more)]
        lines.append("")
    lines += [f"Installed: {source} {version}" for source, version in registry().versions.items()]
    return printable("\n".join([*lines, *_faults()]))


def _description(kind: str, name: str) -> list[str]:
    try:
        entry = registry().find(kind, name, kind)
    except ToolkitError as clash:
        return [f"Not usable: {clash}"]
    summary = (inspect.getdoc(entry.target) or "").split("\n")[0]
    lines = ["" if summary.startswith(f"{entry.target.__name__}(") else summary]
    options = [
        f"{option} (required)"
        if default is REQUIRED
        else f"{option}={'null' if default is None else plain(default)}"
        for option, default in option_defaults(entry.target).items()
    ]
    lines += [f"Options: {', '.join(options)}"] * bool(options)
    lines += [f"From {entry.source}"] * (entry.source != "appointment-toolkit")
    if kind == "backend" and hasattr(entry.target, "unavailable"):
        try:
            reason = resolve(kind, name).get("unavailable")
        except ToolkitError as error:
            reason = str(error)
        lines.append(f"Not usable here: {reason}" if reason else "Usable here.")
    return lines


def _faults() -> list[str]:
    return [f"Plugin {source} failed to load: {fault}" for source, fault in registry().faults.items()]
