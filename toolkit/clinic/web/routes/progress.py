"""Following, cancelling and repeating long work."""

import asyncio

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from toolkit.clinic.web.background.jobs import Job
from toolkit.clinic.web.site import item_of, key_of, site_of


async def show(request: Request) -> Response:
    site = site_of(request)
    job = item_of(request, Job)
    if job.state == "done":
        return site.go(job.path)
    return site.page("job.html", job=job, key=key_of(request))


async def state(request: Request) -> Response:
    job = item_of(request, Job)
    return JSONResponse({"running": job.state == "running", **vars(job.step)})


async def cancel(request: Request) -> Response:
    await asyncio.to_thread(item_of(request, Job).cancel)
    return site_of(request).go(f"/job/{key_of(request)}")


async def again(request: Request) -> Response:
    site = site_of(request)
    job = item_of(request, Job)
    if job.state != "running":
        await asyncio.to_thread(job.ended.wait, 5)
    if job.state in ("failed", "cancelled") and job.ended.is_set():
        job.start(site.workers)
    return site.go(f"/job/{key_of(request)}")


ROUTES = [
    Route("/job/{key}", show),
    Route("/job/{key}/state", state),
    Route("/job/{key}/cancel", cancel, methods=["POST"]),
    Route("/job/{key}/again", again, methods=["POST"]),
]
