"""One command that is no sweep."""

from pathlib import Path

from toolkit.cli import listing
from toolkit.cli.arguments import CommandLine
from toolkit.cli.folders import new_folder, remove_if_empty, split_folders
from toolkit.cli.layering import Composer
from toolkit.cli.progress import ProgressBar
from toolkit.cli.values import values_of
from toolkit.extension.options import plain
from toolkit.model.errors import InputError, warn
from toolkit.report.files import write_files
from toolkit.report.terminal import Terminal
from toolkit.study.problem_file import as_yaml
from toolkit.study.runner import was_interrupted
from toolkit.study.study import Study
from toolkit.study.tasks import run_task


def run_single(command: CommandLine) -> int:
    typed = {key: values_of(key, text, sweeping=False)[0] for key, text in command.settings.items()}
    overrides, folders = split_folders(command.hydra)
    if any("launcher" in override for override in overrides):
        raise InputError("A launcher runs the jobs of a sweep. Add --multirun, or leave hydra/launcher out.")
    composer = Composer(overrides)
    settings = composer.settings(typed)
    if command.show or settings["task"] == "plugins":
        print(as_yaml(plain(settings)) if command.show else listing.plugins_text())
        return 0
    chosen = settings["output"] or folders.get("hydra.run.dir")
    folder = (
        Path(str(chosen)).expanduser()
        if chosen
        else new_folder(composer.hydra(typed.get("experiment")).run_folder)
    )
    try:
        with ProgressBar() as bar:
            study, resumed = run_task(settings, folder, bar)
    finally:
        if not chosen:
            remove_if_empty(folder)
    names = write_files(study, folder)
    for message in (message for run in study for message in run.warnings if resumed):
        warn(message)
    terminal = Terminal()
    terminal.show(study)
    terminal.say([f"{'Already done' if resumed else 'Saved'} in {folder}: results.json, {', '.join(names)}"])
    return exit_status(study)


def exit_status(study: Study) -> int:
    if was_interrupted(study):
        return 130
    return int(any(run.status == "failed" for run in study))
