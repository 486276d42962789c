"""The command line, split into flags, Hydra's own overrides, and settings that are still text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from toolkit._util import check
from toolkit._util.errors import InputError, warn

SHORT_FLAGS = {
    "-h": "--help",
    "--hydra-help": "--help",
    "-m": "--multirun",
    "hydra.mode=MULTIRUN": "--multirun",
    "-c": "--cfg",
    "-p": "--package",
    "-i": "--info",
    "-r": "--run",
    "-sc": "--shell-completion",
    "-cd": "--config-dir",
    "-cp": "--config-dir",
    "--config-path": "--config-dir",
    "-cn": "--config-name",
}
SWITCHES = ("--help", "--version", "--multirun", "--run", "--resolve", "--shell-completion")
#: The first is the default.
TOPICS = {
    "--cfg": ("job", "hydra", "all"),
    "--info": ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath"),
}
WITH_VALUE = ("--config-dir", "--config-name", "--package")
FLAGS = (*SWITCHES, *TOPICS, *WITH_VALUE)


@dataclass
class CommandLine:
    #: Each flag by its long name, with its value if it takes one.
    flags: dict[str, str] = field(default_factory=dict)
    config_dirs: list[str] = field(default_factory=list)
    #: None stands for `~key`, which puts a setting back to its default.
    settings: dict[str, str | None] = field(default_factory=dict)
    hydra: list[str] = field(default_factory=list)
    #: The settings, as they were typed.
    overrides: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, arguments: Sequence[str]) -> "CommandLine":
        command = cls()
        remaining = list(arguments)
        while remaining:
            argument = remaining.pop(0)
            word, equals, value = SHORT_FLAGS.get(argument, argument).partition("=")
            flag = SHORT_FLAGS.get(word, word)
            if flag in FLAGS and not (equals and flag in SWITCHES):
                command._add_flag(flag, value if equals else None, remaining)
            elif re.match(r"\+*hydra\.sweeper\.params[.=]", argument) and _has_bare_call(argument):
                raise InputError(
                    f"In {argument}, Hydra would work out the values too early. Give them to the setting "
                    'itself, as in "seed=range(3)", or write hydra.sweeper.params in a file.'
                )
            elif re.match(r"[+~]*hydra[./]", argument):
                command.hydra.append(argument)
            else:
                command._add_setting(argument)
        for flag in ("--resolve", "--package"):
            if flag in command.flags and not {"--cfg", "--help"} & set(command.flags):
                raise InputError(f"{flag} changes what --cfg prints. Add --cfg job, or leave it out.")
        return command

    @property
    def only_shows(self) -> bool:
        """Whether it asks what would be run, and runs nothing."""
        return "--cfg" in self.flags or "--info" in self.flags

    @property
    def names_a_launcher(self) -> bool:
        """Whether it chooses one, or sets one of its options."""
        return any("launcher" in override.partition("=")[0] for override in self.hydra)

    def _add_flag(self, flag: str, value: str | None, remaining: list[str]) -> None:
        if flag in TOPICS:
            if value is None and remaining and re.fullmatch(r"[a-z][\w-]*", remaining[0]):
                value = remaining.pop(0)
            value = check.choice(flag, value or TOPICS[flag][0], TOPICS[flag])
        elif flag in WITH_VALUE and value is None:
            if not remaining:
                raise InputError(f"{flag} needs a value after it.")
            value = remaining.pop(0)
        self.flags[flag] = value or ""
        if flag == "--config-dir":
            self.config_dirs.append(value or "")

    def _add_setting(self, argument: str) -> None:
        key, equals, text = argument.partition("=")
        # A plus changes nothing here: in Hydra it would let a mistyped key pass in silence.
        removing = key.startswith("~")
        key = key.removeprefix("~").lstrip("+")
        if not (equals or removing) or not re.fullmatch(r"\w[\w./-]*", key) or "\0" in text:
            raise InputError(
                f"{argument!r} is not understood.{check.suggestion(argument, FLAGS)} Write settings as "
                "KEY=VALUE, such as problem.blocks=12, and quote one that has spaces. --help has the flags."
            )
        if self.settings.get(key, text) != text and not removing:
            warn(f"{key} is given twice. The later value, {text}, wins.")
        self.settings[key] = None if removing else text
        self.overrides.append(argument)


def _has_bare_call(argument: str) -> bool:
    return "(" in re.sub(r"'[^']*'|\"[^\"]*\"", "", argument)


def unquoted(text: str) -> str:
    """Without the inner quotes that Hydra's own parser would have needed."""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def listed_files(text: str) -> list[str]:
    """A list of paths, in which a name may hold spaces, commas, brackets or accents."""
    text = unquoted(text)
    inner = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    parts = re.split(r"(?<=\.py)\s*,|(?<=\.py['\"])\s*,", inner)
    return [unquoted(part.strip()) for part in parts if part.strip() not in ("", "null")]
