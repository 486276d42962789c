"""An uploaded log, and how it is read."""

import re
import shutil
import tempfile
from functools import partial
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from toolkit import InputError, Preview
from toolkit._util.full_disk import is_full_disk
from toolkit._util.text_files import MAX_INPUT_MEGABYTES, MEGABYTE
from toolkit.clinic.web.background import work
from toolkit.clinic.web.background.jobs import Job
from toolkit.clinic.web.forms import questions
from toolkit.clinic.web.forms.entries import read_entries
from toolkit.clinic.web.phrases import refusal_in_page_words
from toolkit.clinic.web.site import Site, item_of, key_of, site_of
from toolkit.clinic.web.uploaded_log import MERGEABLE, Log
from toolkit.config.files.shipped import CONF

SAMPLE = CONF / "data/synthetic_week.csv"
#: An upload is only ever read as a table. These would be files of settings or code.
NO_LOGS = (".yaml", ".yml", ".py")
TOO_LARGE = f"That file is over {MAX_INPUT_MEGABYTES} MB, which is the limit. Export fewer weeks."


async def upload(request: Request) -> Response:
    """The body is the file itself, so that its size can be checked as it arrives."""
    site = site_of(request)
    name = _safe_name(request.query_params.get("name", ""))
    if set(request.query_params) - {"name"} or name.lower().endswith(NO_LOGS):
        raise HTTPException(400, "That is not a visit log. Choose a CSV file or a workbook.")
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and int(stated) > MAX_INPUT_MEGABYTES * MEGABYTE:
        raise HTTPException(413, TOO_LARGE)
    path = Path(tempfile.mkdtemp(dir=site.folder)) / name
    try:
        with path.open("wb") as file:
            async for piece in request.stream():
                if file.tell() + len(piece) > MAX_INPUT_MEGABYTES * MEGABYTE:
                    raise HTTPException(413, TOO_LARGE)
                file.write(piece)
    except (HTTPException, ClientDisconnect, OSError) as error:
        shutil.rmtree(path.parent)
        if isinstance(error, HTTPException):
            raise
        if isinstance(error, OSError) and is_full_disk(error):
            raise HTTPException(507, work.FULL_DISK) from None
        raise HTTPException(400, "The file did not arrive whole.") from None
    log = Log(path)
    return await _look(site, log, site.add(log))


async def sample(request: Request) -> Response:
    await read_entries(request, ())
    site = site_of(request)
    log = Log(SAMPLE)
    return await _look(site, log, site.add(log))


async def show(request: Request) -> Response:
    log = item_of(request, Log)
    refusal = log.refusal
    if not refusal:
        refusal = questions.refusal(log.preview)
    return site_of(request).page(
        "log.html",
        log=log,
        key=key_of(request),
        roles=questions.ROLES,
        length_roles=questions.LENGTH_ROLES if questions.lacks_lengths(log.preview) else (),
        mergeable=MERGEABLE,
        questions=questions.questions(log.preview, log.chosen, log.asked),
        refusal=refusal,
    )


async def correct(request: Request) -> Response:
    await take_choices(request)
    return await _look(site_of(request), item_of(request, Log), key_of(request))


async def take_choices(request: Request) -> None:
    log = item_of(request, Log)
    log.take(await read_entries(request, log.fields))


async def _look(site: Site, log: Log, key: str) -> Response:
    """Read the log as it is chosen to be read, and show what that gives."""

    def finish(preview: Preview) -> str:
        log.show(preview)
        return f"/log/{key}"

    task = partial(work.preview, log.path, log.chosen, log.visit is None)
    return await site.do(Job(f"Reading {log.path.name}", task, finish, f"/log/{key}", partial(refuse, log)))


def refuse(log: Log, error: InputError) -> None:
    log.refusal = refusal_in_page_words(error)


def _safe_name(name: str) -> str:
    """Only a label. It cannot lead out of the upload's own folder."""
    last = re.split(r"[/\\]", name)[-1]
    safe = re.sub(r"[^\w .()-]", "_", last)[-60:].strip(". ")
    if not safe:
        return "log"
    return safe


ROUTES = [
    Route("/log", upload, methods=["POST"]),
    Route("/sample", sample, methods=["POST"]),
    Route("/log/{key}", show),
    Route("/log/{key}", correct, methods=["POST"]),
]
