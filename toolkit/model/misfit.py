"""Whether a schedule is one of a problem's."""

from collections import Counter

from toolkit._util.errors import InputError, message_of
from toolkit._util.messages import Message, Setting
from toolkit.model.problem import Problem, with_number
from toolkit.model.schedule import Schedule
from toolkit.model.timetable import Timetable


def refuse_misfit(problem: Problem, schedule: Schedule) -> None:
    """Raise `InputError` if the schedule is not one of the problem's."""
    reason = misfit(problem, schedule)
    if reason:
        raise InputError(Message("The schedule does not fit the problem: ", reason, "."))


def misfit(problem: Problem, schedule: Schedule) -> str | None:
    """Why the schedule is not one of the problem's, if it is not. It may use blocks of its own."""
    booked = sum(schedule.patients)
    if booked not in problem.numbers:
        wanted = " to ".join(map(str, problem.book_between or [problem.patients]))
        return f"it books {booked} patients, and the problem has {wanted}"
    try:
        sized = with_number(problem, booked)
    except InputError as error:
        return message_of(error)
    counts = Counter({patient_type.name: patient_type.count for patient_type in sized.types or ()})
    has_other_counts = Counter(schedule.sequence or ()) != counts
    has_other_order = sized.sequence is not None and sized.sequence != schedule.sequence
    if has_other_counts or has_other_order:
        return Message(
            "its sequence does not match ", Setting("problem.types"), " and ", Setting("problem.sequence")
        )
    return Timetable(problem).misfit(schedule)
