"""`task=serve` from the command line."""

from toolkit._util.errors import InputError
from toolkit.clinic.settings.of_tasks import ServeTaskSettings
from toolkit.clinic.web.server import serve
from toolkit.config.layers import default_layer
from toolkit.results.study import Study
from toolkit.study.job import RunningJob

#: These hold for all of the page's work. The page itself asks for the rest.
SHARED = ("strategy", "backend", "replications", "fresh_days", "sampling", "seed", "threads", "time_limit")


def run_server(job: RunningJob[ServeTaskSettings]) -> Study:
    usual = default_layer()
    changed = {key: value for key, value in job.request.config.items() if value != usual.get(key)}
    others = [key for key in changed if key not in (*SHARED, "task", "serve", "problem_file")]
    if others:
        raise InputError(
            f"{others[0]} is not used by task=serve, which takes only serve and {', '.join(SHARED)}."
        )
    serve(job.settings.serve, {key: changed[key] for key in SHARED if key in changed})
    return Study()
