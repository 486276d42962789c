"""What the user is warned of, beside a result."""

from collections.abc import Iterator
from contextlib import suppress

from toolkit._util.errors import PluginError
from toolkit._util.messages import Message, Remedy, Setting, joined
from toolkit.model.schedule import Schedule
from toolkit.model.timetable import Timetable
from toolkit.plugin_host import defaults
from toolkit.plugin_host.costs.pricing import Pricing
from toolkit.plugin_host.independence import dependence
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.plugin_host.resolving import built_in
from toolkit.search.overload import overload_of
from toolkit.search.refusals import bookable_problems
from toolkit.simulation.days.size_limits import HUGE_DAY
from toolkit.simulation.setup import Setup

OVERLOADED = "The day is overloaded"
#: A message lists at most this many rules or numbers.
MOST_LISTED = 8


def cautions(setup: Setup, schedule: Schedule, strategy: Plugin | None) -> list[str]:
    """A result's warnings. `strategy` is None if no search of this setup found the schedule."""
    population = setup.population
    messages = list(_about_the_schedule(setup, schedule))
    for service in population.given_services:
        messages += _about_a_service_time(service)
    messages += _about_the_cost(setup.pricing)
    messages += _about_unused_settings(setup)
    if strategy is not None:
        messages += _about_the_search(setup, strategy)
    return messages


def about_fewer_days(setup: Setup, searched: bool) -> list[str]:
    """For a result that was simulated: which of the numbers of days were lowered, since the day is huge."""
    keys = ["replications", "fresh_days"] if searched else ["fresh_days"]
    lowered = []
    for key in keys:
        days = getattr(setup.settings, key)
        if days != getattr(setup.asked, key):
            lowered.append(f"{key}={days}")
    if not lowered:
        return []
    return [
        f"A day of over {HUGE_DAY:,} patients is simulated with {' and '.join(lowered)} in place of the "
        "default. Any value but the default is taken as it is."
    ]


def _about_the_schedule(setup: Setup, schedule: Schedule) -> Iterator[str]:
    problem = setup.problem
    layout = setup.population.layout_of(schedule)
    broken = Timetable(problem, layout).broken_rules(schedule.lengths)
    if broken:
        plural = "s" if len(broken) > 1 else ""
        rules = joined(" and ", broken[:MOST_LISTED])
        yield Message(
            f"The schedule breaks the booking rule{plural} ", *rules, ". It is scored all the same."
        )
    if problem.end is not None and setup.model is None:
        overload = overload_of(setup.population, problem, layout)
        if overload:
            yield f"{OVERLOADED}: {overload}. Expect overtime whatever the schedule."


def _about_a_service_time(service: ServiceTime) -> Iterator[str]:
    named = Setting(service.setting, text=f"{service.setting} ({service.plugin.name})")
    if service.clipping > 0.01:
        yield Message(
            "Negative draws of ",
            named,
            f" count as 0, which raises its mean by {service.clipping:.1%}, to "
            f"{service.mean:.4g}. lognormal and gamma are never negative.",
        )
    doubt = None
    with suppress(PluginError):  # A cdf that fails stops only the runs that need it.
        doubt = service.doubt
    if doubt:
        message = Message(
            named, f" {doubt}. So only its draws are used, which give no exact costs and no proof."
        )
        if dependence(service.sample):
            message = Message(message, Remedy(" Related times belong in sample_days."))
        yield message
    if service.other_mean is not None:
        yield Message(
            named,
            f" states a mean of {service.mean:.4g}, but its draws have one of "
            f"{service.other_mean:.4g}. An option called mean or sd must be that of the minutes.",
        )
    if service.endless_variance:
        yield Message(
            Setting(service.setting), " has no finite variance, so simulated intervals are too narrow."
        )


def _about_the_cost(pricing: Pricing) -> Iterator[str]:
    if pricing.reads_unasked:
        yield (
            f"The {pricing.plugin} reads each patient's figures without asking for them, so it is given "
            'them. Add needs = "patients" to its class.'
        )
    if pricing.has_false_weights:
        yield (
            f"The {pricing.plugin} has weights that do not give its cost, so they are not used, and there is "
            "no proof. If it is not linear, have its weights return None."
        )


def _about_unused_settings(setup: Setup) -> Iterator[str]:
    problem = setup.problem
    population = setup.population
    has_walk_ins = problem.expected_walk_ins > 0
    if not problem.see_early and not any(population.latenesses):
        yield Message(
            Setting("problem.see_early"), " has no effect without ", Setting("problem.lateness"), "."
        )
    if population.lateness is not None and population.lateness not in population.latenesses:
        yield Message(Setting("problem.lateness"), " has no effect, since every type has its own.")
    if problem.walk_ins_first and not has_walk_ins:
        yield Message(
            Setting("problem.walk_ins_first"),
            " has no effect without ",
            Setting("problem.walk_ins_per_hour"),
            ".",
        )
    if (
        setup.model is not None
        and problem.idle_until != "day_end"
        and "idle_until" not in setup.model.supports
    ):
        yield Message(
            Setting("problem.idle_until"),
            f" may have no effect: the {setup.model.plugin} works out idle time itself, and does not list "
            "idle_until in its supports.",
        )
    if problem.rooms is not None and "rooms" not in problem.features:
        yield Message(
            Setting("problem.rooms"),
            " has no effect: without ",
            Setting("problem.stages"),
            ", only those who are with a doctor need a room.",
        )
    if isinstance(problem.doctor_lateness, int | float) and problem.doctor_lateness < 0:
        yield Message(
            Setting("problem.doctor_lateness"), " has no effect, since an early doctor starts at the opening."
        )
    if problem.no_show and problem.types and all(each.no_show is not None for each in problem.types):
        yield Message(Setting("problem.no_show"), " has no effect, since every type has its own.")
    if population.service not in population.services and not has_walk_ins:
        default = built_in("distribution", defaults.DISTRIBUTION)
        if population.given_service.plugin.describe() != default.describe():
            yield Message(
                Setting("distribution"),
                " has no effect, since every type has its own service time and nobody walks in.",
            )
    if "walk_in_waiting" in setup.pricing.unit_costs and not has_walk_ins:
        yield Message(
            Setting("cost.walk_in_waiting"),
            " has no effect without ",
            Setting("problem.walk_ins_per_hour"),
            ".",
        )
    if _has_an_unused_price_of_waiting(setup):
        yield Message(Setting("cost.waiting"), " has no effect, since every patient has their own price.")


def _has_an_unused_price_of_waiting(setup: Setup) -> bool:
    """A price of 1 is the default, so nobody may have given it."""
    weights = setup.pricing.weights
    if weights is None or weights.waiting == 1 or not weights.differ_by_patient:
        return False
    if setup.problem.expected_walk_ins and weights.walk_in_waiting == weights.waiting:
        return False
    if weights.waiting_by_patient is not None:
        return True
    return set(setup.population.names) <= set(weights.waiting_by_type or ())


def _about_the_search(setup: Setup, strategy: Plugin) -> Iterator[str]:
    problem = setup.problem
    if problem.order_is_free and not strategy.get("chooses_order"):
        yield Message(
            "A strategy that does not choose the order of the types books the smallest variance first.",
            Remedy(
                " Set ", Setting("problem.sequence"), ", or use ", Setting("strategy", defaults.STRATEGY), "."
            ),
        )
    if strategy.get("is_rule"):
        return
    if (
        problem.end is None
        and problem.idle_until == "last_patient"
        and setup.pricing.unit_costs.get("overtime")
    ):
        yield (
            "With problem.idle_until=last_patient and an open end, a longer last block is free, so there "
            "is no finite optimum and the last length means nothing. Set problem.end, or cost.overtime=0."
        )
    if problem.book_between is not None and problem.has_rules:
        left_out = sorted(set(problem.numbers) - {each.patients for each in bookable_problems(setup)})
        numbers = ", ".join(map(str, left_out[:MOST_LISTED]))
        if len(left_out) > MOST_LISTED:
            numbers += " or more"
        if left_out:
            yield f"No schedule of {numbers} patients can keep the booking rules."
