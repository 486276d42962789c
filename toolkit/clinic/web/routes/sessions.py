"""One session: its timeline, the changes to it, and a sample day."""

from dataclasses import asdict, replace
from functools import partial

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from toolkit import Evaluation, InputError, Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.report.standing import baseline, is_unsure
from toolkit.clinic.settings.session_changes import ADOPTABLE
from toolkit.clinic.web.background import work
from toolkit.clinic.web.background.jobs import Job
from toolkit.clinic.web.desk import BALANCES, PIN_MARK, RECOMMENDED_BALANCE, Desk
from toolkit.clinic.web.forms.entries import WHOLE_FORM, Entries, read_entries
from toolkit.clinic.web.routes.day_form import MOST_PATIENTS
from toolkit.clinic.web.site import item_of, key_of, site_of

CHANGED_ELSEWHERE = "The session had changed meanwhile, perhaps in another tab. Make your change again."


async def show(request: Request) -> Response:
    desk = item_of(request, Desk)
    return site_of(request).page(
        "session.html", desk=desk, key=key_of(request), positions=len(BALANCES), most=_most(desk)
    )


async def move(request: Request) -> Response:
    """An appointment that is moved is pinned too. One that passes another takes its type along."""
    desk = item_of(request, Desk)
    schedule = desk.result.schedule
    places = range(len(schedule.starts))
    fields = [f"{name}_{place}" for name in ("time", "pin") for place in range(_most(desk))]
    entries = await read_entries(request, ["shown", *fields])
    desk.entries = entries
    _bring_up_to_date(desk, entries)
    if entries.errors:
        return _back(request)
    starts = [_start(desk, entries, place) for place in places]
    if entries.errors:
        return _back(request)

    order = sorted(places, key=lambda place: starts[place])
    pins = frozenset(
        new_place
        for new_place, place in enumerate(order)
        if f"pin_{place}" in entries.values or starts[place] != schedule.starts[place]
    )
    if tuple(starts) == schedule.starts:
        desk.pins = pins
        desk.entries = Entries()
        return _back(request)
    sequence = None
    if schedule.sequence:
        sequence = [schedule.sequence[place] for place in order]
    settings = desk.to_score(sorted(starts), sequence)
    return await _change(request, "Scoring the session", settings, desk.balance, pins)


async def optimise(request: Request) -> Response:
    desk = item_of(request, Desk)
    entries = await read_entries(request, ("patients", "balance"))
    desk.entries = entries
    patients = entries.number("patients", 2, _most(desk), whole=True)
    balance = entries.number("balance", 0, len(BALANCES) - 1, whole=True)
    if patients is None or balance is None:
        return _back(request)
    pins = desk.pins if patients == len(desk.result.schedule.starts) else frozenset()
    if patients == len(desk.recommended.schedule.starts) and balance == RECOMMENDED_BALANCE and not pins:
        return await reset(request)
    settings = desk.to_optimise(int(patients), int(balance), pins)
    return await _change(request, "Optimising the session", settings, int(balance), pins)


async def adopt(request: Request) -> Response:
    desk = item_of(request, Desk)
    name = request.path_params["name"]
    if name not in ADOPTABLE:
        raise HTTPException(404, "There is no such template.")
    await read_entries(request, ())
    desk.adopt(name)
    return _back(request)


async def reset(request: Request) -> Response:
    desk = item_of(request, Desk)
    desk.reset()
    desk.entries = Entries()
    return _back(request)


async def sample_day(request: Request) -> Response:
    """The same patients, under the baseline and under the template."""
    desk = item_of(request, Desk)
    number = request.path_params["number"]
    if number > 10**6 or is_unsure(desk.result):
        raise HTTPException(404, "There is no such day.")
    schedule = desk.result.schedule
    bookings = []
    before = baseline(desk.result)
    if before is not None:
        template = before.template
        problem = replace(desk.recommended.problem.without_rules(), sequence=template.sequence)
        bookings.append(work.Booking(problem.booking(len(template.starts)), template.starts))
    bookings.append(work.Booking(replace(desk.result.problem, sequence=schedule.sequence), schedule.starts))
    days = await site_of(request).answer(partial(work.sample_days, bookings, desk.day, number))
    rooms = [[asdict(visit) | {"wait": visit.wait} for visit in visits] for visits in days]
    return JSONResponse({"opens": desk.clock.opens, "end": schedule.end, "rooms": rooms})


def _bring_up_to_date(desk: Desk, entries: Entries) -> None:
    """Another tab may have changed the session. Only what this one's user has changed is kept."""
    values = entries.values
    current = desk.shown
    shown = entries.text("shown").split()
    if not shown:
        shown = current
    clashes = len(shown) != len(current)
    for place, (old, new) in enumerate(zip(shown, current, strict=False)):
        old_time = old.rstrip(PIN_MARK)
        new_time = new.rstrip(PIN_MARK)
        time_field = f"time_{place}"
        if values.get(time_field, "") in ("", old_time, new_time):
            values[time_field] = new_time
        elif old_time != new_time:
            clashes = True

        pin_field = f"pin_{place}"
        pin_is_untouched = (pin_field in values) == old.endswith(PIN_MARK)
        if pin_is_untouched and new.endswith(PIN_MARK):
            values[pin_field] = "on"
        elif pin_is_untouched:
            values.pop(pin_field, None)
    if clashes:
        entries.values = {}
        entries.errors = {WHOLE_FORM: CHANGED_ELSEWHERE}


def _most(desk: Desk) -> int:
    """How many patients the user may book."""
    return max(MOST_PATIENTS, len(desk.recommended.schedule.starts) + 10)


def _start(desk: Desk, entries: Entries, place: int) -> float:
    """The time that is typed for this appointment. The first cannot be moved."""
    name = f"time_{place}"
    schedule = desk.result.schedule
    clock = desk.clock
    old = schedule.starts[place]
    if place == 0 or entries.values.get(name, clock(old)) == clock(old):
        return old
    start = entries.since_opening(name, clock.opens)
    if start is None:
        return old
    if start >= schedule.end:
        entries.errors[name] = f"Choose a time from {clock(0)} to before {clock(schedule.end)}."
    elif start % desk.step:
        entries.errors[name] = f"Times go in steps of {desk.step:g} minutes from {clock(0)}."
    elif any(since <= start < until for since, until in desk.result.problem.breaks):
        entries.errors[name] = "That time lies in the break."
    return start


def _back(request: Request) -> Response:
    return site_of(request).go(f"/session/{key_of(request)}")


async def _change(
    request: Request, title: str, settings: JsonObject, balance: int, pins: frozenset[int]
) -> Response:
    """Run these settings, and make their result the template as it stands."""
    desk = item_of(request, Desk)
    path = f"/session/{key_of(request)}"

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
    Route("/session/{key}/adopt/{name}", adopt, methods=["POST"]),
    Route("/session/{key}/reset", reset, methods=["POST"]),
    Route("/session/{key}/day/{number:int}", sample_day),
]
