"""The first screen, and the stylesheet and the scripts that every screen shares."""

from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from toolkit._util.text_files import MAX_INPUT_MEGABYTES
from toolkit.clinic.web.background.jobs import Job
from toolkit.clinic.web.desk import Desk
from toolkit.clinic.web.planned_week import Week
from toolkit.clinic.web.site import site_of
from toolkit.clinic.web.uploaded_log import Log

SCRIPTS = {file.name: file for file in (Path(__file__).parents[1] / "static").glob("*.js")}


async def home(request: Request) -> Response:
    site = site_of(request)
    links = {}
    for key, job in site.every(Job).items():
        if job.state == "running":
            links[f"/job/{key}"] = job.title
    for key, log in site.every(Log).items():
        links[f"/log/{key}"] = f"The columns of {log.path.name}"
    for key, week in site.every(Week).items():
        links[f"/week/{key}"] = f"The week from {week.settings['log']['path']}"
    for key, desk in site.every(Desk).items():
        if desk.home.startswith("/form"):
            links[f"/session/{key}"] = f"{len(desk.result.schedule.starts)} patients from {desk.day['opens']}"
    return site.page("home.html", links=links, megabytes=MAX_INPUT_MEGABYTES)


async def stylesheet(request: Request) -> Response:
    return Response(site_of(request).page("page.css").body, media_type="text/css")


async def script(request: Request) -> Response:
    """The type is stated. Windows's registry often calls a script plain text, which no browser would run."""
    file = SCRIPTS.get(request.path_params["name"])
    if file is None:
        raise HTTPException(404, "There is no such page.")
    return Response(file.read_bytes(), media_type="text/javascript")


ROUTES = [Route("/", home), Route("/page.css", stylesheet), Route("/static/{name}", script)]
