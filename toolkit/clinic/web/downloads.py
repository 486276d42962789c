"""Files to take away. They are the command line's own."""

from dataclasses import replace
from functools import partial

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from toolkit import Study
from toolkit._util.json_types import JsonObject, json_value
from toolkit._util.yaml_text import as_yaml
from toolkit.clinic.report.front_desk import MEDIA_TYPES
from toolkit.clinic.web import work
from toolkit.clinic.web.desk import Desk
from toolkit.clinic.web.logs import SAMPLE
from toolkit.clinic.web.site import Week, item_of, site_of

FILES = {**MEDIA_TYPES, "report.html": "text/html", "settings.yaml": "application/yaml"}
HEADING = "# To get the same result, run: appointment-toolkit problem_file=settings.yaml\n"
OF_A_LOG = "# The log must be in the same folder as this file.\n"


async def of_week(request: Request) -> Response:
    week = item_of(request, Week)
    return await _file(request, week.study, week.settings)


async def of_session(request: Request) -> Response:
    desk = item_of(request, Desk)
    run = replace(desk.result, label="")
    return await _file(
        request, Study((run,), {"opens": desk.day.get("opens"), "title": desk.result.label}), desk.settings
    )


async def of_late_day(request: Request) -> Response:
    if (late := item_of(request, Desk).late) is None or request.path_params["name"] == "template.xlsx":
        raise HTTPException(404, "There is no such file.")
    return await _file(request, late.study, late.settings)


async def sample_log(request: Request) -> Response:
    return _attachment(SAMPLE.name, SAMPLE.read_bytes(), "text/csv")


async def _file(request: Request, study: Study, settings: JsonObject) -> Response:
    if (name := request.path_params["name"]) not in FILES:
        raise HTTPException(404, "There is no such file.")
    if name == "settings.yaml":
        heading = HEADING + OF_A_LOG if "log" in settings else HEADING
        content = (heading + as_yaml(json_value(settings))).encode()
    else:
        content = await site_of(request).answer(partial(work.saved_file, study, name))
    return _attachment(name, content, FILES[name])


def _attachment(name: str, content: bytes, kind: str) -> Response:
    return Response(
        content, headers={"Content-Disposition": f'attachment; filename="{name}"'}, media_type=kind
    )


ROUTES = [
    Route("/sample.csv", sample_log),
    Route("/week/{key}/file/{name}", of_week),
    Route("/session/{key}/file/{name}", of_session),
    Route("/session/{key}/late/file/{name}", of_late_day),
]
