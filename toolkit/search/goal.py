"""The best schedule for a run's settings: by their cost, or within their goal for the mean wait."""

import math
from dataclasses import replace
from functools import partial

from toolkit._util.errors import InputError, SettingError
from toolkit.model.weights import patients_own_prices
from toolkit.plugin_host import defaults
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import resolve
from toolkit.results.result import INTERRUPTED, OUT_OF_TIME, Evaluation, Solution
from toolkit.search.budget import Progress
from toolkit.search.comparing.sacrifices import with_sacrifices
from toolkit.search.limit.prices import Limit, PriceRange, at_price, bisect_price
from toolkit.search.series import Series
from toolkit.search.solving import search_and_score
from toolkit.search.supervising.supervisor import run_search
from toolkit.simulation.setup import Setup

#: The price of a minute's wait is tried from this factor below the staff's minute to this factor above it.
WIDEST_RATIO = 4096.0
#: This many searches follow the first.
STEPS = 13


def best_schedule(setup: Setup, progress: Progress | None = None) -> Solution:
    """By the settings' own strategy, and within their goal if they have one."""
    strategy = resolve("strategy", setup.settings.strategy)
    goal = setup.settings.max_mean_wait
    if goal is not None:
        return _within_goal(setup, strategy, goal, progress)
    # The further searches get only the time that the main one leaves.
    further = Series(run_search, setup.settings.time_limit)
    return with_sacrifices(search_and_score(setup, strategy, progress), setup, strategy, further)


def check_goal(setup: Setup) -> None:
    """Raise `InputError` if the run has a goal for the mean wait that its cost cannot serve."""
    goal = setup.settings.max_mean_wait
    if goal is None:
        return
    staff_minute(setup)
    own = patients_own_prices(setup.pricing.prices)
    if own is not None:
        rule = f"it finds one price of waiting for all patients, and {own.key} gives them their own."
        raise SettingError("max_mean_wait", goal, f"{rule} Leave out one of the two.")


def mean_wait(result: Evaluation) -> float:
    """The minutes that a booked patient who comes waits on average."""
    came = result.estimate.seen.mean
    if result.experience.walk_ins is not None:
        came -= result.experience.walk_ins.per_day
    return _booked_waiting_for_each(came, result)


def _mean_wait_in(setup: Setup, result: Evaluation) -> float:
    """The same for any day. A model may not count its patients, or may not see all who come."""
    if setup.model is None and result.experience is not None:
        return mean_wait(result)
    people = setup.population
    came = sum(1 - people.no_shows[kind] for kind in people.layout_of(result.schedule).kinds)
    return _booked_waiting_for_each(came, result)


def _booked_waiting_for_each(came: float, result: Evaluation) -> float:
    if came <= 1e-9:
        return 0.0
    return (result.estimate.waiting.mean - result.estimate.walk_in_waiting.mean) / came


def staff_minute(setup: Setup) -> float:
    """The mean price of a minute of idle time and one of overtime, or 1 if both are free."""
    weights = setup.pricing.weights
    if weights is None:
        raise InputError(
            f"A goal for the mean wait needs cost={defaults.COST}, not cost={setup.pricing.plugin.name}."
        )
    price = (weights.idle + weights.overtime) / 2
    return price or 1.0


def _within_goal(setup: Setup, strategy: Plugin, goal: float, progress: Progress | None) -> Solution:
    """The least idle time and overtime within the goal, by bisection on the price of waiting."""
    check_goal(setup)
    prices = PriceRange.around(staff_minute(setup), WIDEST_RATIO)
    limit = Limit[Solution]("waiting", goal, partial(_mean_wait_in, setup))
    series = Series(search_and_score, setup.settings.time_limit, progress, skips=())
    reason = None
    try:
        first = series.run(at_price(setup, limit.measure, prices.middle), strategy)
        bisect_price(series, setup, strategy, limit, prices, STEPS, first)
        if series.out_of_time:
            reason = OUT_OF_TIME
    except KeyboardInterrupt:
        if not series.answers:
            raise
        reason = INTERRUPTED

    within = [result for result in series.answers if limit.is_kept(result)]
    if within:
        best = min(within, key=_staff_cost)
    else:
        best = min(series.answers, key=limit.figure)
        if reason is None:
            raise _out_of_reach(goal, limit.figure(best))
    search = replace(
        best.search,
        evaluations=series.evaluations,
        seconds=series.seconds,
        proved_optimal=False,
        gap_bound=None,
        tolerance=None,
        note=f"The mean wait is {limit.figure(best):.3g} minutes, for a goal of {goal:g}. That prices a "
        f"minute's wait at {best.unit_costs['waiting']:.3g}.",
    )
    status = "finished" if reason is None else "unfinished"
    return replace(best, search=search, status=status, reason=reason)


def _out_of_reach(goal: float, shortest: float) -> SettingError:
    reachable = math.ceil(100 * shortest) / 100  # Rounded up, so that it can be met.
    return SettingError(
        "max_mean_wait",
        goal,
        f"the shortest mean wait found for this day is {reachable:g} minutes. Raise the goal, book fewer "
        "patients or end later.",
    )


def _staff_cost(result: Solution) -> float:
    """The cost without the waiting whose price was searched for."""
    priced_waiting = result.estimate.waiting.mean
    if "walk_in_waiting" in result.unit_costs:
        priced_waiting -= result.estimate.walk_in_waiting.mean
    return result.estimate.cost.mean - result.unit_costs["waiting"] * priced_waiting
