"""--shell-completion, asked for as in any Hydra application. It reads no file and loads no local plugin."""

import os
import shlex
from collections.abc import Iterator
from contextlib import suppress

from toolkit._util import check
from toolkit._util.errors import InputError, ToolkitError
from toolkit._util.options import option_types
from toolkit.cli.arguments import FLAGS, CommandLine
from toolkit.config.catalogue import catalogue, sections
from toolkit.config.files.search_path import CHOSEN
from toolkit.config.layers import default_layer
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host.registry import registry

PROGRAM = "appointment-toolkit"
# bash splits words at = and :, so it wants only what follows those.
BASH = f"""\
_appointment_toolkit() {{
    local line=${{COMP_LINE:0:COMP_POINT}} choice
    local word=${{line##* }}
    COMPREPLY=()
    for choice in $(COMP_LINE=$line {PROGRAM} -sc query=bash 2>/dev/null); do
        [[ $word == *=* && $COMP_WORDBREAKS == *=* ]] && choice=${{choice#*=}}
        COMPREPLY+=("$choice")
    done
}}
complete -o nospace -o default -F _appointment_toolkit {PROGRAM}"""
INSTALL = {
    "bash": BASH,
    "zsh": f"autoload -U +X bashcompinit && bashcompinit\n{BASH}",
    "fish": f"complete -c {PROGRAM} -a '(env COMP_LINE=(commandline -cp) {PROGRAM} -sc query=fish)'",
}
UNINSTALL = {
    "bash": f"complete -r {PROGRAM}",
    "zsh": f"compdef -d {PROGRAM}",
    "fish": f"complete -e -c {PROGRAM}",
}


def completion_text(command: CommandLine) -> str:
    asked = [
        (key, shell) for key, shell in command.settings.items() if key in ("install", "uninstall", "query")
    ]
    if len(asked) != 1:
        raise InputError(
            f'To install completion, run: eval "$({PROGRAM} -sc install=bash)". Or name zsh or fish.'
        )
    action, named = asked[0]
    shell = check.choice(action, named, INSTALL)
    if action == "query":
        separator = "\n" if shell == "fish" else " "
        return separator.join(completions(os.environ.get("COMP_LINE", "")))
    return {"install": INSTALL, "uninstall": UNINSTALL}[action][shell]


def completions(line: str) -> list[str]:
    """For the last word of a command line."""
    before, _, word = line.rpartition(" ")
    typed = CommandLine()
    with suppress(ToolkitError, ValueError):
        words = shlex.split(before)
        program = words.index("toolkit") if "toolkit" in words[:3] else 0
        typed = CommandLine.parse(words[program + 1 :])
    with suppress(ToolkitError):
        plus = "+" if word.startswith("+") else ""
        return sorted(
            {plus + each for each in _candidates(word.lstrip("+"), typed) if (plus + each).startswith(word)}
        )
    return []


def _candidates(word: str, typed: CommandLine) -> Iterator[str]:
    key, equals, _ = word.partition("=")
    if word.startswith("-"):
        yield from FLAGS
    elif equals:
        yield from (f"{key}={value}" for value in _values(key, typed))
    else:
        defaults = default_layer()
        keys = [each for each in ("experiment", *catalogue()) if each not in sections() or each in CHOSEN]
        for kind in KINDS:
            entry = registry().usable(kind).get(typed.settings.get(kind) or defaults[kind]["name"])
            if entry is not None:
                keys += [f"{kind}.{option}" for option in option_types(entry.target)]
        for each in keys:  # A section is offered before its settings.
            section, dot, _ = each.partition(".")
            yield f"{section}." if dot and "." not in word else f"{each}="


def _values(key: str, typed: CommandLine) -> list[str]:
    if key in (*CHOSEN, "experiment"):
        from toolkit.config.files.config_stack import ConfigStack, HydraOptions  # It loads Hydra.

        return ConfigStack(HydraOptions(typed.config_dirs, None, typed.hydra)).search_path.members(key)
    if key in catalogue() and isinstance(catalogue()[key].default, bool):
        return ["true", "false"]
    return registry().names("task") if key == "task" else []
