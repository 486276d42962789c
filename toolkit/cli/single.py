"""One command that is no sweep."""

from toolkit._util.errors import InputError
from toolkit.cli.environment import environment
from toolkit.cli.exit_status import ExitStatus
from toolkit.cli.folders import remove_if_empty
from toolkit.cli.progress import ProgressBar
from toolkit.cli.session import Session
from toolkit.plugin_host.registry import plugins_from
from toolkit.report.terminal import Terminal
from toolkit.study.carrying_out import carry_out, in_memory


def run_single(session: Session) -> ExitStatus:
    if any("launcher" in override.partition("=")[0] for override in session.command.hydra):
        raise InputError("A launcher runs the jobs of a sweep. Add --multirun, or leave hydra/launcher out.")
    composed = session.composed({key: values[0] for key, values in session.choices(sweeping=False).items()})
    request = session.composer.request(composed)
    if not request.task.has_results:
        in_memory(request)
        return ExitStatus.DONE
    place = session.destination(composed, request.study.output)
    try:
        with ProgressBar() as bar, environment(place.environment):
            outcome = carry_out(request, place.folder, bar, place.invocation)
    finally:
        if place.is_new:
            remove_if_empty(place.folder)
    terminal, where = Terminal(), f"{'Already done' if outcome.resumed else 'Saved'} in {place.folder}"
    with plugins_from(request.study.plugin_files):
        terminal.show(outcome.study)
    terminal.say([f"{where}: results.json, {', '.join(outcome.files)}"])
    return ExitStatus.of(outcome.study)
