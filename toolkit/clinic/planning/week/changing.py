"""The user's changes to a session that is already planned."""

import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError, ToolkitWarning, message_of
from toolkit._util.messages import Message
from toolkit.clinic.results.adopting import adopted, in_place_of, offered
from toolkit.clinic.settings.of_tasks import WeekTaskSettings
from toolkit.clinic.settings.session_changes import RECOMMENDED, SessionChange
from toolkit.model.clock import in_minutes
from toolkit.model.problem import Problem
from toolkit.results.result import Evaluation
from toolkit.search.solving import score_given
from toolkit.simulation.given_schedule import given_schedule
from toolkit.simulation.settings import GivenSchedule, RunSettings
from toolkit.simulation.setup import Setup

NOT_ADOPTED = {
    "by_type": "No template with one slot length for each type is on offer, so none was adopted.",
    "simple": "No simple template is on offer, so none was adopted.",
}


def refuse_unknown_labels(asked: WeekTaskSettings, labels: Collection[str]) -> None:
    for change in asked.sessions or ():
        if change.label not in labels:
            hint = check.suggestion(change.label, labels) or f" One of them is {next(iter(labels))!r}."
            raise SettingError("sessions", change.label, f"the log has no session with that label.{hint}")


def changed(run: Evaluation, day: RunSettings, asked: WeekTaskSettings) -> Evaluation:
    """The session with the template that the user has chosen for it, or else for the whole week.

    Args:
        run: The session as it was planned.
        day: The settings that it was planned with.
        asked: The user's settings.

    Raises:
        InputError: The user's own times do not suit this session. The message names it.
    """
    change = next((each for each in asked.sessions or () if each.label == run.label), None)
    if change is not None and change.starts is not None:
        try:
            return in_place_of(run, _scored(run, day, change))
        except InputError as error:
            message = Message(f"The times given for {run.label} cannot be used: ", message_of(error))
            raise InputError(message) from None
    name = asked.adopt if change is None else change.adopt
    if name is None or name == RECOMMENDED:
        return run
    if offered(run, name) is None:
        return replace(run, warnings=(*run.warnings, NOT_ADOPTED[name]))
    return adopted(run, name)


def _scored(run: Evaluation, day: RunSettings, change: SessionChange) -> Evaluation:
    starts = check.items("starts", in_minutes("starts", list(change.starts or ()), day.opens), "[0,20]")
    sequence = change.sequence
    if sequence is None and len(starts) == sum(run.schedule.patients):
        sequence = run.schedule.sequence
    problem = _booking(day.problem, len(starts), sequence)
    setup = Setup(replace(day, problem=problem, schedule=GivenSchedule(starts=starts)))
    # A session's warnings are given later, with its name.
    with warnings.catch_warnings(action="ignore", category=ToolkitWarning):
        return score_given(setup, given_schedule(setup))


def _booking(problem: Problem, patients: int, sequence: Sequence[str] | None) -> Problem:
    """The problem for these patients, in this order."""
    problem = replace(problem, sequence=None).booking(patients)
    names = [each.name for each in problem.types or ()]
    if sequence is None:
        if len(names) > 1:
            raise InputError("another number of patients needs a sequence, which says the type of each.")
        return problem
    for name in sequence:
        if name not in names:
            raise InputError(f"the sequence has {name!r}, and the types are {', '.join(names) or 'unknown'}.")
    counts = Counter(sequence)
    types = [replace(each, count=counts[each.name]) for each in problem.types or ()]
    return replace(problem, types=types, sequence=sequence)
