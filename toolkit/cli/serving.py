"""`task=serve` from the command line."""

from toolkit.cli.exit_status import ExitStatus
from toolkit.compose.layers import default_layer
from toolkit.model.errors import InputError
from toolkit.search.setup import Setup
from toolkit.settings.study import Request
from toolkit.web.server import serve

#: These hold for all of the page's work. The page itself asks for the rest.
SHARED = ("strategy", "backend", "replications", "fresh_days", "sampling", "seed", "threads", "time_limit")


def run_server(request: Request) -> ExitStatus:
    usual = default_layer()
    changed = {key: value for key, value in request.config.items() if value != usual.get(key)}
    if others := [key for key in changed if key not in (*SHARED, "task", "serve", "problem_file")]:
        raise InputError(
            f"{others[0]} is not used by task=serve, which takes only serve and {', '.join(SHARED)}."
        )
    Setup(request.rows[0].settings)
    serve(request.study.serve, {key: changed[key] for key in SHARED if key in changed})
    return ExitStatus.DONE
