"""The least waiting with no more overtime than a present template has. It needs no unit costs."""

from dataclasses import dataclass, replace

import numpy as np

from toolkit.clinic.baseline.bookings import Bookings, shuffled
from toolkit.clinic.baseline.trial import Trial
from toolkit.clinic.planning.comparisons.rivals import setups_for_simple
from toolkit.model.misfit import misfit
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.timetable import Timetable
from toolkit.plugin_host import defaults
from toolkit.plugin_host.costs.adapters import WeightedCost
from toolkit.plugin_host.resolving import built_in
from toolkit.search.limit.least_within import LeastWithin, by_cost
from toolkit.search.limit.penalty import WithinLimit
from toolkit.search.limit.prices import PriceRange, at_price
from toolkit.search.series import Series
from toolkit.search.supervising.supervisor import Outcome
from toolkit.simulation.scoring.score import Score
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.setup import Setup

#: Minutes of overtime beyond today's that count as noise.
ALLOWANCE = 0.5
#: The search keeps to less, for its own noise.
SEARCH_ALLOWANCE = 0.3
#: With a fixed end, idle time rises and falls with overtime, so it needs no price of its own.
MINUTES_OF_WAITING = WeightedCost.of({"waiting": 1.0, "idle": 0.0, "overtime": 1.0})
#: What a minute of overtime may cost, in minutes of waiting.
PRICES = PriceRange(1 / 16, 256.0)
#: This many of the search's best schedules get the chance to keep the limit on fresh days.
FINALISTS = 4
# A change is worth making if it saves this many minutes and this share of each wait, or as much overtime.
WORTH_MINUTES = 0.5
WORTH_SHARE = 0.05
WORTH_OVERTIME = 2.0
#: If today's times are kept, this many orders of the types are tried for them.
ORDERS_TRIED = 48


@dataclass(frozen=True, eq=False)
class Choice:
    """The template to recommend."""

    #: It has the price of overtime at which the choice was made, and a problem that the schedule fits.
    setup: Setup
    schedule: Schedule
    #: The best simple template within the same overtime.
    simple: Schedule | None
    keeps_today: bool
    #: False if no schedule was found that keeps to the limit.
    is_within: bool


def least_waiting(
    series: Series[Outcome], setup: Setup, today: Bookings, todays_setup: Setup, grid_is_open: bool
) -> Choice:
    """The best new template or, if that is not clearly better, today's own.

    Args:
        series: It runs the searches.
        setup: The run to plan.
        today: The template whose overtime is the limit.
        todays_setup: The run that `today` books, which differs if the user has typed another number.
        grid_is_open: Whether today's times may be kept even if they lie off the grid.
    """
    limit = Trial.searching(todays_setup).score(today).mean("overtime") + SEARCH_ALLOWANCE
    in_minutes = setup.replace(cost=MINUTES_OF_WAITING)
    search = LeastWithin(series, in_minutes, _within(limit))
    price = search.run(PRICES, steps=5, later_steps=3)
    simple_setups = setups_for_simple(in_minutes, like=search.ranked()[0].schedule)
    simple = search.best_by(built_in("strategy", defaults.SIMPLE), simple_setups)
    priced = at_price(in_minutes, "overtime", price)

    before = Trial.fresh(todays_setup).score(today)
    trial = Trial.fresh(setup)
    choice = Choice(priced, search.ranked()[0].schedule, simple, keeps_today=False, is_within=False)
    for finalist in search.ranked()[:FINALISTS]:
        after = trial.score_schedule(finalist.schedule)
        if after.mean("overtime") <= before.mean("overtime") + ALLOWANCE:
            choice = replace(choice, schedule=finalist.schedule, is_within=True)
            if _is_worth_it(before, after):
                return choice
            break

    kept = todays_choice(priced, today, before.mean("overtime"), grid_is_open)
    if kept is None:
        return choice
    return replace(kept, simple=simple)


def todays_choice(setup: Setup, today: Bookings, overtime: float, grid_is_open: bool) -> Choice | None:
    """Today's template, whose overtime that is, as the choice. It is None if the settings rule it out."""
    if today.patients != setup.problem.patients:
        return None
    allowing = _allowing(setup, today, grid_is_open)
    kept = _as_a_schedule(allowing, today, overtime)
    if kept is None:
        return None
    return Choice(allowing, kept, None, keeps_today=True, is_within=True)


def _within(overtime: float) -> WithinLimit:
    return WithinLimit(least="waiting", limited="overtime", most=overtime)


def _is_worth_it(before: Score, after: Score) -> bool:
    wait = before.experience.booked.mean
    saved_wait = wait - after.experience.booked.mean
    if saved_wait >= max(WORTH_MINUTES, WORTH_SHARE * wait):
        return True
    return saved_wait >= 0 and before.mean("overtime") - after.mean("overtime") >= WORTH_OVERTIME


def _allowing(setup: Setup, today: Bookings, grid_is_open: bool) -> Setup:
    """The run without its grid, if today's times lie off it and the user did not choose it."""
    problem = setup.problem
    is_on_grid = np.allclose(Timetable(problem).rounded(today.starts), today.starts)
    if not is_on_grid and (grid_is_open or problem.grid == Problem.grid):
        return setup.replace(problem=replace(problem, grid=0, max_together=None, last_start=None))
    return setup


def _as_a_schedule(setup: Setup, today: Bookings, overtime: float) -> Schedule | None:
    """Today's times, in an order that does them justice. It is None if they break what the user has typed."""
    problem = setup.problem
    own_order = setup.population.layout(problem).kinds
    if not problem.order_is_free:
        orders = np.array([own_order])
    elif today.orders is None:
        orders = shuffled(own_order, setup.settings.seed, ORDERS_TRIED)
    else:
        orders = today.orders
    times_follow_order = len(today.starts) == len(orders)

    schedules = []
    for row, order in enumerate(orders[:ORDERS_TRIED]):
        starts = today.starts[row] if times_follow_order else today.starts[0]
        lengths = np.diff(starts, append=today.end)
        layout = Layout.one_a_block(order)
        schedule = Schedule(tuple(lengths), layout.patients, setup.population.sequence(layout))
        if not misfit(problem, schedule) and Timetable(problem, layout).keeps_rules(lengths):
            schedules.append(schedule)
    if not schedules:
        return None
    scorer = Scorer(setup.replace(cost=_within(overtime)))
    return by_cost(map(scorer.on_search_days, dict.fromkeys(schedules)))[0].schedule
