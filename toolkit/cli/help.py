"""--help, made from the settings' declarations."""

import textwrap
from collections.abc import Iterator

from toolkit.cli.arguments import CommandLine, listed_files
from toolkit.cli.settings_list import groups_of_settings
from toolkit.config.files.search_path import CHOSEN, SearchPath
from toolkit.plugin_host.registry import plugins_from
from toolkit.report.formats import printable

WIDTH = 110
KEY_WIDTH = 30
INTRODUCTION = """\
Find the outpatient appointment schedule with the lowest expected cost. Times are minutes.

Usage: python -m toolkit [FLAG] [KEY=VALUE ...]     (or: appointment-toolkit ...)

  python -m toolkit task=serve
  python -m toolkit +experiment=table1
  python -m toolkit problem.blocks=16 problem.per_block=1 problem.end=240 cost.overtime=15 opens=08:30
  python -m toolkit task=week log.path=visits.csv
  python -m toolkit --multirun hydra/launcher=joblib cost.idle=1,10,100 output=study

Flags
  --multirun                  Run every combination of lists such as seed=1,2,3.
  --cfg [job|hydra|all]       Print the composed settings and stop. --resolve fills in each ${...}, and
                              --package prints one section.
  --config-dir FOLDER         Look there too for experiment/, problem/ and other groups of files.
  --config-name NAME          Start from that file of the folder.
  --info [TOPIC]              Hydra's account of the files: defaults-tree, searchpath and more.
  --shell-completion          To install it: eval "$(appointment-toolkit -sc install=bash)"
  --version, --help

Choices (task=plugins lists each plugin's options)"""


def help_text(command: CommandLine) -> str:
    with plugins_from(listed_files(command.settings.get("plugin_files") or "")) as plugins:
        path = SearchPath().with_folders("--config-dir", command.config_dirs)
        choices = {
            **{group: path.members(group) for group in CHOSEN},
            "+experiment": path.members("experiment"),
        }
        lines = [INTRODUCTION, *(_entry(f"{key}=", ", ".join(names)) for key, names in choices.items())]
        lines.append("\nTasks")
        lines += [_entry(f"task={name}", task.summary) for name, task in plugins.tasks().items()]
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
    first = f"  {key} ".ljust(KEY_WIDTH)
    indent = " " * KEY_WIDTH
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=indent, break_long_words=False)
