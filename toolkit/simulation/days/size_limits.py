"""How large a day is, and on how many days it may be simulated."""

import dataclasses
import math

from toolkit._util.errors import InputError
from toolkit.model.problem import Problem
from toolkit.plugin_host.costs.pricing import Pricing
from toolkit.plugin_host.plugin import Plugin
from toolkit.simulation.days.counter import has_formula
from toolkit.simulation.settings import RunSettings, Sampling

# Limits on patients × days: where the search holds them all in memory, where the host draws them all for the
# score, and where kernels draw as they go. Stages share them with the doctors.
MOST_HELD = 2 * 10**9
MOST_DRAWN = 2 * 10**10
MOST_COUNTED = 10**13
#: A day of more people than this is huge. It is drawn only by `counter`, and by default on fewer days.
HUGE_DAY = 100_000
# People × days that a huge day gets by default: in a search by the recursion over blocks, in any other
# search, and for the score.
HUGE_RECURSION = 2**26
HUGE_SEARCH = 2**24
HUGE_SCORE = 2**29


def people_of(problem: Problem) -> float:
    """The most patients that may be booked, and the walk-ins that are expected."""
    return problem.numbers[-1] + problem.expected_walk_ins


def is_huge(problem: Problem) -> bool:
    return people_of(problem) > HUGE_DAY


def stations_of(problem: Problem) -> int:
    """The stages and the doctors. Each person has a service time at each."""
    return len(problem.stages or ()) + 1


def with_affordable_days(settings: RunSettings, pricing: Pricing) -> RunSettings:
    """On a huge day, `replications` and `fresh_days` are lowered if they have their default values.

    Those would take hours, and a day of so many people varies little from one day to the next.
    """
    if not is_huge(settings.problem):
        return settings
    people = people_of(settings.problem)
    budgets = {"replications": HUGE_SEARCH, "fresh_days": HUGE_SCORE}
    if settings.problem.in_booked_order and pricing.needs != "patients":
        budgets["replications"] = HUGE_RECURSION
    for key, budget in budgets.items():
        if getattr(settings, key) == getattr(RunSettings, key):
            affordable = budget / (people * stations_of(settings.problem))
            power_of_two = 2 ** max(1, math.floor(math.log2(affordable)))
            settings = dataclasses.replace(settings, **{key: power_of_two})
    return settings


def refuse_huge_day(problem: Problem, model: Plugin) -> None:
    """A model takes steps of Python for each patient."""
    if is_huge(problem):
        size = f"The day has {people_of(problem):,.0f} patients"
        raise InputError(f"{size}, but with the {model} the limit is {HUGE_DAY:,}. Book fewer.")


def refuse_too_many_days(
    settings: RunSettings, sampling: Sampling, pricing: Pricing, has_model: bool
) -> None:
    """Raise `InputError` if the days would not fit in memory, or would take far too long."""
    people = people_of(settings.problem)
    stations = stations_of(settings.problem)
    limits = {"replications": MOST_HELD, "fresh_days": MOST_DRAWN}
    kernels_can_draw = has_formula(settings.problem) and not has_model
    if sampling != "classic" and kernels_can_draw:
        limits["fresh_days"] = MOST_COUNTED
        if pricing.needs == "means":
            limits["replications"] = MOST_COUNTED
    for key, most in limits.items():
        limit = most // stations
        days = getattr(settings, key)
        if days * people <= limit:
            continue
        message = (
            f"{key} × patients is {days:,} × {people:,.0f}, but the limit is {limit:,}. "
            f"Set {key} to at most {int(limit // people):,}."
        )
        if most < MOST_COUNTED and kernels_can_draw:
            message += " With sampling=counter and a linear cost, the limit is higher."
        raise InputError(message)
