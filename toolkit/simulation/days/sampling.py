"""Choosing how a run's days are drawn, and how many there may be."""

from toolkit._util.errors import InputError, SettingError
from toolkit.plugin_host.pricing import Pricing
from toolkit.simulation.days.counter import MOST_DAYS, counter_obstacle
from toolkit.simulation.population import Population
from toolkit.simulation.settings import RunSettings, Sampling

#: `auto` takes `counter` for more patients × days than this.
COUNTER_FROM = 2 * 10**7
# Limits on patients × days: where the search holds them all in memory, where the host draws them all for the
# score, and where kernels draw as they go.
MOST_HELD = 2 * 10**9
MOST_DRAWN = 2 * 10**10
MOST_COUNTED = 10**13


def chosen_sampling(settings: RunSettings, population: Population) -> Sampling:
    """The run's sampling, which is "classic" or "counter".

    The choice rests on the settings alone, so that a seed means the same on any machine.
    """
    large = settings.problem.numbers[-1] * (settings.replications + settings.fresh_days) > COUNTER_FROM
    if settings.sampling == "classic" or (settings.sampling == "auto" and not large):
        return "classic"
    reason = counter_obstacle(settings.problem, population)
    if reason is None and max(settings.replications, settings.fresh_days) > MOST_DAYS:
        reason = f"it numbers only {MOST_DAYS:,} days"
    if reason is None:
        return "counter"
    if settings.sampling == "counter":
        rule = f"{reason}, so its days cannot be drawn that way. Use sampling=classic."
        raise SettingError("sampling", "counter", rule)
    return "classic"


def refuse_too_many_days(settings: RunSettings, sampling: Sampling, pricing: Pricing) -> None:
    """Raise `InputError` if the days would not fit in memory, or would take far too long."""
    people = settings.problem.numbers[-1] + settings.problem.expected_walk_ins
    limits = {"replications": MOST_HELD, "fresh_days": MOST_DRAWN}
    if sampling == "counter":
        limits["fresh_days"] = MOST_COUNTED
        if pricing.needs == "means":
            limits["replications"] = MOST_COUNTED
    for key, limit in limits.items():
        days = getattr(settings, key)
        if days * people <= limit:
            continue
        message = (
            f"{key} × patients is {days:,} × {people:,.0f}, but the limit is {limit:,}. "
            f"Set {key} to at most {int(limit // people):,}."
        )
        if limit < MOST_COUNTED:
            message += " With sampling=counter and a linear cost, the limit is higher."
        raise InputError(message)
