"""One command that is no sweep."""

from toolkit._util.errors import InputError
from toolkit.cli.command import Command
from toolkit.cli.environment import environment
from toolkit.cli.exit_status import ExitStatus
from toolkit.cli.folders import remove_if_empty
from toolkit.cli.progress import ProgressBar
from toolkit.plugin_host.registry import plugins_from
from toolkit.report.terminal import Terminal
from toolkit.study.carrying_out import carry_out, in_memory


def run_single(command: Command) -> ExitStatus:
    if command.line.names_a_launcher:
        raise InputError("A launcher runs the jobs of a sweep. Add --multirun, or leave hydra/launcher out.")
    composed = command.only_run()
    request = command.composer.request(composed)
    if not request.task.has_results:
        in_memory(request)
        return ExitStatus.DONE
    place = command.destination(composed, request.study.output)
    try:
        with ProgressBar() as bar, environment(place.environment):
            outcome = carry_out(request, place.folder, bar, place.invocation)
    finally:
        if place.is_new:
            remove_if_empty(place.folder)
    terminal = Terminal()
    with plugins_from(request.study.plugin_files):  # One of them may have the task's report.
        terminal.show(outcome.study)
    state = "Already done" if outcome.resumed else "Saved"
    if outcome.reused and not outcome.resumed and len(request.rows) > 1:
        state = f"Reused {outcome.reused:,} of {len(request.rows):,} rows. {state}"
    terminal.say([f"{state} in {place.folder}: results.json, {', '.join(outcome.files)}"])
    return ExitStatus.of(outcome.study)
