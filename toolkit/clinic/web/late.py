"""A session that is running late."""

from functools import partial

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from toolkit import Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.web import work
from toolkit.clinic.web.desk import Desk, Late
from toolkit.clinic.web.entries import Entries, read_entries
from toolkit.clinic.web.jobs import Job
from toolkit.clinic.web.site import item_of, site_of

FIELDS = ("time", "seen", "with_doctor", "waiting", "walk_ins", "notice")
#: No session runs on for longer than this, in minutes.
LONGEST_OVERRUN = 240


async def show(request: Request) -> Response:
    return site_of(request).page("late.html", desk=item_of(request, Desk), key=request.path_params["key"])


async def submit(request: Request) -> Response:
    site, desk, path = site_of(request), item_of(request, Desk), f"/session/{request.path_params['key']}/late"
    desk.late_entries, desk.late = await read_entries(request, FIELDS), None
    now, schedule = _now(desk, desk.late_entries), desk.result.schedule
    if desk.late_entries.errors:
        return site.go(path)
    settings = desk.to_score(schedule.starts, schedule.sequence) | {"task": "replan", "now": now}

    def finish(study: Study) -> str:
        assert study.replan is not None
        desk.late = Late(settings, study, study.replan)
        return f"{path}#answer"

    refuse = partial(desk.late_entries.refuse, fields={f"now.{name}": name for name in FIELDS})
    return await site.do(
        Job("Planning the rest of the day", partial(work.run, settings), finish, path, refuse)
    )


def _now(desk: Desk, entries: Entries) -> JsonObject:
    schedule, clock = desk.result.schedule, desk.clock
    time = entries.since_opening("time", clock.opens)
    if time is not None and time > schedule.end + LONGEST_OVERRUN:
        entries.errors["time"] = f"The session runs from {clock(0)} to {clock(schedule.end)}."
    booked, so_far = len(schedule.starts), entries.number("with_doctor", 0, 600, needed=False)
    seen, waiting = (entries.number(name, 0, booked, whole=True) or 0 for name in ("seen", "waiting"))
    if seen + waiting + (so_far is not None) > booked:
        entries.errors["waiting"] = f"That makes more than the {booked} patients who are booked."
    return {
        "time": time,
        "seen": seen,
        "waiting": waiting,
        "with_doctor": [] if so_far is None else [so_far],
        "walk_ins": entries.number("walk_ins", 0, 100, needed=False, whole=True) or 0,
        "notice": entries.number("notice", 0, 600),
    }


ROUTES = [Route("/session/{key}/late", show), Route("/session/{key}/late", submit, methods=["POST"])]
