"""Planning a session for habits that its doctor does not have yet."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.json_types import fields_of
from toolkit.clinic.baseline.habits import Habits
from toolkit.clinic.baseline.trial import Trial, template_of
from toolkit.clinic.planning.briefs import Brief
from toolkit.clinic.results.comparison import Today
from toolkit.clinic.settings.new_habits import NewHabits
from toolkit.results.result import Solution
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup
from toolkit.tabular.table import folded


def refuse_unknown_doctors(entries: Sequence[NewHabits], doctors: Collection[str]) -> None:
    for entry in entries:
        if entry.doctor is None or folded(entry.doctor) in map(folded, doctors):
            continue
        hint = " It names none, so leave the doctor out."
        if doctors:
            hint = check.suggestion(entry.doctor, doctors) or f" One of them is {next(iter(doctors))!r}."
        raise SettingError("habits", entry.doctor, f"the log has no such doctor.{hint}")


def of_doctor(entries: Sequence[NewHabits], doctor: str | None) -> NewHabits | None:
    by_name = {folded(entry.doctor or ""): entry for entry in entries}
    return by_name.get(folded(doctor or "")) or by_name.get("")


def brief_with(habits: NewHabits, brief: Brief) -> Brief:
    """As if they were today's, so the limit on overtime is what today's template would have with them."""
    todays_setup = brief.todays_setup and _setup_with(habits, brief.todays_setup)
    return replace(brief, setup=_setup_with(habits, brief.setup), todays_setup=todays_setup)


def beside_present_habits(
    result: Solution, settings: RunSettings, habits: NewHabits, brief: Brief, shown: Habits
) -> Solution:
    """The result, with a today that has the habits that the log shows, and with the difference in words.

    A habit that the log does not show is taken to be today's too.

    Args:
        result: The session, as it was planned for `habits`.
        settings: Those that it was planned with.
        habits: The user's.
        brief: The session's, without them.
        shown: The doctor's habits in the log.
    """
    if result.today is None or result.comparison is None or brief.today is None:
        return result
    unknown = NewHabits(
        doctor_lateness=habits.doctor_lateness if shown.lateness is None else None,
        turnover=habits.turnover if shown.turnover is None else None,
    )
    present = _setup_with(unknown, brief.todays_setup or brief.setup).replace(cost=settings.cost)
    assumes = _assumption(present, _setup_with(habits, present))
    if assumes is None:
        return result
    today = Today(**fields_of(template_of(Trial.fresh(present).score(brief.today))))
    comparison = replace(result.comparison, today_is_best=False, assumes=assumes)
    return replace(result, today=today, comparison=comparison)


def _setup_with(habits: NewHabits, setup: Setup) -> Setup:
    problem = setup.problem
    if isinstance(habits.doctor_lateness, int | float) and habits.doctor_lateness == 0:
        problem = replace(problem, doctor_lateness=None)
    elif habits.doctor_lateness is not None:
        problem = replace(problem, doctor_lateness=habits.doctor_lateness)
    if habits.turnover is not None:
        problem = replace(problem, turnover=habits.turnover)
    return setup.replace(problem=problem)


def _assumption(present: Setup, planned: Setup) -> str | None:
    """None if the two have the same habits."""
    parts = []
    if _start(planned) != _start(present):
        parts.append(f"that the doctor starts {_start(planned)} (today: {_start(present)})")
    turnover = planned.problem.turnover
    if turnover != present.problem.turnover:
        parts.append(f"{turnover:.1f} minutes between two visits (today: {present.problem.turnover:.1f})")
    if not parts:
        return None
    return f"The template's figures assume {', and '.join(parts)}."


def _start(setup: Setup) -> str:
    """Such as "5 minutes late"."""
    lateness = setup.population.doctor_lateness
    if lateness is None:
        return "on time"
    if isinstance(setup.problem.doctor_lateness, int | float):
        return f"{lateness.mean:.1f} minutes late"
    return f"{lateness.mean:.1f} minutes late on average"
