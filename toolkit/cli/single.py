"""One command that is no sweep."""

from pathlib import Path

from toolkit.cli.arguments import CommandLine
from toolkit.cli.exit_status import ExitStatus
from toolkit.cli.folders import dated_folder, new_folder, remove_if_empty, split_folders
from toolkit.cli.progress import ProgressBar
from toolkit.cli.values import values_of
from toolkit.compose.composer import Composer
from toolkit.files.yaml_text import as_yaml
from toolkit.model.errors import InputError
from toolkit.model.plain import plain
from toolkit.report.plugin_list import plugins_text
from toolkit.report.terminal import Terminal
from toolkit.study.tasks import carry_out


def run_single(command: CommandLine) -> ExitStatus:
    typed = {key: values_of(key, text, sweeping=False)[0] for key, text in command.settings.items()}
    overrides, folders = split_folders(command.hydra)
    if any("launcher" in override for override in overrides):
        raise InputError("A launcher runs the jobs of a sweep. Add --multirun, or leave hydra/launcher out.")
    composer = Composer(overrides)
    if command.show:
        print(as_yaml(plain(composer.composed(typed))))
        return ExitStatus.DONE
    request = composer.request(typed)
    if request.task == "plugins":
        print(plugins_text(request.study.plugin_files))
        return ExitStatus.DONE
    chosen = request.study.output or folders.get("hydra.run.dir")
    if chosen:
        folder = Path(chosen).expanduser()
    else:
        folder = new_folder(composer.hydra().run_folder if overrides else dated_folder())
    try:
        with ProgressBar() as bar:
            outcome = carry_out(request, folder, bar)
    finally:
        if not chosen:
            remove_if_empty(folder)
    terminal, where = Terminal(), f"{'Already done' if outcome.resumed else 'Saved'} in {folder}"
    terminal.show(outcome.study)
    terminal.say([f"{where}: results.json, {', '.join(outcome.files)}"])
    return ExitStatus.of(outcome.study)
