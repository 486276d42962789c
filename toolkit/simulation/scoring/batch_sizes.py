"""How many days are simulated at a time, so that a batch fits in memory and a run can stop on time."""

import math

from toolkit.model.measures import Detail
from toolkit.model.problem import Problem
from toolkit.plugin_api.scenario import DAY_TILE
from toolkit.simulation.days.size_limits import is_huge, people_of, stations_of

BATCH_DAYS = 2**17
#: Patients × days in a batch whose waits are stored.
BATCH_WAITS = 2**21
#: The same for a batch that is tallied at the speed of compiled code.
BATCH_TALLIED = 2**28
#: Dispatching a patient takes about this many times as long as seeing one in turn.
DISPATCH_FACTOR = 8
#: The same for each stage of a day in series, whose days are stored before they are simulated.
SERIES_FACTOR = 4
#: The speed of tallying stored waits, where that of compiled code is 1.
ARRAY_SPEED = BATCH_WAITS * DISPATCH_FACTOR / BATCH_TALLIED
#: A huge day's waits are stored for this many days at a time.
HUGE_BATCH_DAYS = 8
#: From this many patients on, one tile of days shows what the day is like.
ONE_TILE_FROM = 2**14


def few_days(problem: Problem) -> int:
    """As many days as take a moment, as a power of two."""
    if is_huge(problem):
        return HUGE_BATCH_DAYS
    power = int(math.log2(BATCH_WAITS / _day_work(problem)))
    return min(DAY_TILE, max(32, int(2**power)))


def batch_days(problem: Problem, needs: Detail) -> int:
    """The days of a batch that the host draws, in whole tiles unless the day is huge."""
    if is_huge(problem):
        return HUGE_BATCH_DAYS
    if needs != "patients" and problem.in_booked_order:
        people = math.ceil(problem.numbers[-1] / 4)  # Only each block's total is kept, and no waits.
    else:
        people = problem.numbers[-1] + int(3 * problem.expected_walk_ins)
    return min(BATCH_DAYS, _whole_tiles(BATCH_WAITS // (people * stations_of(problem))))


def tallied_days(problem: Problem, speed: float) -> int:
    """The days of a batch that is tallied at this speed, in whole tiles."""
    most = BATCH_DAYS
    if speed > 1:  # A large device needs more days to be full.
        most *= 4
    return min(most, _whole_tiles(int(BATCH_TALLIED * speed / _day_work(problem))))


def summed_days(problem: Problem, speed: float) -> int:
    """The same for a batch of which only sums come back, so that memory sets no limit."""
    return _whole_tiles(int(BATCH_TALLIED * speed / _day_work(problem)))


def described_days(patients: int) -> int:
    """The days that are tallied if they are only to show what the day is like."""
    if patients >= ONE_TILE_FROM:
        return DAY_TILE
    return min(BATCH_DAYS, max(DAY_TILE, BATCH_TALLIED // 8 // patients))


def _whole_tiles(days: int) -> int:
    return max(1, days // DAY_TILE) * DAY_TILE


def _day_work(problem: Problem) -> float:
    """What simulating one day takes, in patients who are seen in turn."""
    people = people_of(problem)
    if problem.in_booked_order:
        return people
    if problem.in_series:
        return people * stations_of(problem) * SERIES_FACTOR
    return people * stations_of(problem) * DISPATCH_FACTOR
