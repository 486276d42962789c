"""What is refused before a search, and what the user is warned of."""

from contextlib import suppress

from toolkit._util.errors import PluginError, SettingError
from toolkit.model.problem import Problem, with_number
from toolkit.model.rules.clashes import can_be_kept, clash
from toolkit.model.schedule import Schedule
from toolkit.model.timetable import Timetable
from toolkit.plugin_host import defaults
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import resolve
from toolkit.simulation.setup import Setup


def refuse_hopeless_search(setup: Setup, strategy: Plugin) -> None:
    if setup.problem.has_rules and not strategy.get("is_rule"):
        bookable_days(setup)
    if (
        setup.problem.end is None
        and setup.pricing.unit_costs.get("idle") == 0
        and not strategy.get("is_rule")
    ):
        raise SettingError(
            "cost.idle",
            0,
            "with free idle time and an open end, longer blocks are always cheaper, so there is no finite "
            "optimum. Set cost.idle above 0, or fix problem.end.",
        )


def bookable_days(setup: Setup) -> list[Problem]:
    """The day for each number of patients whose rules can be kept. If there is none, it says why."""
    problem, layout = setup.problem, setup.population.layout
    days = [with_number(problem, number) for number in problem.numbers]
    possible = [day for day in days if not day.has_rules or can_be_kept(day, layout(day))]
    if not possible:
        raise clash(days[0], layout(days[0]))
    return possible


def cautions(setup: Setup, schedule: Schedule, strategy: Plugin | None) -> list[str]:
    return [
        *_about_the_day(setup, schedule),
        *_about_the_cost(setup),
        *_about_unused_settings(setup),
        *_about_the_search(setup, strategy),
        *_about_the_numbers(setup, strategy),
    ]


def _about_the_numbers(setup: Setup, strategy: Plugin | None) -> list[str]:
    problem = setup.problem
    if not (problem.book_between and problem.has_rules and strategy) or strategy.get("is_rule"):
        return []
    left_out = sorted(set(problem.numbers) - {day.patients for day in bookable_days(setup)})
    numbers = ", ".join(map(str, left_out[:8])) + (" or more" if len(left_out) > 8 else "")
    return [f"No schedule of {numbers} patients can keep the booking rules."] if left_out else []


def _about_the_day(setup: Setup, schedule: Schedule) -> list[str]:
    problem, people, found = setup.problem, setup.population, []
    if broken := Timetable(problem, people.layout_of(schedule)).broken_rules(schedule.lengths):
        rules = f"rule{'s' if len(broken) > 1 else ''} {' and '.join(broken[:8])}"
        found.append(f"The schedule that you gave breaks the booking {rules}. It is scored all the same.")
    if problem.end is not None:
        work = people.expected_work(problem, people.layout_of(schedule))
        capacity = problem.doctors * problem.open_minutes
        if work > capacity * (1 + 1e-9):
            found.append(
                f"The day is overloaded: it brings {work:.0f} minutes of work on average, more than the "
                f"{capacity:.0f} that the doctors have. Expect overtime whatever the schedule."
            )
    for service in dict.fromkeys((*people.services, people.service)):
        if service.clipping > 0.01:
            found.append(
                f"Negative draws of {service.setting} ({service.plugin.name}) count as 0, which raises its "
                f"mean by {service.clipping:.1%}, to {service.mean:.4g}. lognormal and gamma are never "
                "negative."
            )
        with suppress(PluginError):  # A cdf that fails stops only the runs that need it.
            if service.doubt:
                found.append(
                    f"{service.setting} ({service.plugin.name}) {service.doubt}. So only its draws are used, "
                    "which give no exact costs and no proof."
                    + (" Related times belong in sample_days." if "independent" in service.doubt else "")
                )
        if (drawn := service.other_mean) is not None:
            found.append(
                f"{service.setting} ({service.plugin.name}) states a mean of {service.mean:.4g}, but its "
                f"draws have one of {drawn:.4g}. An option called mean or sd must be that of the minutes."
            )
        if service.endless_variance:
            found.append(f"{service.setting} has no finite variance, so simulated intervals are too narrow.")
    return found


def _about_the_cost(setup: Setup) -> list[str]:
    pricing, found = setup.pricing, []
    if pricing.reads_unasked:
        found.append(
            f"The {pricing.plugin} reads each patient's figures without asking for them, so it is given "
            'them. Add needs = "patients" to its class.'
        )
    if pricing.has_false_weights:
        found.append(
            f"The {pricing.plugin} has weights that do not give its cost, so they are not used, and there is "
            "no proof. If it is not linear, have its weights return None."
        )
    return found


def _about_unused_settings(setup: Setup) -> list[str]:
    problem, people = setup.problem, setup.population
    own_rates = problem.types and all(kind.no_show is not None for kind in problem.types)
    own_services = people.service not in people.services and not problem.expected_walk_ins
    unused = {
        "problem.see_early has no effect without problem.lateness.": not problem.see_early
        and not any(people.latenesses),
        "problem.lateness has no effect, since every type has its own.": people.lateness
        and people.lateness not in people.latenesses,
        "problem.walk_ins_first has no effect without problem.walk_ins_per_hour.": problem.walk_ins_first
        and not problem.expected_walk_ins,
        "problem.no_show has no effect, since every type has its own.": problem.no_show and own_rates,
        "distribution has no effect, since every type has its own service time and nobody walks in.": (
            own_services
            and people.service.plugin.describe() != resolve("distribution", defaults.DISTRIBUTION).describe()
        ),
        "cost.walk_in_waiting has no effect without problem.walk_ins_per_hour.": (
            "walk_in_waiting" in setup.pricing.unit_costs and not problem.expected_walk_ins
        ),
    }
    return [message for message, applies in unused.items() if applies]


def _about_the_search(setup: Setup, strategy: Plugin | None) -> list[str]:
    problem, found = setup.problem, []
    if problem.order_is_free and strategy is not None and not strategy.get("chooses_order"):
        found.append(
            "A strategy that does not choose the order of the types books the smallest variance first. "
            f"Set problem.sequence, or use strategy={defaults.STRATEGY}."
        )
    unbounded = problem.end is None and problem.idle_until == "last_patient"
    if strategy and not strategy.get("is_rule") and unbounded and setup.pricing.unit_costs.get("overtime"):
        found.append(
            "With problem.idle_until=last_patient and an open end, a longer last block is free, so there "
            "is no finite optimum and the last length means nothing. Set problem.end, or cost.overtime=0."
        )
    return found
