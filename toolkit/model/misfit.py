"""Whether a schedule is one of a problem's."""

from collections import Counter

from toolkit._util.errors import InputError
from toolkit.model.problem import Problem, with_number
from toolkit.model.schedule import Schedule
from toolkit.model.timetable import Timetable


def refuse_misfit(problem: Problem, schedule: Schedule) -> None:
    if reason := misfit(problem, schedule):
        raise InputError(f"The schedule does not fit the problem: {reason}.")


def misfit(problem: Problem, schedule: Schedule) -> str | None:
    """Why the schedule is not one of the problem's, if it is not. It may use blocks of its own."""
    booked = sum(schedule.patients)
    if booked not in problem.numbers:
        wanted = " to ".join(map(str, problem.book_between or [problem.patients]))
        return f"it books {booked} patients, and the problem has {wanted}"
    try:
        day = with_number(problem, booked)
    except InputError as error:
        return str(error)
    counts = +Counter({kind.name: kind.count for kind in day.types or ()})
    if Counter(schedule.sequence or ()) != counts or (day.sequence and day.sequence != schedule.sequence):
        return "its sequence does not match problem.types and problem.sequence"
    return Timetable(problem).misfit(schedule)
