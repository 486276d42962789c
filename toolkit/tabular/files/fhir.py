"""FHIR Encounters as a table: a bulk export, which has one on each line, or a Bundle.

The fields are those of FHIR's releases R4 and R5. Nothing of the patient is taken.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit.tabular.cells import Line

#: The start of a JSON object, or of a list of them.
JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
TOOK_PLACE = ("finished", "completed", "discharged")
#: The classes of inpatient stays and emergencies.
NOT_OUTPATIENT = ("IMP", "ACUTE", "NONAC", "SS", "OBSENC", "EMER")
#: The kinds of participant who see the patient: the primary performer, and the attender.
SEEING = ("PPRF", "ATND")
NO_CLINICIAN = re.compile(r"(.*/)?(Patient|RelatedPerson|Group|Device)(/|\?|$)")
MINUTES_IN = {"s": 1 / 60, "min": 1.0, "h": 60.0}
NO_NO_SHOWS = "FHIR Encounters do not record who stayed away."


class _Row(NamedTuple):
    booked: str
    start: str
    end: str
    minutes: str
    practitioner: str
    type: str
    location: str


HEADERS = _Row("Appointment time", "Start", "End", "Duration (min)", "Practitioner", "Type", "Location")


@dataclass(frozen=True)
class Encounters:
    #: The header is line 0. In a Bundle, a row's line is the number of its entry.
    lines: list[Line]
    #: The lines that hold no visit, by reason.
    skipped: dict[str, list[int]]


def read_encounters(text: str, name: str) -> Encounters:
    rows: dict[int, _Row] = {}
    skipped = defaultdict[str, list[int]](list)
    lines_by_id: dict[str, int] = {}
    has_encounters = False
    for line, resource in _resources(text, name):
        if _text(resource, "resourceType") != "Encounter":
            skipped["it is no Encounter"].append(line)
            continue
        has_encounters = True
        identifier = _text(resource, "id")
        if identifier:
            earlier = lines_by_id.get(identifier, 0)
            lines_by_id[identifier] = line
            if rows.pop(earlier, None):
                skipped["a later Encounter has its id"].append(earlier)
        reason = _why_no_visit(resource)
        if reason:
            skipped[reason].append(line)
        else:
            rows[line] = _row(resource)
    if not has_encounters:
        remedy = Remedy(" Use the file of Encounters from a FHIR bulk export, or save the log as CSV.")
        raise InputError(Message(f"{name} is JSON, but holds no FHIR Encounters.", remedy))
    if not any((row.start and row.end) or row.minutes for row in rows.values()):
        raise InputError(f"{name} has no finished outpatient Encounter with a start and an end, or a length.")
    return Encounters(_as_lines(rows), dict(skipped))


def _resources(text: str, name: str) -> Iterator[tuple[int, object]]:
    """Each resource with its line, or with its number if the file is one Bundle or one list."""
    decoder = json.JSONDecoder()
    visible = re.compile(r"\S")
    line = 1
    next_free = 1
    counted = 0
    end = 0
    while start := visible.search(text, end):
        line = max(line + text.count("\n", counted, start.start()), next_free)
        counted = start.start()
        try:
            value, end = decoder.raw_decode(text, start.start())
        except (ValueError, RecursionError):
            cause = f"{name} has JSON that is broken or cut short, from line {line:,} on."
            raise InputError(Message(cause, Remedy(" Export it again."))) from None
        if _text(value, "resourceType") == "Bundle":
            value = _all(value, "entry", "resource")
        resources = value if isinstance(value, list) else [value]
        yield from enumerate(resources, line)
        next_free = line + len(resources)


def _why_no_visit(encounter: object) -> str | None:
    status = _text(encounter, "status").strip().casefold()
    if status == "cancelled":
        return "it was cancelled, which is not a no-show"
    if status == "entered-in-error":
        return "it was entered in error"
    if status not in TOOK_PLACE:
        return "its Encounter is not finished"
    kind = _text(encounter, "class", "code") or _text(encounter, "class", "coding", "code")
    if kind in NOT_OUTPATIENT:
        return "it is an inpatient stay or an emergency"
    return None


def _row(encounter: object) -> _Row:
    period = _all(encounter, "period") or _all(encounter, "actualPeriod")
    return _Row(
        booked=_text(encounter, "plannedStartDate"),
        start=_text(period, "start"),
        end=_text(period, "end"),
        minutes=_minutes(encounter),
        practitioner=_practitioner(encounter),
        type=_concept(_all(encounter, "type")),
        location=_name(_all(encounter, "location", "location")),
    )


def _minutes(encounter: object) -> str:
    unit = _text(encounter, "length", "code") or _text(encounter, "length", "unit")
    for value in _all(encounter, "length", "value"):
        if isinstance(value, int | float) and unit in MINUTES_IN and abs(value) < 1e9:
            return f"{value * MINUTES_IN[unit]:.6f}"
    return ""


def _practitioner(encounter: object) -> str:
    """The participant who saw the patient, or else the first who may be a clinician."""
    patient = _name(_all(encounter, "subject"))
    others = []
    for participant in _all(encounter, "participant"):
        person = _all(participant, "individual") or _all(participant, "actor")
        name = _name(person)
        if name in ("", patient) or NO_CLINICIAN.match(_text(person, "reference") or _text(person, "type")):
            continue
        if any(code in SEEING for code in _all(participant, "type", "coding", "code")):
            return name
        others.append(name)
    return others[0] if others else ""


def _name(reference: object) -> str:
    return _text(reference, "display") or _text(reference, "reference")


def _concept(concept: object) -> str:
    return _text(concept, "text") or _text(concept, "coding", "display") or _text(concept, "coding", "code")


def _as_lines(rows: dict[int, _Row]) -> list[Line]:
    """The columns that have any value. A stated length is needed only where the periods give none."""
    headers = HEADERS
    timed = sum(bool(row.start and row.end) for row in rows.values())
    if timed >= sum(bool(row.minutes) for row in rows.values()):
        headers = headers._replace(minutes="")
    places = [
        place for place, header in enumerate(headers) if header and any(row[place] for row in rows.values())
    ]
    return [(line, [row[place] for place in places]) for line, row in [(0, headers), *rows.items()]]


def _all(value: object, *path: str) -> list[object]:
    """Whatever lies at the path. Each field on the way may be a list, or missing."""
    if isinstance(value, list):
        return [found for item in value for found in _all(item, *path)]
    if not path:
        return [value]
    if isinstance(value, dict) and path[0] in value:
        return _all(value[path[0]], *path[1:])
    return []


def _text(value: object, *path: str) -> str:
    """The first text at the path, or ""."""
    for found in _all(value, *path):
        if isinstance(found, str):
            return found
    return ""
