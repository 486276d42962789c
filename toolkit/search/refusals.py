"""Refusing a search that no strategy could finish."""

from toolkit._util.errors import SettingError
from toolkit.model.problem import Problem, with_number
from toolkit.model.rules.clashes import clash
from toolkit.model.rules.limits import can_be_kept
from toolkit.plugin_host.plugin import Plugin
from toolkit.simulation.setup import Setup


def refuse_hopeless_search(setup: Setup, strategy: Plugin) -> None:
    """Raise an `InputError` if no schedule keeps the booking rules, or if none is best."""
    if strategy.get("is_rule"):
        return
    if setup.problem.has_rules:
        bookable_problems(setup)
    if setup.problem.end is None and setup.pricing.unit_costs.get("idle") == 0:
        raise SettingError(
            "cost.idle",
            0,
            "with free idle time and an open end, longer blocks are always cheaper, so there is no finite "
            "optimum. Set cost.idle above 0, or fix problem.end.",
        )


def bookable_problems(setup: Setup) -> list[Problem]:
    """The problem for each number of patients whose rules can be kept. If there is none, it says why."""
    layout_of = setup.population.layout
    problems = [with_number(setup.problem, number) for number in setup.problem.numbers]
    bookable = [each for each in problems if not each.has_rules or can_be_kept(each, layout_of(each))]
    if not bookable:
        raise clash(problems[0], layout_of(problems[0]))
    return bookable
