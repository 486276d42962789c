"""One session: its timeline, the changes to it, and a sample day."""

from dataclasses import asdict, replace
from functools import partial

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from toolkit import Evaluation, InputError, Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.report.before_after import baseline
from toolkit.clinic.web import work
from toolkit.clinic.web.day_form import MOST_PATIENTS
from toolkit.clinic.web.desk import BALANCES, RECOMMENDED, Desk
from toolkit.clinic.web.entries import WHOLE_FORM, Entries, read_entries
from toolkit.clinic.web.jobs import Job
from toolkit.clinic.web.site import item_of, site_of

CHANGED_ELSEWHERE = "The session had changed meanwhile, perhaps in another tab. Make your change again."


async def show(request: Request) -> Response:
    desk = item_of(request, Desk)
    return site_of(request).page(
        "session.html", desk=desk, key=request.path_params["key"], positions=len(BALANCES), most=_most(desk)
    )


async def move(request: Request) -> Response:
    """An appointment that is moved is pinned too. One that passes another takes its type along."""
    desk = item_of(request, Desk)
    schedule = desk.result.schedule
    places = range(len(schedule.starts))
    fields = [f"{name}_{at}" for name in ("time", "pin") for at in range(_most(desk))]
    desk.entries = entries = await read_entries(request, ["shown", *fields])
    _bring_up_to_date(desk, entries)
    starts = [] if entries.errors else [_start(desk, entries, place) for place in places]
    if entries.errors:
        return _back(request)
    order = sorted(places, key=starts.__getitem__)
    pinned = [f"pin_{place}" in entries.values or starts[place] != schedule.starts[place] for place in order]
    pins = frozenset(place for place in places if pinned[place])
    if tuple(starts) == schedule.starts:
        desk.pins, desk.entries = pins, Entries()
        return _back(request)
    sequence = schedule.sequence and [schedule.sequence[place] for place in order]
    return await _change(
        request, "Scoring the session", desk.to_score(sorted(starts), sequence), desk.balance, pins
    )


async def optimise(request: Request) -> Response:
    desk = item_of(request, Desk)
    desk.entries = entries = await read_entries(request, ("patients", "balance"))
    patients = entries.number("patients", 2, _most(desk), whole=True)
    balance = entries.number("balance", 0, len(BALANCES) - 1, whole=True)
    if patients is None or balance is None:
        return _back(request)
    pins = desk.pins if patients == len(desk.result.schedule.starts) else frozenset()
    if (patients, balance, pins) == (len(desk.recommended.schedule.starts), RECOMMENDED, frozenset()):
        return await reset(request)
    settings = desk.to_optimise(int(patients), int(balance), pins)
    return await _change(request, "Optimising the session", settings, int(balance), pins)


async def reset(request: Request) -> Response:
    desk = item_of(request, Desk)
    desk.reset()
    desk.entries = Entries()
    return _back(request)


async def sample_day(request: Request) -> Response:
    """The same patients, under the baseline and under the template."""
    desk, number = item_of(request, Desk), request.path_params["number"]
    if number > 10**6:
        raise HTTPException(404, "There is no such day.")
    result, days = desk.result, []
    if rival := baseline(result):
        before = replace(desk.recommended.problem.without_rules(), sequence=rival.template.sequence)
        days.append((before.booking(len(rival.template.starts)), rival.template.starts))
    days.append((replace(result.problem, sequence=result.schedule.sequence), result.schedule.starts))
    found = await site_of(request).answer(partial(work.sample_days, days, desk.day, number))
    rooms = [[asdict(visit) | {"wait": visit.wait} for visit in visits] for visits in found]
    return JSONResponse({"opens": desk.clock.opens, "end": result.schedule.end, "rooms": rooms})


def _bring_up_to_date(desk: Desk, entries: Entries) -> None:
    """Another tab may have changed the session. Only what this one's user has changed is kept."""
    now, values = desk.shown, entries.values
    before = entries.text("shown").split() or now
    for place, (old, new) in enumerate(zip(before, now, strict=False)):
        time, pin = f"time_{place}", f"pin_{place}"
        if values.get(time, "") in ("", old.rstrip("*"), new.rstrip("*")):
            values[time] = new.rstrip("*")
        elif old.rstrip("*") != new.rstrip("*"):
            entries.errors[WHOLE_FORM] = CHANGED_ELSEWHERE
        if (pin in values) == old.endswith("*"):
            values.pop(pin, None)
            values |= {pin: "on"} if new.endswith("*") else {}
    if entries.errors or len(before) != len(now):
        entries.values, entries.errors = {}, {WHOLE_FORM: CHANGED_ELSEWHERE}


def _most(desk: Desk) -> int:
    return max(MOST_PATIENTS, len(desk.recommended.schedule.starts) + 10)


def _start(desk: Desk, entries: Entries, place: int) -> float:
    name, schedule, clock = f"time_{place}", desk.result.schedule, desk.clock
    old = schedule.starts[place]
    if not place or entries.values.get(name, clock(old)) == clock(old):
        return old
    if (start := entries.since_opening(name, clock.opens)) is None:
        return old
    if start >= schedule.end:
        entries.errors[name] = f"Choose a time from {clock(0)} to before {clock(schedule.end)}."
    elif start % desk.step:
        entries.errors[name] = f"Times go in steps of {desk.step:g} minutes from {clock(0)}."
    elif any(since <= start < until for since, until in desk.result.problem.breaks):
        entries.errors[name] = "That time lies in the break."
    return start


def _back(request: Request) -> Response:
    return site_of(request).go(f"/session/{request.path_params['key']}")


async def _change(
    request: Request, title: str, settings: JsonObject, balance: int, pins: frozenset[int]
) -> Response:
    desk, path = item_of(request, Desk), f"/session/{request.path_params['key']}"

    def finish(study: Study) -> str:
        assert isinstance(study[0], Evaluation)
        desk.keep(study[0], settings, balance, pins)
        return path

    def refuse(error: InputError) -> None:
        desk.entries.refuse(error, {})

    desk.entries = Entries()
    return await site_of(request).do(Job(title, partial(work.run, settings), finish, path, refuse))


ROUTES = [
    Route("/session/{key}", show),
    Route("/session/{key}/move", move, methods=["POST"]),
    Route("/session/{key}/optimise", optimise, methods=["POST"]),
    Route("/session/{key}/reset", reset, methods=["POST"]),
    Route("/session/{key}/day/{number:int}", sample_day),
]
