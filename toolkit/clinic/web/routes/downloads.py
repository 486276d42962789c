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
from toolkit.clinic.report.front_desk import MEDIA_TYPES, WORKBOOK
from toolkit.clinic.report.standing import is_unsure
from toolkit.clinic.web.background import work
from toolkit.clinic.web.desk import Desk
from toolkit.clinic.web.planned_week import Week
from toolkit.clinic.web.routes.logs import SAMPLE
from toolkit.clinic.web.site import item_of, site_of

FILES = {**MEDIA_TYPES, "report.html": "text/html", "settings.yaml": "application/yaml"}
HEADING = "# To get the same result, run: appointment-toolkit problem_file=settings.yaml\n"
OF_A_LOG = "# The log must be in the same folder as this file.\n"


async def of_week(request: Request) -> Response:
    week = item_of(request, Week)
    return await _file(request, week.study, week.changed_settings)


async def of_session(request: Request) -> Response:
    desk = item_of(request, Desk)
    # The settings of a day alone have no log to check the model against, so they would run without the doubt.
    if is_unsure(desk.result) and request.path_params["name"] == "settings.yaml":
        raise HTTPException(404, "A session without advice has no settings file of its own.")
    config = {"opens": desk.day.get("opens"), "title": desk.result.label}
    study = Study((replace(desk.result, label=""),), config)
    return await _file(request, study, desk.current.settings)


async def of_late_day(request: Request) -> Response:
    late = item_of(request, Desk).late
    if late is None or request.path_params["name"] == WORKBOOK:
        raise HTTPException(404, "There is no such file.")
    return await _file(request, late.study, late.settings)


async def sample_log(request: Request) -> Response:
    return _attachment(SAMPLE.name, SAMPLE.read_bytes(), "text/csv")


async def _file(request: Request, study: Study, settings: JsonObject) -> Response:
    name = request.path_params["name"]
    if name not in FILES:
        raise HTTPException(404, "There is no such file.")
    if name == "settings.yaml":
        heading = HEADING
        if "log" in settings:
            heading += OF_A_LOG
        content = (heading + as_yaml(json_value(settings))).encode()
    else:
        content = await site_of(request).answer(partial(work.saved_file, study, name))
    return _attachment(name, content, FILES[name])


def _attachment(name: str, content: bytes, media_type: str) -> Response:
    return Response(
        content, headers={"Content-Disposition": f'attachment; filename="{name}"'}, media_type=media_type
    )


ROUTES = [
    Route("/sample.csv", sample_log),
    Route("/week/{key}/file/{name}", of_week),
    Route("/session/{key}/file/{name}", of_session),
    Route("/session/{key}/late/file/{name}", of_late_day),
]
