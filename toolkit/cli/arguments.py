"""The command line, split into flags, Hydra's own overrides, and settings that are still text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from toolkit.model.errors import InputError


@dataclass
class CommandLine:
    help: bool = False
    version: bool = False
    multirun: bool = False
    #: Print the composed settings instead of running them.
    show: bool = False
    settings: dict[str, str] = field(default_factory=dict)
    hydra: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, arguments: Sequence[str]) -> "CommandLine":
        command, remaining = cls(), list(arguments)
        while remaining:
            argument = remaining.pop(0)
            if argument in ("-h", "--help"):
                command.help = True
            elif argument == "--version":
                command.version = True
            elif argument in ("-m", "--multirun", "hydra.mode=MULTIRUN"):
                command.multirun = True
            elif argument in ("-c", "--cfg", "--cfg=job"):
                command.show, remaining = True, remaining[remaining[:1] == ["job"] :]
            elif re.match(r"[+~]*hydra[./]", argument):
                command.hydra.append(argument)
            else:
                command._add_setting(argument)
        return command

    def _add_setting(self, argument: str) -> None:
        key, equals, text = argument.partition("=")
        # A plus changes nothing here: in Hydra it would let a mistyped key pass in silence.
        key = key.lstrip("+")
        if not equals or not re.fullmatch(r"\w[\w.-]*", key) or "\0" in text:
            raise InputError(
                f"{argument!r} is not understood. Write settings as KEY=VALUE, such as problem.blocks=12, "
                "and quote one that has spaces. The flags are --help, --version, --multirun and --cfg."
            )
        self.settings[key] = text


def unquoted(text: str) -> str:
    """Without the inner quotes that Hydra's own parser would have needed."""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def listed_files(text: str) -> list[str]:
    """A list of paths, in which a name may hold spaces, commas, brackets or accents."""
    text = unquoted(text)
    inner = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    parts = re.split(r"(?<=\.py)\s*,|(?<=\.py['\"])\s*,", inner)
    return [unquoted(part.strip()) for part in parts if part.strip() not in ("", "null")]
