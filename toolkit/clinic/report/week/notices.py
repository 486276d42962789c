"""The doubts and warnings of a week's sessions, each given once."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from toolkit.clinic.report.standing import (
    doubt,
    is_unsure,
)
from toolkit.clinic.report.week.sessions import named_sessions, planned
from toolkit.results.result import Result
from toolkit.results.study import Study


def doubts(study: Study) -> list[str]:
    """These come before any recommendation. That of a week's only session is in the headline."""
    if len(planned(study)) == 1:
        return []
    return gathered(study, doubt)


def not_planned(study: Study) -> list[str]:
    return gathered(study, _why_not_planned)


def cautions(study: Study) -> list[str]:
    return gathered(study, _cautions_of)


def _why_not_planned(run: Result) -> list[str]:
    if run.schedule:
        return []
    return [f"Not planned. {run.reason}"]


def _cautions_of(run: Result) -> list[str]:
    found = []
    if run.status == "unfinished":
        found.append(f"The search was cut short ({run.reason}).")
    found += run.warnings
    if run.experience and run.experience.walk_ins and not is_unsure(run):
        found.append(f"Walk-ins wait {run.experience.walk_ins.mean:.0f} minutes on average.")
    return found


def gathered(study: Study, messages_of: Callable[[Result], Iterable[str]]) -> list[str]:
    """Each message once, with the sessions that have it."""
    sessions: dict[str, list[Result]] = defaultdict(list)
    for run in study:
        for message in messages_of(run):
            sessions[message].append(run)
    found = []
    for message, runs in sessions.items():
        if len(runs) == len(study) > 1:
            found.append(f"Every session: {message}")
        else:
            found.append(f"{named_sessions(runs)}: {message}")
    return found
