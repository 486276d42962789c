"""An invented clinic's log, as its booking system would export it."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from benchmarks.clinics.simulator import Visit, draw_day, run_day
from benchmarks.clinics.truth import Clinic, Export, Hours, Quirk, Session

FIRST_MONDAY = datetime(2025, 1, 6)
#: Each column's header in each of the four systems.
HEADERS = {
    "id": ("Appointment ID", "appt_id", "Booking No", "ENCOUNTER_ID"),
    "date": ("Date", "appt_date", "Clinic Date", "VISIT_DATE"),
    "doctor": ("Doctor", "provider", "Clinician", "RENDERING_PROVIDER"),
    "type": ("Type", "visit_type", "Appointment Type", "VISIT_TYPE"),
    "booked": ("Appointment", "scheduled_time", "Appointment Time", "APPT_TIME"),
    "arrival": ("Arrival", "check_in", "Arrived", "CHECKIN_TIME"),
    "start": ("Start", "actual_start", "Start Time", "VISIT_START"),
    "finish": ("Finish", "actual_end", "End Time", "VISIT_END"),
    "slot": ("Duration", "duration_min", "Duration (mins)", "DURATION_MINUTES"),
    "status": ("Status", "status", "Outcome", "APPT_STATUS"),
}
STATUSES = {
    "seen": ("Seen", "completed", "Attended", "COMPLETED"),
    "missed": ("No-show", "no_show", "DNA", "NO SHOW"),
    "cancelled": ("Cancelled", "canceled", "Cancelled", "RESCHEDULED"),
}


@dataclass(frozen=True)
class Entry:
    session: Session
    hours: Hours
    opening: datetime
    visit: Visit


def write_export(clinic: Clinic, path: Path) -> None:
    export = clinic.export
    rng = Random(f"export {clinic.seed}")
    rows = []
    for number, entry in enumerate(_entries(clinic), start=100_001):
        rows.append({"id": str(number), **_cells(entry, export, rng)})
        if rng.random() < export.repeats:
            rows.append(rows[-1])
    if export.is_newest_first:
        rows.reverse()
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=export.delimiter)
        writer.writerow(HEADERS[column][export.system] for column in rows[0])
        writer.writerows(row.values() for row in rows)


def _entries(clinic: Clinic) -> Iterator[Entry]:
    rng = Random(f"cancellations {clinic.seed}")
    for week in range(clinic.weeks):
        for place, session in enumerate(clinic.sessions):
            hours = session.hours_in(week)
            seed = f"log {clinic.seed} {week} {place}"
            day = draw_day(session.doctor, hours, hours.template, seed, age=1 - week / (clinic.weeks - 1))
            run_day(session.doctor, hours, day)
            opening = FIRST_MONDAY + timedelta(weeks=week, days=session.weekday, minutes=hours.opens)
            for visit in day.visits:
                if visit.appointment is not None and rng.random() < clinic.cancellations:
                    yield Entry(session, hours, opening, replace(visit, status="cancelled"))
                yield Entry(session, hours, opening, visit)


def _cells(entry: Entry, export: Export, rng: Random) -> dict[str, str]:
    visit = entry.visit
    doctor = entry.session.doctor

    def stamp(minutes: float | None) -> str:
        """A format without seconds cuts them off, as a clock does."""
        if minutes is None:
            return ""
        return (entry.opening + timedelta(minutes=minutes)).strftime(export.time_format)

    def actual(minutes: float) -> str:
        return stamp(minutes) if visit.status == "seen" else ""

    cells = {
        "date": entry.opening.strftime(export.date_format),
        "doctor": _spelled(doctor.name, export, rng),
        "type": _spelled(visit.type, export, rng),
        "booked": stamp(visit.appointment),
    }
    if export.has_arrivals:
        cells["arrival"] = actual(visit.arrival)
    if doctor.quirk is Quirk.BOOKED_SLOTS:
        cells["slot"] = f"{_slot(entry.hours, visit):g}"
    else:
        cells["start"] = actual(visit.start)
        cells["finish"] = actual(visit.finish)
    cells["status"] = STATUSES[visit.status][export.system]
    return cells


def _spelled(name: str, export: Export, rng: Random) -> str:
    if rng.random() >= export.misspellings:
        return name
    return rng.choice(
        (name.upper(), name.lower(), f"{name} ", name.replace("-", " "), name.replace(" ", "  "))
    )


def _slot(hours: Hours, visit: Visit) -> float:
    """The minutes that the calendar shows: up to the next time that is booked, a break or the end."""
    time = visit.appointment or 0.0
    borders = (*hours.template.times, *(begin for begin, _ in hours.breaks), hours.end)
    return min(border for border in borders if border > time) - time
