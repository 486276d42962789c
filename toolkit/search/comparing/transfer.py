"""Whether a schedule that is made for one day still means something on another."""

import math
from collections import Counter
from dataclasses import replace

from toolkit._util.errors import SettingError, shown
from toolkit.model.problem import Problem, with_number
from toolkit.model.schedule import Schedule
from toolkit.simulation.setup import Setup


def refuse_other_bookings(own: Problem, other: Problem) -> None:
    """Raise `SettingError` unless every schedule of the run's own day can be followed on the other.

    The other's booking rules and breaks may differ. A schedule that ignores them can still be followed.
    """

    def refuse(name: str, cause: str) -> SettingError:
        rule = f"the schedule is made for problem.{name}={shown(getattr(own, name))}, and {cause}."
        return SettingError(f"problem.{name}", getattr(other, name), rule)

    _refuse_other_types(own, other)
    other_blocks = "it does not fit other blocks or patients"
    if other.book_between != own.book_between:
        raise refuse("book_between", other_blocks)
    if own.book_between is None and other.block_sizes != own.block_sizes:
        raise refuse("blocks" if other.blocks != own.blocks else "per_block", other_blocks)
    if other.end != own.end:
        raise refuse("end", "it does not fit a day with another end")
    if other.grid and not (own.grid and math.isclose(own.grid, round(own.grid / other.grid) * other.grid)):
        raise refuse("grid", "its times may lie off that other grid")
    if own.books_past_end and (other.last_start or 0) < (own.last_start or 0):
        raise refuse("last_start", "it may book later than the other day allows")


def on_the_other_day(schedule: Schedule, other: Setup) -> Schedule:
    """The same times. If only one of the two days has types, the order is the other day's."""
    if other.problem.types is None:
        return replace(schedule, sequence=None)
    if schedule.sequence is not None:
        return schedule
    problem = with_number(other.problem, sum(schedule.patients))
    return replace(schedule, sequence=other.population.sequence(other.population.layout(problem)))


def _refuse_other_types(own: Problem, other: Problem) -> None:
    if other.types is None:
        return
    counts = {each.name: each.count for each in other.types}
    if own.types is None:
        if other.order_is_free:
            rule = "the schedule has no types, so it does not say who comes when. Give problem.sequence too."
            raise SettingError("problem.types", list(counts), rule)
        return
    booked = {each.name: each.count for each in own.types}
    if Counter(counts) != Counter(booked):
        rule = f"the schedule books {shown(booked)}, and it does not fit other numbers of each type."
        raise SettingError("problem.types", counts, rule)
    if len(counts) > 1 and other.sequence not in (None, own.sequence):
        rule = "the order of the types is part of the schedule, so only the run itself can set it."
        raise SettingError("problem.sequence", other.sequence, rule)
