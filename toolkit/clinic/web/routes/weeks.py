"""The week that is planned from a log."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from toolkit import Evaluation, InputError, Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.settings.session_changes import ADOPTABLE, RECOMMENDED
from toolkit.clinic.web.background import work
from toolkit.clinic.web.background.jobs import Job
from toolkit.clinic.web.desk import Desk, Version, scoring_settings
from toolkit.clinic.web.forms import habits, real_visits, week_rules
from toolkit.clinic.web.forms.entries import Entries, read_entries
from toolkit.clinic.web.phrases import study_in_page_words
from toolkit.clinic.web.planned_week import Week
from toolkit.clinic.web.routes.logs import refuse, take_choices
from toolkit.clinic.web.site import Site, item_of, key_of, site_of
from toolkit.clinic.web.uploaded_log import VISIT, Log


async def plan(request: Request) -> Response:
    await take_choices(request)
    log = item_of(request, Log)
    key = key_of(request)
    site = site_of(request)
    if log.entries.errors:
        return site.go(f"/log/{key}")
    settings = {"task": "week", **log.settings, **site.shared}
    # The week's own form has the same fields for the length of a visit.
    entries = Entries({name: log.entries.text(name) for name in VISIT})
    job = _planning(site, key, settings, entries, f"/log/{key}", partial(refuse, log))
    return await site.do(job)


async def plan_again(request: Request) -> Response:
    """With the form's rules and habits. The week that is shown stays at its address, with its changes."""
    site = site_of(request)
    week = item_of(request, Week)
    here = f"/week/{key_of(request)}"
    types = week_rules.type_names(week.planned)
    doctors = _doctors(week)
    entries = await read_entries(request, [*week_rules.rule_fields(types), *habits.doctors_fields(doctors)])
    typed = week_rules.read_rules(entries, types) | habits.read_doctors(entries, doctors)

    def refuse_rules(error: InputError) -> None:
        entries.refuse(error, week_rules.FIELD_OF)
        week.refused_entries = entries

    if entries.errors:
        week.refused_entries = entries
        return site.go(here)
    week.refused_entries = None
    settings = {"task": "week", "log": week.settings["log"], **typed, **site.shared}
    return await site.do(_planning(site, week.log_key, settings, entries, here, refuse_rules))


async def adopt(request: Request) -> Response:
    """Every session that has such a template gets it."""
    week = item_of(request, Week)
    name = request.path_params["name"]
    if name not in (RECOMMENDED, *ADOPTABLE):
        raise HTTPException(404, "There is no such template.")
    await read_entries(request, ())
    for desk in week.desks.values():
        if name == RECOMMENDED:
            desk.reset()
        else:
            desk.adopt(name)
    return site_of(request).go(f"/week/{key_of(request)}")


async def show(request: Request) -> Response:
    found = item_of(request, Week)
    return site_of(request).page(
        "planned_week.html",
        found=found,
        study=study_in_page_words(found.study),
        key=key_of(request),
        entries=found.refused_entries or found.entries,
        types=week_rules.type_names(found.planned),
        doctors=_doctors(found),
        asks_for_visits=real_visits.are_asked_for(found.planned),
    )


def _doctors(week: Week) -> list[str]:
    assert week.planned.fit is not None
    return list(week.planned.fit.doctors)


def _planning(
    site: Site,
    log_key: str,
    settings: JsonObject,
    entries: Entries,
    back: str,
    on_refusal: Callable[[InputError], None],
) -> Job:
    """`settings` name the log as the user's own file would, and `entries` are the form that gave them."""
    path = site.every(Log)[log_key].path
    with_true_path = settings | {"log": settings["log"] | {"path": str(path)}}

    def finish(study: Study) -> str:
        week = Week(study, settings, log_key, entries=entries)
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
    return Job(f"Planning the week from {path.name}", task, finish, back, on_refusal, is_long=True)


ROUTES = [
    Route("/log/{key}/week", plan, methods=["POST"]),
    Route("/week/{key}", show),
    Route("/week/{key}", plan_again, methods=["POST"]),
    Route("/week/{key}/adopt/{name}", adopt, methods=["POST"]),
]
