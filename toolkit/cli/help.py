"""--help, made from the settings' declarations."""

import textwrap
from collections.abc import Iterator

from toolkit.cli.arguments import CommandLine, listed_files
from toolkit.compose.shipped import shipped
from toolkit.extension.hooks import KINDS
from toolkit.extension.registry import plugins_from
from toolkit.report.formats import printable
from toolkit.report.settings_list import groups_of_settings

WIDTH, KEY_WIDTH = 110, 30
INTRODUCTION = """\
Find the outpatient appointment schedule with the lowest expected cost. Times are minutes.

Usage: python -m toolkit [FLAG] [KEY=VALUE ...]     (or: appointment-toolkit ...)

  python -m toolkit +experiment=table1
  python -m toolkit problem.blocks=16 problem.per_block=1 problem.end=240 cost.overtime=15 opens=08:30
  python -m toolkit task=plan log.path=visits.csv log.day=Date problem.end=240 opens=08:30
  python -m toolkit --multirun hydra/launcher=joblib cost.idle=1,10,100 output=study

Flags
  --multirun                  Run every combination of lists such as seed=1,2,3.
  --cfg                       Print the composed settings and stop.
  --version, --help

Choices (task=plugins lists each plugin's options)"""


def help_text(command: CommandLine) -> str:
    with plugins_from(listed_files(command.settings.get("plugin_files", ""))) as plugins:
        plugins.add_shipped_experiments(shipped("experiment"))
        choices = {kind: plugins.choices(kind) for kind in KINDS}
        choices |= {"problem": list(shipped("problem")), "+experiment": plugins.names("experiment")}
        lines = [INTRODUCTION, *(_entry(f"{key}=", ", ".join(names)) for key, names in choices.items())]
        return printable("\n".join([*lines, *_settings(), *plugins.fault_messages()]))


def _settings() -> Iterator[str]:
    for group in groups_of_settings():
        yield f"\n{group.title}"
        if group.note:
            yield textwrap.fill(
                group.note.replace("`", ""), WIDTH, initial_indent="  ", subsequent_indent="  "
            )
        for entry in group.entries:
            yield _entry(f"{entry.key}={entry.default}", entry.meaning.replace("`", ""))


def _entry(key: str, text: str) -> str:
    first, indent = f"  {key} ".ljust(KEY_WIDTH), " " * KEY_WIDTH
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=indent, break_long_words=False)
