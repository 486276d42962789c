"""The week that is planned from a log."""

import tempfile
from functools import partial
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from toolkit import Evaluation, Study
from toolkit.clinic.web import work
from toolkit.clinic.web.desk import Desk, Version, scoring_settings
from toolkit.clinic.web.jobs import Job
from toolkit.clinic.web.phrases import study_in_page_words
from toolkit.clinic.web.routes.logs import refuse, take_choices
from toolkit.clinic.web.site import Log, Week, item_of, key_of, site_of


async def plan(request: Request) -> Response:
    await take_choices(request)
    site = site_of(request)
    log = item_of(request, Log)
    key = key_of(request)
    settings = {"task": "week", "log": {"path": log.path.name, **log.chosen}, **site.shared}
    with_true_path = settings | {"log": {**log.chosen, "path": str(log.path)}}

    def finish(study: Study) -> str:
        week = Week(study, settings, key)
        home = f"/week/{site.add(week)}"
        for run in study:
            if isinstance(run, Evaluation) and run.session:
                day = run.session.settings | site.shared
                scoring = scoring_settings(day, run, run.schedule.starts, run.schedule.sequence)
                desk = Desk(day, Version(run, scoring), home)
                week.desk_keys[run.row] = site.add(desk)
                week.desks[run.row] = desk
        return home

    task = partial(work.run_long, with_true_path, Path(tempfile.mkdtemp(dir=site.folder)))
    job = Job(
        f"Planning the week from {log.path.name}",
        task,
        finish,
        f"/log/{key}",
        partial(refuse, log),
        is_long=True,
    )
    return await site.do(job)


async def show(request: Request) -> Response:
    found = item_of(request, Week)
    study = study_in_page_words(found.study)
    return site_of(request).page("planned_week.html", found=found, study=study, key=key_of(request))


ROUTES = [Route("/log/{key}/week", plan, methods=["POST"]), Route("/week/{key}", show)]
