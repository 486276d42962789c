"""The templates that a recommended one is set beside. Built-in strategies make them all."""

from dataclasses import replace

from toolkit._util.errors import InputError
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.trial import Trial, template_of
from toolkit.clinic.results.comparison import Template
from toolkit.model.patient_types import interleaved
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.plugin_host import defaults
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import built_in
from toolkit.search.limit.prices import sweep_prices
from toolkit.search.series import Series, problem_of, rough
from toolkit.search.supervising.supervisor import Outcome, quick, run_search
from toolkit.simulation.setup import Setup

#: The alternatives price waiting at these multiples of the recommended template's price.
BALANCES = (10.0, 2.5, 1 / 2.5, 1 / 10)
#: An alternative must have this many minutes less overtime than any that has no more waiting.
DISTINCT_OVERTIME = 0.05
#: The templates for other numbers of patients, and other habits, are scored on this many days.
ROUGH_FRESH_DAYS = 2**15


def quick_search() -> Plugin:
    """The strategy for a template that is only shown for comparison."""
    return quick(built_in("strategy", defaults.STRATEGY))


def equal_intervals(setup: Setup, like: Schedule | None = None) -> Bookings | None:
    """For the problem's patients, or for those of `like` in its order. It is None if they do not fit.

    They ignore the booking rules, as a baseline may.
    """
    problem = setup.problem
    if like is not None:
        problem = problem_of(problem, like)
    unruled = setup.replace(problem=problem.without_rules(), time_limit=None)
    outcome = Series(run_search).attempt(unruled, built_in("strategy", defaults.BASELINE))
    if outcome is None:
        return None
    bookings = Bookings.of(setup, outcome.schedule)
    if like is None and problem.order_is_free:
        return replace(bookings, orders=None)
    return bookings


def setups_for_simple(setup: Setup, like: Schedule) -> list[Setup]:
    """A simple template is tried with the recommended order, and with the types evenly mixed."""
    problem = problem_of(setup.problem, like)
    sequences = [problem.sequence]
    if setup.problem.order_is_free and problem.types:
        mixed = interleaved([each.count for each in problem.types], problem.patients)
        sequences.append(tuple(problem.types[number].name for number in mixed))
    return [setup.replace(problem=replace(problem, sequence=each)) for each in dict.fromkeys(sequences)]


def other_numbers(
    series: Series[Outcome], setup: Setup, problem: Problem, recommended: Schedule
) -> tuple[Template, ...]:
    """The best templates for one or two more or fewer patients of that problem, at the setup's prices."""
    setup = rough(setup).replace(fresh_days=min(setup.settings.fresh_days, ROUGH_FRESH_DAYS))
    booked = sum(recommended.patients)
    strategy = quick_search()
    templates = []
    for patients in (booked - 2, booked - 1, booked + 1, booked + 2):
        if patients < 1:
            continue
        try:
            resized = problem.booking(patients)
        except InputError:  # Such as a window for a patient who is no longer there.
            continue
        # An order like the recommended one saves a search for one, unless it breaks a rule.
        for each in (_in_order_like(resized, recommended.sequence), resized):
            other = setup.replace(problem=each)
            outcome = series.attempt(other, strategy)
            if outcome is not None:
                templates.append(template_of(Trial.fresh(other).score_schedule(outcome.schedule)))
                break
    return tuple(templates)


def other_balances(
    series: Series[Outcome], setup: Setup, trial: Trial, recommended: Template
) -> tuple[Template, ...]:
    """Templates that trade waiting for overtime, from the least waiting on.

    `setup` has the recommended template's patients, order and prices. Any that is worse in both is dropped.
    """
    own_price = setup.pricing.unit_costs.get("waiting") or 1.0
    prices = [factor * own_price for factor in BALANCES]
    by_balance = {_balance(recommended): recommended}
    for outcome in sweep_prices(series, rough(setup), quick_search(), "waiting", prices):
        template = template_of(trial.score_schedule(outcome.schedule))
        by_balance[_balance(template)] = template
    kept = []
    for balance in sorted(by_balance):
        is_beaten = any(_beats(other, balance) for other in by_balance if other != balance)
        if not is_beaten and balance != _balance(recommended):
            kept.append(by_balance[balance])
    return tuple(kept)


def _balance(template: Template) -> tuple[float, float]:
    """Its mean wait and its overtime."""
    return template.experience.booked.mean, template.estimate.overtime.mean


def _beats(rival: tuple[float, float], own: tuple[float, float]) -> bool:
    rival_wait, rival_overtime = rival
    wait, overtime = own
    return rival_wait <= wait and rival_overtime < overtime + DISTINCT_OVERTIME


def _in_order_like(problem: Problem, sequence: tuple[str, ...] | None) -> Problem:
    """Each type gains or loses patients in the middle of its own."""
    if not problem.order_is_free or sequence is None:
        return problem
    order = list(sequence)
    for patient_type in problem.types or ():
        name = patient_type.name
        while order.count(name) > patient_type.count:
            del order[_middle_place(order, name)]
        middle = _middle_place(order, name)
        order[middle:middle] = [name] * (patient_type.count - order.count(name))
    return replace(problem, sequence=order)


def _middle_place(order: list[str], name: str) -> int:
    """Where the middle patient of that type stands or, if there is none, the end."""
    places = [place for place, each in enumerate(order) if each == name]
    if not places:
        return len(order)
    return places[len(places) // 2]
