"""Picking, grouping and naming a week's sessions."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from toolkit.clinic.report.standing import is_adopted, is_unsure
from toolkit.clinic.results.session_names import EVERY_DAY, time_of
from toolkit.report.formats import Clock
from toolkit.results.result import Result
from toolkit.results.study import Study

#: A sentence names this many of a doctor's sessions, and counts the rest.
MOST_NAMED = 4


class DoctorsSessions(NamedTuple):
    doctor: str | None
    runs: list[Result]


def planned(study: Study) -> list[Result]:
    return [run for run in study if run.schedule]


def by_doctor(runs: Iterable[Result]) -> list[DoctorsSessions]:
    return [DoctorsSessions(doctor, list(own)) for doctor, own in groupby(runs, _doctor_of)]


def weekday_of(run: Result) -> str | None:
    if run.session is None:
        return None
    return run.session.weekday


def clock_of(run: Result) -> Clock:
    if run.session is None:
        return Clock(None)
    return Clock.at(run.session.opens)


def when(run: Result) -> str:
    """The session, without its doctor."""
    if run.session is None:
        return EVERY_DAY
    return time_of(run.session) or EVERY_DAY


def advised(study: Study) -> list[Result]:
    return [run for run in planned(study) if not is_unsure(run)]


def has_adopted(study: Study) -> bool:
    return any(map(is_adopted, study))


def _doctor_of(run: Result) -> str | None:
    if run.session is None:
        return None
    return run.session.doctor


def named_sessions(runs: list[Result]) -> str:
    """Such as "Dr A (Mon 08:30, Tue 08:30); Dr B (Fri 13:00)"."""
    named = []
    for doctor, own in by_doctor(runs):
        times = [when(run) for run in own]
        if len(times) > MOST_NAMED + 1:
            text = f"{', '.join(times[:MOST_NAMED])} and {len(times) - MOST_NAMED} more"
        else:
            text = ", ".join(times)
        if doctor:
            text = f"{doctor} ({text})"
        named.append(text)
    return "; ".join(named)
