"""All that the page holds while it is open, and what every route needs."""

import asyncio
import math
import secrets
import time
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from jinja2 import Environment
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from toolkit._util.json_types import JsonObject
from toolkit.clinic.report.reports import clinic_pages
from toolkit.clinic.web.background.jobs import Job
from toolkit.clinic.web.background.workers import Work, Workers
from toolkit.clinic.web.phrases import in_page_words
from toolkit.report.charts.drawing import COLOURS
from toolkit.report.formats import printable

T = TypeVar("T")

#: Enough for figures to a tenth of a minute, and few enough to follow an edit at once.
FRESH_DAYS = 2**15
#: Work that takes longer gets a page of its own, with its progress.
PATIENCE_SECONDS = 3.0


class Site:
    """It keeps each log, week, desk, form and job under a random key, which its address then holds."""

    def __init__(self, folder: Path, root: str, shared: JsonObject) -> None:
        #: For uploads and results. It is removed when the page stops.
        self.folder = folder
        #: The secret that begins every path.
        self.root = root
        #: The settings that hold for all of the page's work.
        self.shared = {"fresh_days": FRESH_DAYS, **shared}
        self.workers = Workers(folder)
        self._items: dict[str, object] = {}

    def add(self, item: object) -> str:
        """Keep the item, and return its key."""
        key = secrets.token_hex(6)
        self._items[key] = item
        return key

    def every(self, cls: type[T]) -> dict[str, T]:
        """The items of this class, by their keys."""
        # A job's thread may add one meanwhile, so this walks a copy.
        return {key: item for key, item in list(self._items.items()) if isinstance(item, cls)}

    def page(self, template: str, status: int = 200, **values: object) -> Response:
        return HTMLResponse(printable(self._pages.get_template(template).render(**values)), status)

    def go(self, path: str) -> Response:
        return RedirectResponse(self.root + path, 303)

    async def do(self, job: Job) -> Response:
        """Start the job, and lead to its result if that comes soon, and else to its progress."""
        key = self.add(job)
        job.start(self.workers)
        if not job.is_long:
            await _wait_for(job, PATIENCE_SECONDS)
        if job.state != "done":
            return self.go(f"/job/{key}")
        del self._items[key]
        return self.go(job.path)

    async def answer(self, work: Work) -> Any:
        """Do work whose result is the response itself, however long it takes."""
        found: list[object] = []

        def keep(result: object) -> str:
            found.append(result)
            return ""

        job = Job("", work, keep, back="/")
        job.start(self.workers)
        await _wait_for(job, math.inf)
        if not found:
            raise HTTPException(500, job.message)
        return found[0]

    def close(self) -> None:
        self.workers.close()

    @cached_property
    def _pages(self) -> Environment:
        """A copy of the shared environment, since the secret is this site's own."""
        pages = clinic_pages("toolkit.clinic.web").overlay()
        pages.globals = dict(pages.globals)
        pages.globals.update(root=self.root, colours=COLOURS, plainly=_plainly)
        return pages


async def _wait_for(job: Job, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not job.ended.is_set() and time.monotonic() < deadline:
        await asyncio.sleep(0.005)


def _plainly(messages: list[str]) -> list[str]:
    return [in_page_words(message) for message in messages]


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


def key_of(request: Request) -> str:
    key: str = request.path_params["key"]
    return key


def item_of(request: Request, cls: type[T]) -> T:
    """The item of this class that the address names."""
    item = site_of(request).every(cls).get(key_of(request))
    if item is None:
        raise HTTPException(404, "There is no such page.")
    return item


def refusal_page(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return site_of(request).page("refusal.html", error.status_code, message=error.detail)
