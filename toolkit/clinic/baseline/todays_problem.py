"""The problem to plan: today's practice, under whatever the user has typed."""

from collections.abc import Sized
from dataclasses import replace
from typing import Any

import numpy as np

from toolkit._util.errors import NotApplicable, SettingError
from toolkit._util.messages import Message, Setting
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.practice import GRID, Practice
from toolkit.clinic.settings.left_to_log import SIZE
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.clock import on_the_clock
from toolkit.simulation.setup import Setup


def shaped(asked: LogTaskSettings, practice: Practice | None) -> LogTaskSettings:
    """With the size, the hours and the rules that are left to the log. Its people are still to be fitted."""
    left = asked.left_to_log
    changes: dict[str, Any] = dict(left.held)
    opens = asked.opens
    if practice is not None:
        changes |= _supplied(asked, practice)
        if "opens" in left and practice.opens is not None:
            opens = on_the_clock(practice.opens)
    if asked.last_start_before_end is not None:
        changes["last_start"] = _before_end(
            asked.last_start_before_end, changes.get("end", asked.problem.end)
        )
    return replace(asked, problem=replace(asked.problem, **changes), opens=opens)


def _before_end(minutes: float, end: float | None) -> float:
    if end is None:
        raise SettingError("last_start_before_end", minutes, "the day has no fixed end. Set problem.end.")
    if minutes > end:
        raise SettingError("last_start_before_end", minutes, f"the session lasts only {end:g} minutes.")
    return end - minutes


def _supplied(asked: LogTaskSettings, practice: Practice) -> dict[str, Any]:
    """Those settings of the problem that are left to the log, with the values of today's practice."""
    left = asked.left_to_log
    end = practice.end if "problem.end" in left else asked.problem.end
    todays = {
        "end": end,
        "grid": GRID,
        "max_together": _most_together(asked, practice),
        "breaks": practice.breaks_before(end),
        "walk_ins_per_hour": round(60 * practice.walk_ins / end, 3) if end else 0.0,
        "see_early": practice.sees_early,
    }
    supplied = {name: value for name, value in todays.items() if f"problem.{name}" in left}
    if SIZE in left:
        supplied["blocks"] = _patients(asked, practice)
        supplied["per_block"] = 1
    return supplied


def _most_together(asked: LogTaskSettings, practice: Practice) -> int | None:
    """As many may share a time as do today, or as a block of the user's own has, and at least two."""
    if not asked.problem.grid:
        return None
    most = 2
    if practice.bookings is not None:
        _, together = np.unique(practice.bookings.starts[0], return_counts=True)
        most = max(most, int(together.max()))
    if SIZE not in asked.left_to_log:
        most = max(most, *asked.problem.block_sizes)
    return most


def _patients(asked: LogTaskSettings, practice: Practice) -> int:
    """A sequence or a schedule that the user has typed says how many are booked. Else today does."""
    for typed in (asked.left_to_log.sequence, asked.schedule.times):
        if isinstance(typed, Sized) and len(typed):
            return len(typed)
    return practice.patients


def with_last_start(setup: Setup, today: Bookings | None) -> Setup:
    """Nobody is booked later than one mean visit before the end, or than today's last booking."""
    problem = setup.problem
    if problem.end is None:
        return setup
    largest = problem.booking(problem.numbers[-1]).without_rules()
    mean_visit, _ = setup.population.pooled(setup.population.layout(largest))
    latest = max(problem.end - mean_visit, 0)
    if today is not None:
        latest = max(latest, float(today.starts[0, -1]))
    if problem.grid:
        latest = float(np.floor(latest / problem.grid + 1e-9) * problem.grid)
    return setup.replace(problem=replace(problem, last_start=latest))


def todays_bookings(practice: Practice, setup: Setup, has_logs_types: bool) -> Bookings | None:
    """Today's bookings within the planned end. They keep their orders if the types are still the log's."""
    today = practice.bookings
    if today is None:
        return None
    end = practice.end if setup.problem.end is None else setup.problem.end
    if today.starts[0, -1] >= end:
        raise NotApplicable(
            Message(
                f"Today's last booking is at minute {today.starts[0, -1]:g}, so ",
                Setting("problem.end"),
                f" must be later than that, not {end:g}.",
            )
        )
    orders = today.orders if has_logs_types else None
    return Bookings(np.minimum(today.starts, end), end, orders)
