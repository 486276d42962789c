"""All that the page holds while it is open, and what every route needs."""

import asyncio
import math
import secrets
import time
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from jinja2 import Environment
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from toolkit import Preview, Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.report.reports import clinic_pages
from toolkit.clinic.web.desk import Desk
from toolkit.clinic.web.jobs import Job
from toolkit.clinic.web.phrases import in_page_words
from toolkit.clinic.web.workers import Work, Workers
from toolkit.report.charts.drawing import COLOURS
from toolkit.report.formats import printable

T = TypeVar("T")

#: Enough for figures to a tenth of a minute, and few enough to follow an edit at once.
FRESH_DAYS = 2**15
#: Work that takes longer gets a page of its own, with its progress.
PATIENCE_SECONDS = 3.0


@dataclass(eq=False)
class Log:
    path: Path
    #: The `log` settings that the user has chosen.
    chosen: JsonObject = field(default_factory=dict)
    preview: Preview = field(default_factory=Preview)
    refusal: str = ""


@dataclass(eq=False)
class Week:
    planned: Study
    #: As the user's own file would state them, with the log beside it.
    settings: JsonObject
    log_key: str
    #: For each session that has a template, by its row: its key and its desk.
    desks: dict[int, tuple[str, Desk]]

    @property
    def study(self) -> Study:
        """With the user's changes."""
        runs = (self.desks[run.row][1].result if run.row in self.desks else run for run in self.planned)
        return replace(self.planned, runs=tuple(runs))


class Site:
    def __init__(self, folder: Path, root: str, shared: JsonObject) -> None:
        self.folder, self.root, self.shared = folder, root, {"fresh_days": FRESH_DAYS, **shared}
        self.workers = Workers(folder)
        self._items: dict[str, object] = {}

    def add(self, item: object) -> str:
        self._items[key := secrets.token_hex(6)] = item
        return key

    def every(self, kind: type[T]) -> dict[str, T]:
        return {key: item for key, item in list(self._items.items()) if isinstance(item, kind)}

    def page(self, template: str, status: int = 200, **values: object) -> Response:
        return HTMLResponse(printable(self._pages.get_template(template).render(**values)), status)

    def go(self, path: str) -> Response:
        return RedirectResponse(self.root + path, 303)

    async def do(self, job: Job) -> Response:
        """Leads to its result if that comes soon, and else to its progress."""
        key = self.add(job)
        await self.wait_for(job, 0 if job.is_long else PATIENCE_SECONDS)
        if job.state == "done":
            del self._items[key]
        return self.go(job.path if job.state == "done" else f"/job/{key}")

    async def answer(self, work: Work) -> Any:
        """For work whose result is the response itself."""
        found: list[object] = []

        def keep(result: object) -> str:
            found.append(result)
            return ""

        job = Job("", work, keep, back="/")
        await self.wait_for(job, math.inf)
        if not found:
            raise HTTPException(500, job.message)
        return found[0]

    async def wait_for(self, job: Job, seconds: float) -> None:
        job.start(self.workers)
        deadline = time.monotonic() + seconds
        while not job.ended.is_set() and time.monotonic() < deadline:
            await asyncio.sleep(0.005)

    def close(self) -> None:
        self.workers.close()

    @cached_property
    def _pages(self) -> Environment:
        pages = clinic_pages("toolkit.clinic.web").overlay()
        pages.globals = dict(pages.globals)
        helpers: JsonObject = {
            "root": self.root,
            "colours": COLOURS,
            "plainly": lambda messages: list(map(in_page_words, messages)),
        }
        pages.globals |= helpers
        return pages


def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


def item_of(request: Request, kind: type[T]) -> T:
    """The one that the address names."""
    if (item := site_of(request).every(kind).get(request.path_params["key"])) is None:
        raise HTTPException(404, "There is no such page.")
    return item


def refusal_page(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return site_of(request).page("refusal.html", error.status_code, message=error.detail)
