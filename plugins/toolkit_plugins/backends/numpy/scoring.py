"""The final score of days in booked order, on tiles of schedules × days."""

import operator
from collections.abc import Iterator
from functools import reduce

import numpy as np

from toolkit.plugin import Days, Floats, Scenario, Scoring, check_time
from toolkit_plugins.backends.shared.summing import COST, PieceSums, see_patient

#: The days of a tile. It is fixed, so that no sum depends on the number of schedules.
TILE_DAYS = 2**12


class TensorInTurn:
    """An `InTurn` in array code."""

    def days_of(self, scenario: Scenario) -> Days:
        return scenario.days

    def sums(self, scoring: Scoring, count: int, prices: Floats, centres: Floats) -> PieceSums:
        tiles = _tiles(scoring.scenario, count)
        return reduce(operator.add, (self._tile(*tile, scoring, prices, centres) for tile in tiles))

    def _tile(self, days: Days, tile: slice, scoring: Scoring, prices: Floats, centres: Floats) -> PieceSums:
        check_time()
        schedules, patients = scoring.appointments.shape
        work = days.service[:, tile].sum(axis=0)
        finish = np.zeros((schedules, len(work)))
        waiting = np.zeros(finish.shape)
        waited = np.empty((schedules, patients))
        counts = np.zeros((schedules, 2))
        for patient in range(patients):
            wait = see_patient(days, patient, tile, scoring.appointments[:, patient, None], finish)
            waiting += wait
            waited[:, patient] = wait.sum(axis=1)
            counts[:, 0] += np.count_nonzero(wait > scoring.long_wait, axis=1)

        ends = scoring.ends[:, None]
        overtime = np.maximum(finish - ends, 0)
        on_duty = finish
        if scoring.scenario.problem.idle_until == "day_end":
            on_duty = np.maximum(finish, ends)
        idle = np.maximum(on_duty - work, 0)
        counts[:, 1] = np.count_nonzero(overtime > scoring.late, axis=1)
        of_waiting, of_idle, of_overtime, _, of_seen = prices[..., None]
        cost = of_waiting * waiting + of_idle * idle + of_overtime * overtime + of_seen * days.seen[tile]

        distances = np.stack([cost, waiting, idle, overtime], axis=1) - centres[..., None]
        first, second = scoring.pairs.T
        differences = distances[first, COST] - distances[second, COST]
        came = days.came[:, tile].sum(axis=1, dtype=float)
        people = np.append(work.sum(), _two_sums(days.seen[tile] - patients))
        return PieceSums(_two_sums(distances), _two_sums(differences), waited, counts, came, people)


def _tiles(scenario: Scenario, count: int) -> Iterator[tuple[Days, slice]]:
    """A counter's days are drawn a tile at a time."""
    for first in range(0, count, TILE_DAYS):
        stop = min(count, first + TILE_DAYS)
        if scenario.counter is None:
            yield scenario.days, slice(first, stop)
        else:
            yield scenario.draw(first, stop), slice(None)


def _two_sums(distances: Floats) -> Floats:
    return np.stack([distances.sum(axis=-1), np.square(distances).sum(axis=-1)], axis=-1)
