"""A session that is running late."""

from functools import partial

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from toolkit import Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.report.standing import is_unsure
from toolkit.clinic.web.background import work
from toolkit.clinic.web.background.jobs import Job
from toolkit.clinic.web.desk import Desk, Late
from toolkit.clinic.web.forms.entries import Entries, read_entries
from toolkit.clinic.web.site import item_of, key_of, site_of

FIELDS = ("time", "seen", "with_doctor", "waiting", "walk_ins", "notice", "doctor")
FIELD_OF = {f"now.{name}": name for name in FIELDS} | {"problem.doctor_lateness": "doctor"}
#: No session runs on for longer than this, in minutes.
LONGEST_OVERRUN = 240


async def show(request: Request) -> Response:
    return site_of(request).page("late.html", desk=_advised_desk(request), key=key_of(request))


async def submit(request: Request) -> Response:
    site = site_of(request)
    desk = _advised_desk(request)
    path = f"/session/{key_of(request)}/late"
    desk.late_entries = await read_entries(request, FIELDS)
    desk.late = None
    now = _now(desk, desk.late_entries)
    doctor = _doctor(desk, desk.late_entries, now)
    if desk.late_entries.errors:
        return site.go(path)
    schedule = desk.result.schedule
    settings: JsonObject = desk.to_score(schedule.starts, schedule.sequence) | {"task": "replan", "now": now}
    settings["problem"] |= doctor

    def finish(study: Study) -> str:
        assert study.replan is not None
        desk.late = Late(settings, study, study.replan)
        return f"{path}#answer"

    refuse = partial(desk.late_entries.refuse, fields=FIELD_OF)
    return await site.do(
        Job("Planning the rest of the day", partial(work.run, settings), finish, path, refuse)
    )


def _advised_desk(request: Request) -> Desk:
    desk = item_of(request, Desk)
    if is_unsure(desk.result):
        raise HTTPException(404, "This session gets no advice, so nobody can be advised to come later.")
    return desk


def _now(desk: Desk, entries: Entries) -> JsonObject:
    """The settings under `now`."""
    schedule = desk.result.schedule
    clock = desk.clock
    time = entries.since_opening("time", clock.opens)
    if time is not None and time > schedule.end + LONGEST_OVERRUN:
        entries.errors["time"] = f"The session runs from {clock(0)} to {clock(schedule.end)}."
    with_doctor = []
    minutes_so_far = entries.number("with_doctor", 0, 600, needed=False)
    if minutes_so_far is not None:
        with_doctor.append(minutes_so_far)
    booked = len(schedule.starts)
    seen = entries.amount("seen", 0, booked, whole=True)
    waiting = entries.amount("waiting", 0, booked, whole=True)
    if seen + waiting + len(with_doctor) > booked:
        entries.errors["waiting"] = f"That makes more than the {booked} patients who are booked."
    return {
        "time": time,
        "seen": seen,
        "waiting": waiting,
        "with_doctor": with_doctor,
        "walk_ins": entries.amount("walk_ins", 0, 100, needed=False, whole=True),
        "notice": entries.number("notice", 0, 600),
    }


def _doctor(desk: Desk, entries: Entries, now: JsonObject) -> JsonObject:
    """The change to the problem, since what is known today replaces the doctor's usual start."""
    arrival = entries.since_opening("doctor", desk.clock.opens, needed=False)
    if arrival is not None and arrival > desk.result.schedule.end + LONGEST_OVERRUN:
        arrival = 0  # A time before the opening counts as one of the next day.
    if now["seen"] or now["with_doctor"]:
        if arrival is not None and now["time"] is not None and arrival > now["time"]:
            entries.errors["doctor"] = (
                "A visit has begun, so the doctor has come. Leave this empty, or count nobody as having left."
            )
        return {"doctor_lateness": None}
    if arrival is None:
        return {}
    return {"doctor_lateness": arrival}


ROUTES = [Route("/session/{key}/late", show), Route("/session/{key}/late", submit, methods=["POST"])]
