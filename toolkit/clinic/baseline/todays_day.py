"""The day to plan: today's practice, under whatever the user has typed."""

from collections.abc import Sized
from dataclasses import replace
from typing import Any

import numpy as np

from toolkit._util.errors import NotApplicable
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.practice import GRID, Practice
from toolkit.clinic.settings.left_to_log import SIZE
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.clock import on_the_clock
from toolkit.simulation.setup import Setup


def shaped(asked: LogTaskSettings, practice: Practice | None) -> LogTaskSettings:
    """With the size, the hours and the rules that are left to the log. Its people are still to be fitted."""
    left, changes = asked.left_to_log, dict[str, Any](asked.left_to_log.held)
    if practice is None:
        return replace(asked, problem=replace(asked.problem, **changes))
    end = practice.end if "problem.end" in left else asked.problem.end
    together = (
        1 if practice.bookings is None else max(np.unique(practice.bookings.starts[0], return_counts=True)[1])
    )
    supplied = {
        "end": end,
        "grid": GRID,
        "max_together": max(2, int(together)) if asked.problem.grid else None,
        "breaks": tuple(pause for pause in practice.breaks if end is None or pause[0] < end),
        "walk_ins_per_hour": round(60 * practice.walk_ins / end, 3) if end else 0.0,
        "see_early": practice.sees_early,
    }
    changes |= {name: value for name, value in supplied.items() if f"problem.{name}" in left}
    if SIZE in left:
        given = asked.schedule.times
        listed = len(given) if isinstance(given, Sized) else 0
        changes |= {
            "blocks": len(asked.left_to_log.sequence or ()) or listed or practice.patients,
            "per_block": 1,
        }
    elif "problem.max_together" in left and changes["max_together"]:
        changes["max_together"] = max(changes["max_together"], *asked.problem.block_sizes)
    opens = on_the_clock(practice.opens) if "opens" in left and practice.opens is not None else asked.opens
    return replace(asked, problem=replace(asked.problem, **changes), opens=opens)


def with_last_start(setup: Setup, today: Bookings | None) -> Setup:
    """Nobody is booked later than one mean visit before the end, or than today's last booking."""
    problem = setup.problem
    if problem.end is None:
        return setup
    usual = problem.booking(problem.numbers[-1]).without_rules()
    latest = max(problem.end - setup.population.pooled(setup.population.layout(usual))[0], 0)
    if today is not None:
        latest = max(latest, float(today.starts[0, -1]))
    if problem.grid:
        latest = float(np.floor(latest / problem.grid + 1e-9) * problem.grid)
    return setup.replace(problem=replace(problem, last_start=latest))


def todays_bookings(practice: Practice, setup: Setup, own_types: bool) -> Bookings | None:
    """Within the planned day's end. `own_types` says that the user's types have replaced the log's."""
    today, end = practice.bookings, setup.problem.end or practice.end
    if today is None:
        return None
    if today.starts[0, -1] >= end:
        raise NotApplicable(
            f"Today's last booking is at minute {today.starts[0, -1]:g}, so problem.end must be later than "
            f"that, not {end:g}."
        )
    return Bookings(np.minimum(today.starts, end), end, None if own_types else today.orders)
