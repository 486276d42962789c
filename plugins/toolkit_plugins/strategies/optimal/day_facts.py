"""The facts about a day that every step of the search needs: what it may assume, and its scales."""

import math

import numpy as np

from toolkit.plugin import Objective


def is_convex(objective: Objective) -> bool:
    """Whether the cost is L♮-convex in the block starts (Begen and Queyranne, 2011).

    On each day, every start and the last finish must be a maximum of terms "block start + constant", and
    none may have a negative price. Only the blocks of those who came give terms, so it holds with no-shows,
    also for starts past the end.
    """
    weights = objective.weights
    if weights is None or not objective.is_built_in_day or not objective.problem.in_series:
        return False
    waiting = weights.waiting if objective.wait_prices is None else objective.wait_prices.min()
    return bool(min(waiting, weights.idle, weights.overtime) >= 0)


def waiting_price(objective: Objective) -> float:
    """The mean price of a minute of a booked patient's wait."""
    if objective.wait_prices is None:
        return objective.unit_costs.get("waiting", 0)
    return float(objective.wait_prices.mean())


def end_is_free(objective: Objective) -> bool:
    """Whether the end of the day is a choice that changes the cost."""
    problem = objective.problem
    if problem.end is not None:
        return False
    return problem.idle_until == "day_end" or objective.unit_costs.get("overtime") != 0


def time_count(objective: Objective) -> int:
    """How many times matter: each block's start, and the end if it is free. The first is always 0."""
    if end_is_free(objective):
        return objective.layout.blocks + 1
    return objective.layout.blocks


def mean_service(objective: Objective) -> float:
    """A patient's mean work at the bottleneck, which is about the gap between two patients."""
    mean, _ = objective.service_moments
    return mean


def visit_minutes(objective: Objective) -> float:
    """The mean length of one visit, or of a patient's stay at another bottleneck."""
    return mean_service(objective) * objective.bottleneck.places


def block_spread(objective: Objective) -> float:
    """About the standard deviation of a block's work."""
    _, sd = objective.service_moments
    return sd * math.sqrt(len(objective.layout.kinds) / objective.layout.blocks)


def grid_is_fine(objective: Objective) -> bool:
    """Whether rounding to the grid costs so little that the gradient can prove a schedule."""
    return 100 * objective.problem.grid < block_spread(objective)


def as_divisor(scale: float) -> float:
    """The scale itself, or 1 if it is 0."""
    return scale if scale else 1.0


def gross(objective: Objective, cost: float) -> float:
    """The cost before revenue: the scale on which tolerances are stated."""
    revenue = objective.unit_costs.get("revenue", 0)
    if not revenue:
        return abs(cost)
    seen = sum(1 - objective.no_shows[patient_type] for patient_type in objective.layout.kinds)
    return abs(cost + revenue * seen)


def longest_day(objective: Objective, cost: float) -> float:
    """No schedule that costs less than `cost` reaches further, since its idle time alone would cost more.

    On an open day that is (the mean work and lateness + cost / the price of idle time) / the chance that the
    idle time counts.
    """
    if objective.problem.end is not None:
        return max(objective.problem.end, objective.timetable.latest)
    assert objective.weights is not None
    counted = 1.0
    if objective.problem.idle_until == "last_patient":
        last_block = objective.layout.kinds[-objective.layout.patients[-1] :]
        counted = 1 - math.prod(objective.no_shows[patient_type] for patient_type in last_block)
    if not objective.weights.idle:
        return math.inf
    on_duty = float(np.sum(objective.block_work)) + gross(objective, cost) / objective.weights.idle
    if objective.doctor_lateness is not None:
        on_duty += objective.doctor_lateness.mean
    if not counted:
        return math.inf
    return on_duty / counted
