"""Choosing how a run's days are drawn, and how many there may be."""

import dataclasses
import math

from toolkit._util.errors import InputError, SettingError
from toolkit.model.problem import Problem
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.pricing import Pricing
from toolkit.simulation.days.classic import ClassicDays
from toolkit.simulation.days.counter import MOST_DAYS, CounterDays, PackedDays, counter_obstacle, has_formula
from toolkit.simulation.population import Population
from toolkit.simulation.settings import RunSettings, Sampling

#: What draws the days of each sampling.
SOURCES: dict[Sampling, type[ClassicDays] | type[CounterDays]] = {
    "classic": ClassicDays,
    "counter": CounterDays,
    "packed": PackedDays,
}
#: `auto` takes `counter` for more patients × days than this.
COUNTER_FROM = 2 * 10**7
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


def stations_of(problem: Problem) -> int:
    """The stages and the doctors. Each person has a service time at each."""
    return len(problem.stages or ()) + 1


def with_affordable_days(settings: RunSettings, pricing: Pricing) -> RunSettings:
    """On a huge day, `replications` and `fresh_days` are lowered if they have their default values.

    Those would take hours, and a day of so many people varies little from one day to the next.
    """
    people = people_of(settings.problem)
    if people <= HUGE_DAY:
        return settings
    budgets = {"replications": HUGE_SEARCH, "fresh_days": HUGE_SCORE}
    if settings.problem.in_booked_order and pricing.needs != "patients":
        budgets["replications"] = HUGE_RECURSION
    for key, budget in budgets.items():
        if getattr(settings, key) == getattr(RunSettings, key):
            affordable = budget / (people * stations_of(settings.problem))
            power_of_two = 2 ** max(1, math.floor(math.log2(affordable)))
            settings = dataclasses.replace(settings, **{key: power_of_two})
    return settings


def chosen_sampling(settings: RunSettings, population: Population) -> Sampling:
    """The run's sampling, which is "classic", "counter" or "packed".

    The choice rests on the settings alone, so that a seed means the same on any machine.
    """
    wanted: Sampling = "counter" if settings.sampling == "auto" else settings.sampling
    if people_of(settings.problem) > HUGE_DAY:
        _refuse_classic(settings, population)
        return wanted
    large = settings.problem.numbers[-1] * (settings.replications + settings.fresh_days) > COUNTER_FROM
    if settings.sampling == "classic" or (settings.sampling == "auto" and not large):
        return "classic"
    reason = counter_obstacle(settings.problem, population)
    if reason is None and max(settings.replications, settings.fresh_days) > MOST_DAYS[wanted]:
        reason = f"it numbers only {MOST_DAYS[wanted]:,} days"
    if reason is None:
        return wanted
    if settings.sampling != "auto":
        rule = f"{reason}, so its days cannot be drawn that way. Use sampling=classic."
        raise SettingError("sampling", wanted, rule)
    return "classic"


def _refuse_classic(settings: RunSettings, population: Population) -> None:
    """The smallest tile of a huge day's classic draws would take gigabytes."""
    size = f"The day has {people_of(settings.problem):,.0f} patients"
    if settings.sampling == "classic":
        raise InputError(f"{size}, but with sampling=classic the limit is {HUGE_DAY:,}. Use sampling=auto.")
    reason = counter_obstacle(settings.problem, population)
    if reason is not None:
        raise InputError(f"{size}. More than {HUGE_DAY:,} need sampling=counter, but {reason}.")


def refuse_huge_day(problem: Problem, model: Plugin) -> None:
    """A model takes steps of Python for each patient."""
    if people_of(problem) > HUGE_DAY:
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
