"""A session that the user describes, with no log."""

import re
from functools import partial

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from toolkit import Evaluation, Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.web.background import work
from toolkit.clinic.web.background.jobs import Job
from toolkit.clinic.web.desk import Desk, Version
from toolkit.clinic.web.forms import habits
from toolkit.clinic.web.forms.entries import Entries, minutes_of, read_entries
from toolkit.clinic.web.forms.visit_length import read_visit
from toolkit.clinic.web.site import item_of, site_of
from toolkit.model.clock import DAY, on_the_clock

MOST_PATIENTS = 80
#: The form has a row for this many types of visit.
TYPES = 3
LONGEST_SESSION = 14 * 60
#: The type of the patients who have none of those listed.
OTHER = "Other"
EXAMPLE = {
    "opens": "08:30",
    "closes": "12:00",
    "patients": "14",
    "visit": "14",
    "spread": "6",
    "no_show": "10",
    "step": "5",
    "together": "2",
}
FIELDS = (
    *EXAMPLE,
    *habits.FIELDS,
    *("today", "walk_ins", "break_from", "break_to", "shortest_gap", "latest"),
    *(f"type_{part}_{row}" for part in ("name", "count", "visit", "spread") for row in range(TYPES)),
)
#: The field beside which a refusal of each setting is shown.
FIELD_OF = {
    "problem.max_together": "together",
    "problem.min_gap": "shortest_gap",
    "problem.last_start": "latest",
    "problem.breaks": "break_from",
    "problem.grid": "step",
    "problem.end": "closes",
    "schedule.starts": "today",
}


async def blank(request: Request) -> Response:
    return site_of(request).page("day_form.html", entries=Entries(dict(EXAMPLE)), types=TYPES)


async def show(request: Request) -> Response:
    return site_of(request).page("day_form.html", entries=item_of(request, Entries), types=TYPES)


async def submit(request: Request) -> Response:
    site = site_of(request)
    entries = await read_entries(request, FIELDS)
    back = f"/form/{site.add(entries)}"
    day = _day(entries)
    if day is None:
        return site.go(back)
    today = _today(entries, day)
    if entries.errors:
        return site.go(back)
    day |= site.shared
    settings = {"task": "improve", **day}
    if today:
        settings["schedule"] = {"starts": today}

    def finish(study: Study) -> str:
        assert isinstance(study[0], Evaluation)
        return f"/session/{site.add(Desk(day, Version(study[0], settings), back))}"

    refuse = partial(entries.refuse, fields=FIELD_OF)
    return await site.do(Job("Planning the session", partial(work.run, settings), finish, back, refuse))


def _day(entries: Entries) -> JsonObject | None:
    """The settings of the day. Every field is read, so that all its errors are shown at once."""
    opens = entries.time("opens")
    closes = entries.time("closes")
    patients = entries.number("patients", 2, MOST_PATIENTS, whole=True)
    visit = read_visit(entries, "visit", "spread")
    problem: JsonObject = {
        "blocks": patients,
        "per_block": 1,
        "no_show": entries.amount("no_show", 0, 90, needed=False) / 100,
        "walk_ins_per_hour": entries.amount("walk_ins", 0, 30, needed=False),
        "grid": entries.number("step", 1, 60, whole=True),
        "max_together": entries.number("together", 1, MOST_PATIENTS, needed=False, whole=True),
        "min_gap": entries.number("shortest_gap", 0, 240, needed=False),
        **habits.read_habits(entries),
    }
    if opens is None or closes is None:
        return None
    end = (closes - opens) % DAY
    if not 0 < end <= LONGEST_SESSION:
        entries.errors["closes"] = "It must close within 14 hours of opening. For 1 pm, write 13:00."
        return None
    problem |= {
        "end": end,
        "last_start": _inside(entries, "latest", opens, end),
        "breaks": _break(entries, opens, end),
    }
    if patients is not None:
        types = _types(entries, int(patients))
        if types:
            problem["types"] = types
    return {"opens": on_the_clock(opens), "problem": problem, "distribution": visit}


def _inside(entries: Entries, name: str, opens: int, end: int, needed: bool = False) -> float | None:
    """A time within the session, in minutes from the opening."""
    time = entries.since_opening(name, opens, needed)
    if time is not None and not 0 < time < end:
        entries.errors[name] = "This must lie between the opening and the closing time."
    return time


def _break(entries: Entries, opens: int, end: int) -> list[list[float]]:
    needed = bool(entries.text("break_from") or entries.text("break_to"))
    start = _inside(entries, "break_from", opens, end, needed)
    stop = _inside(entries, "break_to", opens, end, needed)
    if start is None or stop is None:
        return []
    if stop <= start:
        entries.errors["break_to"] = "The break must end after it starts."
    return [[start, stop]]


def _types(entries: Entries, patients: int) -> list[JsonObject]:
    """Patients of no listed type have the typical visit."""
    types: list[JsonObject] = []
    taken_names = {"", OTHER}
    left: float = patients
    for row in range(TYPES):
        name, count, visit, spread = (f"type_{part}_{row}" for part in ("name", "count", "visit", "spread"))
        if not any(map(entries.text, (name, count, visit, spread))):
            continue
        type_name = entries.text(name)[:60]
        if type_name in taken_names:
            entries.errors[name] = "Give this type a name of its own."
        taken_names.add(type_name)
        number = entries.amount(count, 1, max(left, 1), whole=True)
        if number > left:
            entries.errors[count] = f"The types above have all {patients} patients already."
        left -= number
        types.append({"name": type_name, "count": number, "service": read_visit(entries, visit, spread)})
    if types and left > 0:
        types.append({"name": OTHER, "count": left})
    return types


def _today(entries: Entries, day: JsonObject) -> list[int]:
    """Today's times in minutes from the opening, if any are typed."""
    texts = re.findall(r"[^\s,;]+", entries.text("today"))
    if not texts:
        return []
    opens = minutes_of(day["opens"])
    assert opens is not None
    problem = day["problem"]
    starts = sorted((time - opens) % DAY for time in map(minutes_of, texts) if time is not None)
    if len(starts) < len(texts):
        entries.errors["today"] = "Enter times such as 08:30, with commas between them."
    elif len(starts) != problem["blocks"]:
        entries.errors["today"] = f"That is {len(starts)} times. Give one for each patient."
    elif starts[0] or starts[-1] >= problem["end"]:
        entries.errors["today"] = (
            "The first must be the opening time, and all must be before the closing time."
        )
    return starts


ROUTES = [Route("/form", blank), Route("/form", submit, methods=["POST"]), Route("/form/{key}", show)]
